//! Configuration: the machine, its options and its devices

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use bluewire_controller::bsc::{Form, Unit};
use bluewire_controller::ds3270::Size;
use bluewire_controller::sdlc::{Address, BitOrder, Coding, Signalling};
use bluewire_controller::termtables::CodePage;
use bluewire_controller::{
    Attachment, Authorization, ChannelModel, Config, ConfigError, Device, Framing, PrinterMode,
    Profile, Tn3270Options, Tn3270Protocol, sdlc, sna,
};

use crate::boundary::{
    Output, bytes, create, from_constant, narrow, out_of_range, required, string,
};
use crate::error::{BW_ERR_CONFIG, Error, Result, answer, attempt};

/// SDLC: each input and each transmission is one frame, with no FCS.
pub const BW_LINK_SDLC_FRAMES: c_int = 1;
/// SDLC: each is one frame and its FCS.
pub const BW_LINK_SDLC_FRAMES_FCS: c_int = 2;
/// SDLC line bits in NRZ. The first bit on the line is a byte's least significant.
pub const BW_LINK_SDLC_NRZ_LSB: c_int = 3;
/// SDLC line bits in NRZ, the most significant first.
pub const BW_LINK_SDLC_NRZ_MSB: c_int = 4;
/// SDLC line bits in NRZI, the least significant first.
pub const BW_LINK_SDLC_NRZI_LSB: c_int = 5;
/// SDLC line bits in NRZI, the most significant first.
pub const BW_LINK_SDLC_NRZI_MSB: c_int = 6;
/// SDLC in the TCP stream of the IBM3705 emulator.
pub const BW_LINK_SDLC_IBM3705: c_int = 7;
/// SNA over a link of your own: each input and each transmission is one PIU.
pub const BW_LINK_SNA_PIUS: c_int = 16;
/// BSC as on a real line, with SYNs, block checks and PADs.
pub const BW_LINK_BSC_LINE: c_int = 32;
/// BSC with none of those.
pub const BW_LINK_BSC_BARE: c_int = 33;
/// BSC with block checks, but no SYN or PAD.
pub const BW_LINK_BSC_BARE_CHECKED: c_int = 34;
/// BSC in the TCP stream of a Hercules 2703 line.
pub const BW_LINK_BSC_HERCULES: c_int = 35;
/// BSC in the TCP stream of the IBM3705 emulator.
pub const BW_LINK_BSC_IBM3705: c_int = 36;
/// A channel, as a 3274-1B.
pub const BW_LINK_CHANNEL_1B: c_int = 48;
/// A channel, as a 3274-1D.
pub const BW_LINK_CHANNEL_1D: c_int = 49;
/// A telnet stream, in TN3270E if the server offers it and otherwise in plain TN3270. It serves the
/// one display, whose printers take local copies, or else the one printer.
pub const BW_LINK_TN3270E: c_int = 64;
/// The same, in plain TN3270 only.
pub const BW_LINK_TN3270: c_int = 65;

/// The host's code page, as a CCSID such as 37 or 1047. An ASCII machine has only 367.
pub const BW_OPT_CODE_PAGE: c_int = 1;
/// The SDLC station's address. The default is 0xC1.
pub const BW_OPT_SDLC_ADDRESS: c_int = 2;
/// The longest information field either way, as NCP's MAXDATA: 10 to 65535.
pub const BW_OPT_SDLC_MAX_INFO: c_int = 3;
/// The information field of the XID response, for `bw_config_set_bytes`.
pub const BW_OPT_SDLC_XID: c_int = 4;
/// The BSC unit's number, 0 to 31. The default is 0.
pub const BW_OPT_BSC_UNIT: c_int = 5;
/// A printer's line length until SCS sets one: 1 to 255.
pub const BW_OPT_PRINT_COLUMNS: c_int = 6;
/// A printer's page length until SCS sets one: 2 to 255, or 0 for continuous paper.
pub const BW_OPT_PRINT_LINES: c_int = 7;
/// The TN3270 terminal type, for `bw_config_set_bytes`. By default it follows from the device.
pub const BW_OPT_TN3270_TYPE: c_int = 8;
/// The LUs or pools to ask a TN3270 server for, in turn and parted by commas, for
/// `bw_config_set_bytes`. By default the server chooses.
pub const BW_OPT_TN3270_NAMES: c_int = 9;
/// Whether those names are of displays, and the printer paired with one is wanted: 0 or 1.
pub const BW_OPT_TN3270_ASSOCIATE: c_int = 10;
/// Whether a display asks for CONTENTION-RESOLUTION: 0 or 1. The default is 1.
pub const BW_OPT_TN3270_CONTENTION: c_int = 11;
/// Whether to refuse all that IBM's 3270 Data Stream Programmer's Reference forbids: 0 or 1. Real
/// hosts break those rules, so it is for testing them.
pub const BW_OPT_STRICT: c_int = 12;
/// Whether the keyboard enforces mandatory-fill and mandatory-entry fields: 0 or 1.
pub const BW_OPT_FIELD_VALIDATION: c_int = 13;

/// Only the host may use the printer.
pub const BW_MODE_SYSTEM: c_int = 1;
/// Only local copy may.
pub const BW_MODE_LOCAL: c_int = 2;
/// Both may.
pub const BW_MODE_SHARED: c_int = 3;

/// What controllers, displays and printers are made from. They copy it, so it may be freed at once.
#[derive(Debug)]
pub struct bw_config {
    pub(crate) profile: Profile,
    devices: Vec<Device>,
    address: Address,
    unit: Unit,
    tn3270: Tn3270Options,
}

const TH_AND_RH: usize = sna::Th::LEN + sna::Rh::LEN;

pub(crate) const CODINGS: &[(c_int, Coding)] = &[
    (BW_LINK_SDLC_NRZ_LSB, Coding::new(Signalling::Nrz, BitOrder::LsbFirst)),
    (BW_LINK_SDLC_NRZ_MSB, Coding::new(Signalling::Nrz, BitOrder::MsbFirst)),
    (BW_LINK_SDLC_NRZI_LSB, Coding::new(Signalling::Nrzi, BitOrder::LsbFirst)),
    (BW_LINK_SDLC_NRZI_MSB, Coding::new(Signalling::Nrzi, BitOrder::MsbFirst)),
];

pub(crate) const FORMS: &[(c_int, Form)] = &[
    (BW_LINK_BSC_LINE, Form::Line),
    (BW_LINK_BSC_BARE, Form::Bare),
    (BW_LINK_BSC_BARE_CHECKED, Form::BareWithCheck),
    (BW_LINK_BSC_HERCULES, Form::Hercules2703),
    (BW_LINK_BSC_IBM3705, Form::Ibm3705),
];

pub(crate) fn authorization(mode: c_int, classes: u16, sources: u64) -> Result<Authorization> {
    const MODES: &[(c_int, PrinterMode)] = &[
        (BW_MODE_SYSTEM, PrinterMode::System),
        (BW_MODE_LOCAL, PrinterMode::Local),
        (BW_MODE_SHARED, PrinterMode::Shared),
    ];
    Ok(Authorization { mode: from_constant(MODES, mode, "printer mode")?, classes, sources })
}

pub(crate) fn size(rows: c_int, columns: c_int) -> Result<Size> {
    let size = u8::try_from(rows).ok().zip(u8::try_from(columns).ok());
    size.and_then(|(rows, columns)| Size::new(rows, columns))
        .ok_or_else(|| out_of_range(format_args!("{rows}x{columns}"), "the screen size"))
}

/// The attachment that a `BW_LINK_*` names.
pub(crate) fn attachment(link: c_int, address: Address, unit: Unit) -> Result<Attachment> {
    let sdlc = |framing| Attachment::Sdlc { address, framing };
    Ok(match link {
        BW_LINK_SDLC_FRAMES => sdlc(Framing::Bare),
        BW_LINK_SDLC_FRAMES_FCS => sdlc(Framing::WithFcs),
        BW_LINK_SDLC_IBM3705 => sdlc(Framing::Ibm3705),
        BW_LINK_SNA_PIUS => Attachment::Sna,
        BW_LINK_CHANNEL_1B => Attachment::Channel(ChannelModel::Model1B),
        BW_LINK_CHANNEL_1D => Attachment::Channel(ChannelModel::Model1D),
        BW_LINK_TN3270E => Attachment::Tn3270(Tn3270Protocol::Extended),
        BW_LINK_TN3270 => Attachment::Tn3270(Tn3270Protocol::Plain),
        _ => match from_constant(FORMS, link, "link") {
            Ok(form) => Attachment::Bsc { unit, form },
            Err(_) => sdlc(Framing::Bits(from_constant(CODINGS, link, "link")?)),
        },
    })
}

impl bw_config {
    pub(crate) fn on(&self, link: c_int) -> Result<Config> {
        let mut config = Config::new(attachment(link, self.address, self.unit)?);
        config.profile = self.profile.clone();
        config.devices = self.devices.clone();
        config.tn3270 = self.tn3270.clone();
        Ok(config)
    }

    fn station(&mut self) -> Result<&mut sdlc::Options> {
        let lacks = ConfigError::NoSuchLink { profile: self.profile.name, link: "SNA/SDLC" };
        self.profile.sdlc.as_mut().ok_or_else(|| Error::new(BW_ERR_CONFIG, lacks))
    }

    fn set_code_page(&mut self, value: i64) -> Result<()> {
        let page = u16::try_from(value).ok().and_then(CodePage::by_number);
        let page = page.ok_or_else(|| Error::unknown("code page", value))?;
        self.profile.set_code_page(page).map_err(|error| Error::new(BW_ERR_CONFIG, error))
    }

    fn set(&mut self, option: c_int, value: i64) -> Result<()> {
        match option {
            BW_OPT_CODE_PAGE => self.set_code_page(value)?,
            BW_OPT_SDLC_ADDRESS => self.address = Address(narrow(value, "the address")?),
            BW_OPT_SDLC_MAX_INFO => {
                let max_info = usize::from(narrow::<u16, _>(value, "the length")?);
                if max_info <= TH_AND_RH {
                    return Err(out_of_range(value, "the length"));
                }
                self.station()?.max_info = max_info;
                self.profile.sna.segment_size = max_info - TH_AND_RH;
            }
            BW_OPT_BSC_UNIT => {
                let unit = Unit::new(narrow(value, "unit")?);
                self.unit = unit.ok_or_else(|| out_of_range(value, "unit"))?;
            }
            BW_OPT_PRINT_COLUMNS if value == 0 => return Err(out_of_range(0, "the line length")),
            BW_OPT_PRINT_COLUMNS => {
                self.profile.scs.line_length = narrow(value, "the line length")?
            }
            BW_OPT_PRINT_LINES => self.profile.scs.page_length = narrow(value, "the page length")?,
            BW_OPT_STRICT => self.profile.data_stream.strict = value != 0,
            BW_OPT_FIELD_VALIDATION => self.profile.data_stream.field_validation = value != 0,
            BW_OPT_TN3270_ASSOCIATE => self.tn3270.associate = value != 0,
            BW_OPT_TN3270_CONTENTION => self.tn3270.contention_resolution = value != 0,
            _ => return Err(Error::unknown("integer option", option)),
        }
        Ok(())
    }

    fn add(&mut self, device: Device) -> Result<()> {
        if self.devices.iter().any(|other| other.port == device.port) {
            return Err(Error::new(BW_ERR_CONFIG, ConfigError::PortTaken(device.port)));
        }
        self.devices.push(device);
        Ok(())
    }
}

/// Gives the name of a built-in profile, counted from 0. Returns 1, or 0 past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_profile_name(
    index: usize,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    answer(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let Some(profile) = Profile::all().nth(index) else { return Ok(false) };
        out.put_text(profile.name).map(|()| true)
    })
}

/// Starts from a profile such as "ibm-3274", with no devices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_config_new(
    out: Option<&mut MaybeUninit<*mut bw_config>>,
    profile: *const c_char,
) -> c_int {
    attempt(|| {
        create(out, || {
            // SAFETY: by the contract, `profile` is a string.
            let name = unsafe { string(profile, "profile") }?;
            let profile = Profile::by_name(name).ok_or_else(|| {
                let names: Vec<_> = Profile::all().map(|profile| profile.name).collect();
                Error::unknown("profile", format_args!("{name:?}: try {}", names.join(", ")))
            })?;
            let (address, unit) = (Address(0xC1), Unit::default());
            Ok(bw_config {
                profile,
                devices: Vec::new(),
                address,
                unit,
                tn3270: Tn3270Options::default(),
            })
        })
    })
}

/// Frees a configuration.
#[unsafe(no_mangle)]
pub extern "C" fn bw_config_free(config: Option<Box<bw_config>>) {
    drop(config);
}

/// Sets a `BW_OPT_*` that is a number. Unless it says otherwise, its default is the profile's.
#[unsafe(no_mangle)]
pub extern "C" fn bw_config_set(
    config: Option<&mut bw_config>,
    option: c_int,
    value: i64,
) -> c_int {
    attempt(|| required(config, "config")?.set(option, value))
}

/// Sets a `BW_OPT_*` that is a string of bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_config_set_bytes(
    config: Option<&mut bw_config>,
    option: c_int,
    data: *const u8,
    data_len: usize,
) -> c_int {
    attempt(|| {
        let config = required(config, "config")?;
        // SAFETY: by the contract, `data` has `data_len` bytes.
        let data = unsafe { bytes(data, data_len, "data") }?;
        match option {
            BW_OPT_SDLC_XID => {
                // An XID's own length field is one byte.
                narrow::<u8, _>(data.len(), "the XID's length")?;
                config.station()?.xid = Some(data.into());
                Ok(())
            }
            // `bw_controller_new` refuses whatever is not printable ASCII.
            BW_OPT_TN3270_TYPE => {
                let name = String::from_utf8_lossy(data);
                config.tn3270.terminal_type = (!name.is_empty()).then(|| name.into());
                Ok(())
            }
            BW_OPT_TN3270_NAMES => {
                let names = String::from_utf8_lossy(data);
                config.tn3270.names = names.split_terminator(',').map(String::from).collect();
                Ok(())
            }
            _ => Err(Error::unknown("bytes option", option)),
        }
    })
}

/// Adds a display with its default and alternate sizes: a model 4 is 24, 80, 43, 80.
/// Ports count from 0. On BSC a port is the device's number, and in SNA port 0 is LU 2.
#[unsafe(no_mangle)]
pub extern "C" fn bw_config_add_display(
    config: Option<&mut bw_config>,
    port: c_int,
    rows: c_int,
    columns: c_int,
    alt_rows: c_int,
    alt_columns: c_int,
) -> c_int {
    attempt(|| {
        let sizes = (size(rows, columns)?, size(alt_rows, alt_columns)?);
        required(config, "config")?.add(Device::display(narrow(port, "port")?, sizes))
    })
}

/// Adds a printer in a `BW_MODE_*`. If the mode allows local copy, every display may use it.
#[unsafe(no_mangle)]
pub extern "C" fn bw_config_add_printer(
    config: Option<&mut bw_config>,
    port: c_int,
    mode: c_int,
) -> c_int {
    attempt(|| {
        let row = authorization(mode, 0, if mode == BW_MODE_SYSTEM { 0 } else { u64::MAX })?;
        required(config, "config")?.add(Device::printer(narrow(port, "port")?, row))
    })
}
