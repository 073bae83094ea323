//! The data stream, the buffer and the keyboard.

mod adapter;
mod corpus;
mod double_byte;
mod generate;
mod keyboard;
mod machines;
mod memory;
mod properties;
mod reads;
mod s3270;
mod session;
mod sscp;
mod support;
mod transfer;
mod wire;
mod writes;
