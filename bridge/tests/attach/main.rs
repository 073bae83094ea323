//! `Attach` between a host and TN3270 clients, with no sockets and in virtual time.

mod displays;
mod printers;
mod rig;
