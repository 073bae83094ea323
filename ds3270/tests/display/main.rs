//! The data stream, the buffer and the keyboard.

mod adapter;
mod corpus;
mod double_byte;
mod extras;
mod formats;
mod generate;
mod keyboard;
mod machines;
mod memory;
mod minimal;
mod properties;
mod read_states;
mod reads;
mod s3270;
mod session;
mod sscp;
mod strict;
mod support;
mod transfer;
mod wire;
mod writes;
