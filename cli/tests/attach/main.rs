//! `bluewire attach` as a process, between a host and clients on 127.0.0.1.

#![cfg(unix)]

mod application;
mod arguments;
mod ascii;
mod client;
mod displays;
mod gateway;
mod hercules;
mod host;
mod lines;
mod load;
mod peers;
mod printers;
mod random;
mod sharing;
mod support;
mod switchboard;
mod tls;
mod transfer;
mod twins;
