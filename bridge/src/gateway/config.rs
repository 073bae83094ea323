//! What a [`Gateway`](super::Gateway) is made from.

use std::collections::BTreeMap;

use bluewire_controller::Profile;
use bluewire_controller::ds3270::{self, Adapter, AdapterEnd, Encoding, Size, Translation};
use bluewire_controller::sna::{Rh, Th};
use bluewire_controller::termtables::{ASCII, CP037, CodePage, GRAPHIC_ESCAPE};
use bluewire_host::{self as host, Attachment, DeviceId, DeviceKind};
use bluewire_tn3270::{Client, ClientOptions};

/// The line, the machines on it, and what the TN3270 host expects.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The link, the stations and their devices. The gateway fits its code, addresses, frame sizes and
    /// transparency to the profile, and always binds by itself.
    pub line: host::Config,
    /// What the terminals can do, and their code page. Default: an IBM 3274.
    pub profile: Profile,
    /// The host's code page. With none it is the terminals' or, if they work in ASCII, page 037.
    pub host_code_page: Option<&'static CodePage>,
    /// The logical unit (LU) or pool that each device asks the host for. For one that is not listed,
    /// the host chooses.
    pub host_lus: BTreeMap<DeviceId, String>,
}

/// Why a [`Config`] cannot be served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// There is no such line.
    #[error(transparent)]
    Line(#[from] host::ConfigError),
    /// The host's code page is ASCII, or the graphic escape set.
    #[error("a TN3270 host works in an EBCDIC code page, and {0} is not one")]
    HostCodePage(&'static str),
    /// One end has double-byte text, and the other has another page.
    #[error("double-byte text is not translated, so the host and the terminals need one code page")]
    DoubleByte,
    /// No host could be asked for this device's LU.
    #[error("{0}: the name of an LU at the host has 1 to 40 printable ASCII characters")]
    BadName(DeviceId),
}

impl Config {
    /// Puts the devices of this line on a host.
    pub fn new(line: host::Config) -> Self {
        Self { line, profile: Profile::default(), host_code_page: None, host_lus: BTreeMap::new() }
    }

    pub(super) fn check(&self) -> Result<(), ConfigError> {
        let (host, terminal) = (self.host_page(), self.profile.code_page);
        if *host == ASCII || *host == GRAPHIC_ESCAPE {
            return Err(ConfigError::HostCodePage(host.name()));
        }
        if host != terminal && (host.double_byte().is_some() || terminal.double_byte().is_some()) {
            return Err(ConfigError::DoubleByte);
        }
        Ok(())
    }

    /// Keeps the host's end of the line within what the profile's machine takes.
    pub(super) fn fit_line_to_profile(&mut self) {
        let options = &mut self.line.options;
        options.encoding = self.profile.data_stream.encoding;
        options.first_lu = self.profile.first_lu;
        options.bind_automatically = true;
        if let Some(station) = &self.profile.sdlc {
            let segment = station.max_info.saturating_sub(Th::LEN + Rh::LEN);
            options.segment_size = options.segment_size.min(segment);
            options.sdlc.window = options.sdlc.window.min(station.window);
        }
        if let Some(station) = &self.profile.bsc {
            options.bsc.transparency &= station.transparency;
            options.bsc.format.syn_count = station.format.syn_count;
        }
    }

    pub(super) fn is_sna(&self) -> bool {
        !matches!(self.line.attachment, Attachment::Bsc { .. })
    }

    pub(super) fn host_page(&self) -> &'static CodePage {
        let usual = if *self.profile.code_page == ASCII { &CP037 } else { self.profile.code_page };
        self.host_code_page.unwrap_or(usual)
    }

    /// Whether the terminals can be sent extended orders and structured fields. Those may hold any
    /// byte, so on BSC they need transparent text.
    pub(super) fn is_extended(&self) -> bool {
        self.profile.data_stream.extended && self.is_transparent()
    }

    fn is_transparent(&self) -> bool {
        self.is_sna() || self.line.options.bsc.transparency
    }

    /// The adapter between the host, which is told of an extended display, and a device of these
    /// sizes.
    pub(super) fn adapter(&self, sizes: (Size, Size), extended: bool) -> Adapter {
        let attachment = match self.line.attachment {
            Attachment::Bsc { form } => bluewire_controller::Attachment::bsc(form),
            _ => bluewire_controller::Attachment::Sna,
        };
        let mut terminal = AdapterEnd::new(self.profile.data_stream_on(&attachment), sizes);
        terminal.options.extended = extended;
        terminal.transparent = self.is_transparent();

        let (host_page, terminal_page) = (self.host_page(), self.profile.code_page);
        let mut host = ds3270::Options::default();
        host.code_page = host_page.ids();
        host.double_byte = terminal.options.double_byte.filter(|_| extended);
        host.pa_keys = host.pa_keys.max(terminal.options.pa_keys);
        let mut adapter = Adapter::new(AdapterEnd::new(host, sizes), terminal);
        if host_page != terminal_page {
            adapter.set_translation(Translation::new(
                |code| terminal_page.to_byte(host_page.to_char(code)?),
                |code| host_page.to_byte(terminal_page.to_char(code)?),
            ));
        }
        adapter
    }

    /// A client that will ask the host for this device (RFC 1576, section 4; RFC 2355, 7.1).
    pub(super) fn client(&self, device: DeviceId, kind: DeviceKind) -> Result<Client, ConfigError> {
        let mut options = ClientOptions::default();
        options.names.extend(self.host_lus.get(&device).cloned());
        options.device_type = match kind {
            // Every display is "-E", as the gateway answers for one that cannot.
            DeviceKind::Display { default, alternate } => {
                let family = if self.is_extended() { 3279 } else { 3278 };
                match (1..=5).find(|&model| Size::of_model(model) == Some((default, alternate))) {
                    Some(model) => format!("IBM-{family}-{model}-E"),
                    None => "IBM-DYNAMIC".into(),
                }
            }
            _ => "IBM-3287-1".into(),
        };
        Client::new(options).map_err(|_| ConfigError::BadName(device))
    }
}

/// A character of one code page in another, or a question mark where that lacks it.
pub(super) fn recode(code: u8, from: &CodePage, to: &CodePage) -> u8 {
    if from == to {
        return code;
    }
    let recoded = from.to_char(code).and_then(|character| to.to_byte(character));
    recoded.or(to.to_byte('?')).unwrap_or(Encoding::Ebcdic.space())
}
