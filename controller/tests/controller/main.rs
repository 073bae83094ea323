//! The controller through its public API, as the manuals' sequences.

mod bsc;
mod copy;
mod corpus;
mod display;
mod enveloping;
mod printer;
mod rewind;
mod script;
mod sdlc;
mod terminal;
mod tn3270;
mod x3270;
