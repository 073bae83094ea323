//! The built-in machines, against their manuals.

mod abc800;
mod alerts;
mod alfaskop;
mod channel;
mod copies;
mod dataspeed;
mod ibm3708;
mod management;
mod parts;
mod pts100;
mod status;
mod support;
mod table;
