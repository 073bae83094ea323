//! What is read from each kind of capture, and what is said of the rest.

mod dlsw;
mod layers;
mod llc;
mod packets;
#[path = "../support/mod.rs"]
mod support;
