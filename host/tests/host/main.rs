//! The host against Bluewire's controllers, and against peers that are scripted from what is known
//! of them.

mod both_links;
mod bsc;
mod config;
mod memory;
mod peers;
mod rig;
mod sna;
