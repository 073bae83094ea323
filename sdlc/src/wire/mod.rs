//! The wire floor: formats that parse and emit, and know nothing of stations.

pub(crate) mod bits;
pub(crate) mod codec;
pub(crate) mod control;
pub(crate) mod error;
pub(crate) mod fcs;
pub(crate) mod frame;
pub(crate) mod frmr;
pub mod ibm3705;
pub mod serial_bridge;
