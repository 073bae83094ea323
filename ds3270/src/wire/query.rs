//! Query replies (3270 Data Stream Programmer's Reference, GA23-0059).

use core::fmt;

use nom::branch::alt;
use nom::bytes::complete::{tag, take};
use nom::combinator::{all_consuming, map_opt, opt, rest};
use nom::number::complete::{be_u8, be_u16, be_u32};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::attribute::{Color, Highlight, Pairs, Transparency, Validation};
use super::error::Put;
use super::parameter::Parameters;
use super::query_code::QueryCode;
use super::structured::ReplyMode;
use super::{write_list, write_words};

/// Two reserved bytes, then the header of the one parameter that a display sends.
const DISPLAY_SIZES: &[u8] = &[0, 0, 0x0B, 0x01, 0];
/// The same from a printer.
const PRINTER_SIZES: &[u8] = &[0, 0, 0x0B, 0x03, 0];
/// The headers of the two parameters of DBCS-Asia.
const SHIFT_OUT_SET: &[u8] = &[3, 0x01];
const INPUT_CONTROL: &[u8] = &[3, 0x02];
/// The flag of Usable Area that a printer sets.
const HARD_COPY: u16 = 0x1000;
/// The flag of Character Sets for descriptors that end in a CCSID, after the code page.
const HAS_CCSID: u16 = 0x0010;

/// One thing that a device says of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryReply<'a> {
    /// The [`QueryCode`]s that the device can answer.
    Summary(&'a [u8]),
    /// The largest screen.
    UsableArea {
        /// Addressing modes and other flags. `0x1000` means that the device is a printer.
        flags: u16,
        /// The width in cells.
        columns: u16,
        /// The height in cells.
        rows: u16,
        /// Units, the distance between points, the cell's size and the buffer's.
        geometry: &'a [u8],
    },
    /// The host may divide the screen into partitions, each with a buffer of its own.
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
        /// Flags, as they are on the wire.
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
    /// The device can transfer files, as IND$FILE does.
    DistributedDataManagement {
        /// Reserved flags.
        flags: u16,
        /// The longest inbound transmission.
        inbound_limit: u16,
        /// The longest outbound transmission.
        outbound_limit: u16,
        /// The count and IDs of the subsets, and then the [`parameters`](Self::parameters).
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
    /// Any other reply, or a typed one whose contents do not fit its format.
    Other {
        /// The kind of reply.
        code: QueryCode,
        /// The bytes after the code.
        data: &'a [u8],
    },
    /// The Implicit Partition reply of a printer, which has buffer sizes and no rows.
    PrinterBuffer {
        /// The positions in the default size.
        default: u32,
        /// The positions in the alternate size.
        alternate: u32,
    },
    /// What a printer of the SNA character string can do. Descriptors `FF01` and `FF02` hold a byte
    /// of flags, and then pairs of a density and the longest line or page at that density.
    DeviceCharacteristics(Parameters<'a>),
    /// A printer's data streams, the default first: 0 is SCS, 1 is DCA level 2, and 2 is IPDS.
    DataStreams(&'a [u8]),
    /// How a printer takes paper, and where on it nothing can be printed.
    PaperFeed {
        /// `20` is cut sheets by hand, `40` continuous forms, `60` cut sheets from a tray, and `80`
        /// forms on demand.
        flags: u8,
        /// The margin at the top, in 1/1440 inch.
        top_margin: u16,
        /// The margin at the bottom, in 1/1440 inch.
        bottom_margin: u16,
    },
    /// The device can show double-byte text: Japanese, Chinese or Korean.
    DbcsAsia {
        /// Reserved flags.
        flags: u8,
        /// The device's ID for the set that Shift Out chooses, if it takes Shift Out.
        shift_out_set: Option<u8>,
        /// Present if it has the Input Control attribute. `01` says that the operator can create
        /// Shift Out and Shift In.
        input_control: Option<u8>,
    },
    /// Where the lines of field outlining are drawn, in points from a cell's top left corner.
    FieldOutlining {
        /// `0x0080` means that a printer can keep an underline apart from the next overline.
        flags: u16,
        /// A vertical line.
        vertical: u8,
        /// A horizontal line.
        horizontal: u8,
        /// An overline that is kept apart.
        overline: u8,
        /// An underline that is kept apart.
        underline: u8,
    },
    /// The kinds of field validation that the keyboard enforces.
    FieldValidation(Validation),
    /// Each [`Transparency`] accepted, and the one used for it.
    Transparency(Pairs<'a>),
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
            QueryCode::IMPLICIT_PARTITION => alt((
                (tag(DISPLAY_SIZES), size, size)
                    .map(|(_, default, alternate)| Self::ImplicitPartition { default, alternate }),
                (tag(PRINTER_SIZES), be_u32, be_u32)
                    .map(|(_, default, alternate)| Self::PrinterBuffer { default, alternate }),
            ))
            .parse(input),
            QueryCode::DEVICE_CHARACTERISTICS => {
                map_opt(rest, Parameters::descriptors).map(Self::DeviceCharacteristics).parse(input)
            }
            QueryCode::DATA_STREAMS => rest.map(Self::DataStreams).parse(input),
            QueryCode::PAPER_FEED_TECHNIQUES => (be_u8, be_u16, be_u16)
                .map(|(flags, top_margin, bottom_margin)| Self::PaperFeed {
                    flags,
                    top_margin,
                    bottom_margin,
                })
                .parse(input),
            QueryCode::DBCS_ASIA => {
                let parameter = |header| opt(preceded(tag(header), be_u8));
                (be_u8, parameter(SHIFT_OUT_SET), parameter(INPUT_CONTROL))
                    .map(|(flags, shift_out_set, input_control)| Self::DbcsAsia {
                        flags,
                        shift_out_set,
                        input_control,
                    })
                    .parse(input)
            }
            QueryCode::FIELD_OUTLINING => {
                (be_u16, be_u8, be_u8, be_u8, be_u8)
                    .map(|(flags, vertical, horizontal, overline, underline)| {
                        Self::FieldOutlining { flags, vertical, horizontal, overline, underline }
                    })
                    .parse(input)
            }
            QueryCode::FIELD_VALIDATION => {
                be_u8.map(Validation::from_bits_retain).map(Self::FieldValidation).parse(input)
            }
            QueryCode::TRANSPARENCY => pairs.map(Self::Transparency).parse(input),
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
            Self::ImplicitPartition { .. } | Self::PrinterBuffer { .. } => {
                QueryCode::IMPLICIT_PARTITION
            }
            Self::DeviceCharacteristics(_) => QueryCode::DEVICE_CHARACTERISTICS,
            Self::DataStreams(_) => QueryCode::DATA_STREAMS,
            Self::PaperFeed { .. } => QueryCode::PAPER_FEED_TECHNIQUES,
            Self::DbcsAsia { .. } => QueryCode::DBCS_ASIA,
            Self::FieldOutlining { .. } => QueryCode::FIELD_OUTLINING,
            Self::FieldValidation(_) => QueryCode::FIELD_VALIDATION,
            Self::Transparency(_) => QueryCode::TRANSPARENCY,
            Self::Null => QueryCode::NULL,
            Self::Other { code, .. } => code,
        }
    }

    /// The optional parameters that end a Color, Alphanumeric Partitions or Distributed Data
    /// Management reply, if they are whole. In the last, 1 is the device's ID for Destination/Origin
    /// and 2 is the name of its application.
    pub fn parameters(&self) -> Option<Parameters<'a>> {
        Parameters::new(match *self {
            Self::Color { options, .. } => options,
            // A byte of flags comes first.
            Self::AlphanumericPartitions { options, .. } => options.get(1..)?,
            Self::DistributedDataManagement { subsets, .. } => {
                subsets.get(1 + usize::from(*subsets.first()?)..)?
            }
            _ => return None,
        })
    }

    /// Writes the code and what follows it.
    pub(crate) fn write(&self, put: Put<'_>) {
        put(&[self.code().get()]);
        let mut parts = |parts: &[&[u8]]| parts.iter().for_each(|part| put(part));
        let be = u16::to_be_bytes;
        match *self {
            Self::Summary(data)
            | Self::ReplyModes(data)
            | Self::DataStreams(data)
            | Self::Other { data, .. } => parts(&[data]),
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
            Self::Highlighting(pairs) | Self::Transparency(pairs) => {
                parts(&[&[pairs.count()], pairs.0.as_flattened()])
            }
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
            Self::PrinterBuffer { default, alternate } => {
                parts(&[PRINTER_SIZES, &default.to_be_bytes(), &alternate.to_be_bytes()]);
            }
            Self::DeviceCharacteristics(descriptors) => parts(&[descriptors.as_bytes()]),
            Self::PaperFeed { flags, top_margin, bottom_margin } => {
                parts(&[&[flags], &be(top_margin), &be(bottom_margin)]);
            }
            Self::DbcsAsia { flags, shift_out_set, input_control } => {
                parts(&[&[flags]]);
                for (header, value) in
                    [(SHIFT_OUT_SET, shift_out_set), (INPUT_CONTROL, input_control)]
                {
                    if let Some(value) = value {
                        parts(&[header, &[value]]);
                    }
                }
            }
            Self::FieldOutlining { flags, vertical, horizontal, overline, underline } => {
                parts(&[&be(flags), &[vertical, horizontal, overline, underline]]);
            }
            Self::FieldValidation(kinds) => parts(&[&[kinds.bits()]]),
        }
    }
}

impl fmt::Display for QueryReply<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.code())?;
        match *self {
            Self::Summary(codes) => write_list(f, codes.iter().copied().map(QueryCode::new)),
            Self::UsableArea { flags, columns: 0, rows: 0, .. } if flags & HARD_COPY != 0 => {
                f.write_str("printer")
            }
            Self::UsableArea { flags, columns, rows, .. } if flags & HARD_COPY != 0 => {
                write!(f, "printer, {rows}x{columns}")
            }
            Self::UsableArea { columns, rows, .. } => write!(f, "{rows}x{columns}"),
            Self::AlphanumericPartitions { partitions, storage, .. } => {
                write!(f, "{partitions} in {storage} bytes")
            }
            Self::CharacterSets { flags, descriptor_len, descriptors, .. } => {
                let sets = descriptors.chunks_exact(usize::from(descriptor_len.max(1)));
                write!(f, "{} sets", sets.len())?;
                for set in sets.filter(|_| flags & 0x0200 != 0) {
                    let ccsid_len = if flags & HAS_CCSID != 0 { 2 } else { 0 };
                    if let [_, _, _, .., high, low] = set[..set.len().saturating_sub(ccsid_len)] {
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
            Self::PrinterBuffer { default, alternate } => {
                write!(f, "default {default} positions, alternate {alternate}")
            }
            Self::DeviceCharacteristics(descriptors) => write_list(
                f,
                descriptors.iter().map(|descriptor| match descriptor.id {
                    0x1104 => "print density",
                    0xFF01 => "horizontal dimensions",
                    0xFF02 => "vertical dimensions",
                    0xFF03 => "page media",
                    0xFF04 => "text orientation",
                    _ => "unknown descriptor",
                }),
            ),
            Self::DataStreams(streams) => {
                let names = ["SCS", "DCA level 2", "IPDS"];
                write_list(
                    f,
                    streams.iter().map(|&id| *names.get(usize::from(id)).unwrap_or(&"unknown")),
                )
            }
            Self::PaperFeed { flags, top_margin, bottom_margin } => {
                let names = ["unknown", "manual sheets", "continuous", "sheet feeder", "on demand"];
                let name = names.get(usize::from(flags >> 5)).unwrap_or(&names[0]);
                write!(f, "{name}, margins {top_margin} and {bottom_margin}")
            }
            Self::DbcsAsia { shift_out_set, input_control, .. } => write_words(
                f,
                &[(shift_out_set.is_some(), "SO/SI"), (input_control.is_some(), "input control")],
            ),
            Self::FieldOutlining { vertical, horizontal, .. } => {
                write!(f, "lines {vertical} points across and {horizontal} down")
            }
            Self::FieldValidation(kinds) => kinds.fmt(f),
            Self::Transparency(pairs) => {
                write_list(f, pairs.0.iter().map(|pair| Transparency::new(pair[0])))
            }
        }
    }
}
