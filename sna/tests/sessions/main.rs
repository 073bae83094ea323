//! The session state machines, against the sequences of the manuals and a recording.

mod activation;
mod binds;
mod brackets;
mod corpus;
mod devices;
mod direct;
mod flow;
mod host;
mod machines;
mod parts;
mod resources;
mod script;
mod simulation;
