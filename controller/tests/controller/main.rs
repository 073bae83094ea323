//! The controller through its public API, as the manuals' sequences.

mod ascii_printer;
mod bsc;
mod copy;
mod corpus;
mod display;
mod enveloping;
mod fm_headers;
mod line_simulation;
mod printer;
mod read_states;
mod remote;
mod rewind;
mod script;
mod sdlc;
mod switchboard;
mod terminal;
mod tn3270;
mod x3270;
