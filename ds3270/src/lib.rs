#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod adapter;
mod buffer;
mod keyboard;
mod options;
mod print;
mod session;
pub mod transfer;
mod wire;

pub use adapter::{Adapted, Adapter, AdapterEnd, InboundError, Relayed, Translation};
pub use buffer::Buffer;
pub use buffer::error::{CopyError, Fault, WriteError};
pub use buffer::minimal::MinimalBuffer;
pub use buffer::parts::Reading;
pub use buffer::read::Read;
pub use buffer::read_state::{Environment, ReadState};
pub use buffer::rows::Rows;
pub use buffer::stream::Outcome;
pub use buffer::undefined::{CodeSet, UndefinedCodes};
pub use buffer::view::{Cell, Field, Half};
pub use keyboard::key::{Inhibit, Key, KeyError};
pub use options::{
    CardReader, Commands, Emphasis, InsertKey, InvalidAddress, Keys, NumericLock, Options,
    ProgramTab, Reach, SscpScreen,
};
pub use print::options::{PrintOptions, PrintOrders};
pub use print::scs_fields::{ScsFields, ScsQuery};
pub use session::{BindSizeError, ScreenOwner, Turn, TypeError};
pub use wire::address::{Address, Addressing, Size};
pub use wire::aid::Aid;
pub use wire::attribute::{
    Attribute, AttributeType, CharacterSet, Color, Highlight, Outlining, Pair, Pairs, Style,
    Transparency, Validation,
};
pub use wire::builder::Builder;
pub use wire::command::{Ccc, Command, Wcc};
pub use wire::encoding::Encoding;
pub use wire::error::{EmitError, ParseError};
pub use wire::field_id::FieldId;
pub use wire::fields::{InboundField, InboundFields};
pub use wire::order::{Order, Orders};
pub use wire::parameter::{Parameter, Parameters};
pub use wire::partition::Partition;
pub use wire::query::QueryReply;
pub use wire::query_code::QueryCode;
pub use wire::record::{Inbound, Outbound};
pub use wire::structured::{
    DeviceInput, QueryScope, ReplyMode, Structured, StructuredField, StructuredFields,
};
pub use wire::symbols::LoadSymbols;
