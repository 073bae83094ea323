//! DLSw through the public API.

mod circuits;
mod pacing;
mod pair;
mod simulation;
mod stations;
mod support;
mod transport;
mod tshark;
mod wire;
