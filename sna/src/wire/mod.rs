//! The wire floor: formats that parse and emit, and know nothing of sessions.

mod bind;
mod code;
mod codec;
mod error;
pub mod fmh;
mod macros;
pub mod management;
mod parse;
mod piu;
mod rh;
pub mod ru;
mod sense;
mod text;
mod th;
mod xid;

pub use bind::{
    Bind, CommonProtocols, Protocols, RuSize, ScreenSize, ScreenSizes, SendReceiveMode,
};
pub use code::RequestCode;
pub use error::{EmitError, ParseError};
pub use piu::Piu;
pub use rh::{Category, Rh};
pub use sense::Sense;
pub use text::Name;
pub use th::{AnyTh, Segment, Th};
pub use xid::{NodeId, Xid, XidLink};
