//! `decode` and `screen`, run as a user runs them.

mod bsc;
mod check;
mod command;
mod corpus;
mod damage;
#[path = "../../examples/logon.rs"]
mod logon;
mod masking;
mod profiles;
mod screens;
mod sdlc;
mod support;
