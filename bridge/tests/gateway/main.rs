//! The gateway between Bluewire's controllers and a TN3270 server, in virtual time.

mod displays;
mod keys;
mod printers;
mod rig;
