//! The page model: what a printer does with the stream.

mod axis;
mod carriage;
pub(crate) mod error;
mod escape;
pub(crate) mod line;
pub(crate) mod options;
mod paper;
pub(crate) mod printer;
