//! Query replies (3270 Data Stream Programmer's Reference, GA23-0059).

use core::fmt;

use nom::bytes::complete::{tag, take};
use nom::combinator::{all_consuming, map_opt, rest};
use nom::number::complete::{be_u8, be_u16, be_u32};
use nom::{IResult, Parser};

use super::attribute::{Color, Highlight, Pairs};
use super::error::Put;
use super::structured::ReplyMode;
use super::write_list;

/// Two reserved bytes, then the header of the one parameter that a display sends.
const DISPLAY_SIZES: &[u8] = &[0, 0, 0x0B, 0x01, 0];

codes! {
    /// The kind of a query reply.
    QueryCode {
        SUMMARY = 0x80 "Summary",
        USABLE_AREA = 0x81 "Usable Area",
        IMAGE = 0x82 "Image",
        TEXT_PARTITIONS = 0x83 "Text Partitions",
        ALPHANUMERIC_PARTITIONS = 0x84 "Alphanumeric Partitions",
        CHARACTER_SETS = 0x85 "Character Sets",
        COLOR = 0x86 "Color",
        HIGHLIGHTING = 0x87 "Highlighting",
        REPLY_MODES = 0x88 "Reply Modes",
        FIELD_VALIDATION = 0x8A "Field Validation",
        MSR_CONTROL = 0x8B "MSR Control",
        FIELD_OUTLINING = 0x8C "Field Outlining",
        PARTITION_CHARACTERISTICS = 0x8E "Partition Characteristics",
        OEM_AUXILIARY_DEVICE = 0x8F "OEM Auxiliary Device",
        FORMAT_PRESENTATION = 0x90 "Format Presentation",
        DBCS_ASIA = 0x91 "DBCS-Asia",
        SAVE_RESTORE_FORMAT = 0x92 "Save/Restore Format",
        FORMAT_STORAGE_AUXILIARY_DEVICE = 0x94 "Format Storage Auxiliary Device",
        DISTRIBUTED_DATA_MANAGEMENT = 0x95 "Distributed Data Management",
        STORAGE_POOLS = 0x96 "Storage Pools",
        DOCUMENT_INTERCHANGE_ARCHITECTURE = 0x97 "Document Interchange Architecture",
        DATA_CHAINING = 0x98 "Data Chaining",
        AUXILIARY_DEVICE = 0x99 "Auxiliary Device",
        IPDS = 0x9A "3270 IPDS",
        PRODUCT_DEFINED_DATA_STREAM = 0x9C "Product Defined Data Stream",
        ANOMALY_IMPLEMENTATION = 0x9D "Anomaly Implementation",
        IBM_AUXILIARY_DEVICE = 0x9E "IBM Auxiliary Device",
        BEGIN_END_OF_FILE = 0x9F "Begin/End of File",
        DEVICE_CHARACTERISTICS = 0xA0 "Device Characteristics",
        RPQ_NAMES = 0xA1 "RPQ Names",
        DATA_STREAMS = 0xA2 "Data Streams",
        IMPLICIT_PARTITION = 0xA6 "Implicit Partition",
        PAPER_FEED_TECHNIQUES = 0xA7 "Paper Feed Techniques",
        TRANSPARENCY = 0xA8 "Transparency",
        SETTABLE_PRINTER_CHARACTERISTICS = 0xA9 "Settable Printer Characteristics",
        IOCA_AUXILIARY_DEVICE = 0xAA "IOCA Auxiliary Device",
        COOPERATIVE_PROCESSING_REQUESTOR = 0xAB "Cooperative Processing Requestor",
        SEGMENT = 0xB0 "Segment",
        PROCEDURE = 0xB1 "Procedure",
        LINE_TYPE = 0xB2 "Line Type",
        PORT = 0xB3 "Port",
        GRAPHIC_COLOR = 0xB4 "Graphic Color",
        EXTENDED_DRAWING_ROUTINE = 0xB5 "Extended Drawing Routine",
        GRAPHIC_SYMBOL_SETS = 0xB6 "Graphic Symbol Sets",
        NULL = 0xFF "Null",
    }
}

/// One thing that a device says of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryReply<'a> {
    /// The [`QueryCode`]s that the device can answer.
    Summary(&'a [u8]),
    /// The largest screen.
    UsableArea {
        /// Addressing modes and other flags.
        flags: u16,
        /// The width in cells.
        columns: u16,
        /// The height in cells.
        rows: u16,
        /// Units, the distance between points, the cell's size and the buffer's.
        geometry: &'a [u8],
    },
    /// Explicit partitions.
    AlphanumericPartitions {
        /// How many the host may create.
        partitions: u8,
        /// Their total storage in bytes.
        storage: u16,
        /// Flags and optional parameters.
        options: &'a [u8],
    },
    /// The character sets.
    CharacterSets {
        /// `0x8000` is graphic escape; `0x0200` means that descriptors end in a CGCSGID.
        flags: u16,
        /// The default width of a character slot.
        width: u8,
        /// The default height of a character slot.
        height: u8,
        /// The Load Programmed Symbols formats that are supported.
        load_formats: u32,
        /// The length of each descriptor.
        descriptor_len: u8,
        /// One descriptor for each set.
        descriptors: &'a [u8],
    },
    /// The colours.
    Color {
        /// Flags.
        flags: u8,
        /// Each [`Color`] accepted, and the one shown for it.
        pairs: Pairs<'a>,
        /// Optional parameters.
        options: &'a [u8],
    },
    /// Each [`Highlight`] accepted, and the one shown for it.
    Highlighting(Pairs<'a>),
    /// The [`ReplyMode`]s.
    ReplyModes(&'a [u8]),
    /// File transfer.
    DistributedDataManagement {
        /// Reserved flags.
        flags: u16,
        /// The longest inbound transmission.
        inbound_limit: u16,
        /// The longest outbound transmission.
        outbound_limit: u16,
        /// The count and IDs of the subsets, and optional parameters.
        subsets: &'a [u8],
    },
    /// The product's name.
    RpqNames {
        /// The device type.
        device: u32,
        /// The model.
        model: u32,
        /// A length that counts itself, and the name.
        name: &'a [u8],
    },
    /// A display's two sizes.
    ImplicitPartition {
        /// The rows and columns of the default size.
        default: (u16, u16),
        /// The rows and columns of the alternate size.
        alternate: (u16, u16),
    },
    /// The device has none of the replies that were asked for.
    Null,
    /// Any other reply, or one of the above whose contents do not fit its format.
    Other {
        /// The kind of reply.
        code: QueryCode,
        /// The bytes after the code.
        data: &'a [u8],
    },
}

fn pairs(input: &[u8]) -> IResult<&[u8], Pairs<'_>, ()> {
    let bytes = be_u8.flat_map(|count| take(usize::from(count) * 2));
    map_opt(bytes, |bytes: &[u8]| Pairs::new(bytes.as_chunks().0)).parse(input)
}

fn size(input: &[u8]) -> IResult<&[u8], (u16, u16), ()> {
    (be_u16, be_u16).map(|(columns, rows)| (rows, columns)).parse(input)
}

impl<'a> QueryReply<'a> {
    pub(crate) fn parse(code: QueryCode, data: &'a [u8]) -> Self {
        let known = all_consuming(|input| Self::parse_known(code, input)).parse(data);
        known.map_or(Self::Other { code, data }, |(_, reply)| reply)
    }

    fn parse_known(code: QueryCode, input: &'a [u8]) -> IResult<&'a [u8], Self, ()> {
        match code {
            QueryCode::SUMMARY => rest.map(Self::Summary).parse(input),
            QueryCode::USABLE_AREA => (be_u16, size, rest)
                .map(|(flags, (rows, columns), geometry)| Self::UsableArea {
                    flags,
                    columns,
                    rows,
                    geometry,
                })
                .parse(input),
            QueryCode::ALPHANUMERIC_PARTITIONS => (be_u8, be_u16, rest)
                .map(|(partitions, storage, options)| Self::AlphanumericPartitions {
                    partitions,
                    storage,
                    options,
                })
                .parse(input),
            QueryCode::CHARACTER_SETS => (be_u16, be_u8, be_u8, be_u32, be_u8, rest)
                .map(|(flags, width, height, load_formats, descriptor_len, descriptors)| {
                    Self::CharacterSets {
                        flags,
                        width,
                        height,
                        load_formats,
                        descriptor_len,
                        descriptors,
                    }
                })
                .parse(input),
            QueryCode::COLOR => (be_u8, pairs, rest)
                .map(|(flags, pairs, options)| Self::Color { flags, pairs, options })
                .parse(input),
            QueryCode::HIGHLIGHTING => pairs.map(Self::Highlighting).parse(input),
            QueryCode::REPLY_MODES => rest.map(Self::ReplyModes).parse(input),
            QueryCode::DISTRIBUTED_DATA_MANAGEMENT => (be_u16, be_u16, be_u16, rest)
                .map(|(flags, inbound_limit, outbound_limit, subsets)| {
                    Self::DistributedDataManagement {
                        flags,
                        inbound_limit,
                        outbound_limit,
                        subsets,
                    }
                })
                .parse(input),
            QueryCode::RPQ_NAMES => (be_u32, be_u32, rest)
                .map(|(device, model, name)| Self::RpqNames { device, model, name })
                .parse(input),
            QueryCode::IMPLICIT_PARTITION => (tag(DISPLAY_SIZES), size, size)
                .map(|(_, default, alternate)| Self::ImplicitPartition { default, alternate })
                .parse(input),
            QueryCode::NULL => Ok((input, Self::Null)),
            _ => Err(nom::Err::Error(())),
        }
    }

    /// The kind of reply.
    pub const fn code(&self) -> QueryCode {
        match *self {
            Self::Summary(_) => QueryCode::SUMMARY,
            Self::UsableArea { .. } => QueryCode::USABLE_AREA,
            Self::AlphanumericPartitions { .. } => QueryCode::ALPHANUMERIC_PARTITIONS,
            Self::CharacterSets { .. } => QueryCode::CHARACTER_SETS,
            Self::Color { .. } => QueryCode::COLOR,
            Self::Highlighting(_) => QueryCode::HIGHLIGHTING,
            Self::ReplyModes(_) => QueryCode::REPLY_MODES,
            Self::DistributedDataManagement { .. } => QueryCode::DISTRIBUTED_DATA_MANAGEMENT,
            Self::RpqNames { .. } => QueryCode::RPQ_NAMES,
            Self::ImplicitPartition { .. } => QueryCode::IMPLICIT_PARTITION,
            Self::Null => QueryCode::NULL,
            Self::Other { code, .. } => code,
        }
    }

    /// Writes the code and what follows it.
    pub(crate) fn write(&self, put: Put<'_>) {
        put(&[self.code().0]);
        let mut parts = |parts: &[&[u8]]| parts.iter().for_each(|part| put(part));
        let be = u16::to_be_bytes;
        match *self {
            Self::Summary(data) | Self::ReplyModes(data) | Self::Other { data, .. } => {
                parts(&[data])
            }
            Self::UsableArea { flags, columns, rows, geometry } => {
                parts(&[&be(flags), &be(columns), &be(rows), geometry]);
            }
            Self::AlphanumericPartitions { partitions, storage, options } => {
                parts(&[&[partitions], &be(storage), options]);
            }
            Self::CharacterSets {
                flags,
                width,
                height,
                load_formats,
                descriptor_len,
                descriptors,
            } => {
                parts(&[&be(flags), &[width, height], &load_formats.to_be_bytes()]);
                parts(&[&[descriptor_len], descriptors]);
            }
            Self::Color { flags, pairs, options } => {
                parts(&[&[flags, pairs.count()], pairs.0.as_flattened(), options]);
            }
            Self::Highlighting(pairs) => parts(&[&[pairs.count()], pairs.0.as_flattened()]),
            Self::DistributedDataManagement { flags, inbound_limit, outbound_limit, subsets } => {
                parts(&[&be(flags), &be(inbound_limit), &be(outbound_limit), subsets]);
            }
            Self::RpqNames { device, model, name } => {
                parts(&[&device.to_be_bytes(), &model.to_be_bytes(), name]);
            }
            Self::ImplicitPartition { default, alternate } => {
                parts(&[
                    DISPLAY_SIZES,
                    &be(default.1),
                    &be(default.0),
                    &be(alternate.1),
                    &be(alternate.0),
                ]);
            }
            Self::Null => {}
        }
    }
}

impl fmt::Display for QueryReply<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.code())?;
        match *self {
            Self::Summary(codes) => write_list(f, codes.iter().copied().map(QueryCode)),
            Self::UsableArea { columns, rows, .. } => write!(f, "{rows}x{columns}"),
            Self::AlphanumericPartitions { partitions, storage, .. } => {
                write!(f, "{partitions} in {storage} bytes")
            }
            Self::CharacterSets { flags, descriptor_len, descriptors, .. } => {
                let sets = descriptors.chunks_exact(usize::from(descriptor_len.max(1)));
                write!(f, "{} sets", sets.len())?;
                for set in sets.filter(|_| flags & 0x0200 != 0) {
                    if let [_, _, _, .., high, low] = *set {
                        write!(f, ", code page {}", u16::from_be_bytes([high, low]))?;
                    }
                }
                f.write_str(if flags & 0x8000 != 0 { ", graphic escape" } else { "" })
            }
            Self::Color { pairs, .. } => {
                write_list(f, pairs.0.iter().map(|pair| Color::new(pair[0])))
            }
            Self::Highlighting(pairs) => {
                write_list(f, pairs.0.iter().map(|pair| Highlight::new(pair[0])))
            }
            Self::ReplyModes(modes) => write_list(f, modes.iter().copied().map(ReplyMode::new)),
            Self::DistributedDataManagement { inbound_limit, outbound_limit, .. } => {
                write!(f, "{inbound_limit} bytes in, {outbound_limit} out")
            }
            Self::RpqNames { device, model, name } => {
                write!(
                    f,
                    "device {device:08X}, model {model:08X}, {} bytes of name",
                    name.len().saturating_sub(1)
                )
            }
            Self::ImplicitPartition { default, alternate } => {
                write!(
                    f,
                    "default {}x{}, alternate {}x{}",
                    default.0, default.1, alternate.0, alternate.1
                )
            }
            Self::Null => f.write_str("none of those asked for"),
            Self::Other { data, .. } => write!(f, "{} bytes", data.len()),
        }
    }
}
