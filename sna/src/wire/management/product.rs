//! Who reports, and about what (IBM 3708 Description, table 8-1).

use core::fmt;

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::combinator::{map_opt, opt};
use nom::number::complete::u8;
use nom::sequence::preceded;

use crate::wire::Name;
use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::list;
use crate::wire::parse::Parsed;

/// The key of a product identifier, and its class.
const IBM_HARDWARE: [u8; 2] = [0x11, 0x01];
/// The length, key and format of the subfield that names the machine.
const TYPE_MODEL_AND_SERIAL: [u8; 3] = [0x13, 0x00, 0x12];
/// The length and key of the subfield that names the machine which it emulates.
const EMULATED_PRODUCT: [u8; 2] = [0x09, 0x01];

/// A name of `len` characters.
fn name(len: usize) -> impl Fn(&[u8]) -> Parsed<'_, Name<'_>> {
    move |input| take(len).map(Name).parse(input)
}

/// A machine, as a product set ID gives it. Short names are padded with blanks when they are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Product<'a> {
    /// The machine type, four characters.
    pub machine: Name<'a>,
    /// The model, three characters.
    pub model: Name<'a>,
    /// The plant of manufacture, two characters.
    pub plant: Name<'a>,
    /// The serial number, seven characters.
    pub serial: Name<'a>,
    /// The machine type and model that it emulates.
    pub emulates: Option<(Name<'a>, Name<'a>)>,
}

impl<'a> Product<'a> {
    /// A machine of this type that emulates nothing, with its other names blank.
    pub const fn new(machine: Name<'a>) -> Self {
        let blank = Name(&[]);
        Self { machine, model: blank, plant: blank, serial: blank, emulates: None }
    }

    pub(super) fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, _reserved) = u8(input)?;
        let (input, _length) = u8(input)?;
        let (input, _) = tag(&IBM_HARDWARE[..]).parse(input)?;
        let (input, _) = tag(&TYPE_MODEL_AND_SERIAL[..]).parse(input)?;
        let (input, machine) = name(4).parse(input)?;
        let (input, model) = name(3).parse(input)?;
        let (input, plant) = name(2).parse(input)?;
        let (input, serial) = name(7).parse(input)?;
        let (input, emulates) =
            opt(preceded(tag(&EMULATED_PRODUCT[..]), (name(4), name(3)))).parse(input)?;
        Ok((input, Self { machine, model, plant, serial, emulates }))
    }
}

impl Layout for Product<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(&[0]);
        out.vector(1, "product identifier", |out| {
            out.put(&IBM_HARDWARE);
            out.put(&TYPE_MODEL_AND_SERIAL);
            out.name("machine type", self.machine.0, 4);
            out.name("model", self.model.0, 3);
            out.name("plant of manufacture", self.plant.0, 2);
            out.name("serial number", self.serial.0, 7);
            if let Some((machine, model)) = self.emulates {
                out.put(&EMULATED_PRODUCT);
                out.name("emulated machine type", machine.0, 4);
                out.name("emulated model", model.0, 3);
            }
        });
    }
}

impl fmt::Display for Product<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { machine, model, plant, serial, emulates } = self;
        write!(f, "product={machine}-{model} serial={plant}-{serial}")?;
        emulates.map_or(Ok(()), |(machine, model)| write!(f, " emulates={machine}-{model}"))
    }
}

/// A named line or device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resource<'a> {
    /// Its name. The 3708 sends eight characters.
    pub name: Name<'a>,
    /// What it is, in four characters.
    pub kind: Name<'a>,
}

impl<'a> Resource<'a> {
    /// A line: its kind is `LINE`.
    pub const fn line(name: Name<'a>) -> Self {
        Self { name, kind: Name(&[0xD3, 0xC9, 0xD5, 0xC5]) }
    }

    /// A device: its kind is `DEV`.
    pub const fn device(name: Name<'a>) -> Self {
        Self { name, kind: Name(&[0xC4, 0xC5, 0xE5, 0x40]) }
    }

    fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        // The length counts itself.
        let (input, name_len) = map_opt(u8, |length| length.checked_sub(1)).parse(input)?;
        let (input, resource_name) = name(name_len.into()).parse(input)?;
        let (input, kind) = name(4).parse(input)?;
        Ok((input, Self { name: resource_name, kind }))
    }
}

impl Layout for Resource<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.vector(1, "resource name", |out| out.put(self.name.0));
        out.name("resource type", self.kind.0, 4);
    }
}

impl fmt::Display for Resource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.name)
    }
}

list! {
    /// A path of resources, from the PU outwards.
    Resources<Resource>
}
