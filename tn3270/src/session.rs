//! What the two ends have agreed, and the rules that hold for both of them.

use alloc::string::String;

use crate::error::SendError;
use crate::telnet::Telnet;
use crate::wire::codes::DataType;
use crate::wire::header::{Header, Indicators, ResponseFlag};
use crate::wire::response::Response;
use crate::wire::subnegotiation::{Subnegotiation, is_name};

/// RFC 1091 allows a terminal type this many characters. Device names are held to the same.
const NAME_LIMIT: usize = 40;
/// In plain TN3270 this byte comes before a printer's SCS. No 3270 command is zero (RFC 1646, 3.2).
pub(crate) const SCS_MARK: u8 = 0x00;
/// Sequence numbers go back to zero after this (RFC 2355, 10.4).
pub(crate) const SEQUENCE_MASK: u16 = 0x7FFF;

bitflags::bitflags! {
    /// A set of TN3270E functions (RFC 2355, 10).
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Functions: u8 {
        /// BIND, UNBIND and SSCP-LU data are passed on. LU-LU data then needs a BIND first.
        const BIND_IMAGE = 1 << 0;
        /// A printer takes the 3270 data stream.
        const DATA_STREAM_CTL = 1 << 1;
        /// Records are numbered and can be answered.
        const RESPONSES = 1 << 2;
        /// A printer takes SCS.
        const SCS_CTL_CODES = 1 << 3;
        /// The client has a SysReq key.
        const SYSREQ = 1 << 4;
    }
}

impl Functions {
    /// It changes who may send, so it is no part of [`all`](Self::all): each end has an option.
    const CONTENTION_RESOLUTION: Self = Self::from_bits_retain(1 << 5);
    const PRINTING: Self = Self::DATA_STREAM_CTL.union(Self::SCS_CTL_CODES);

    fn from_code(code: u8) -> Option<Self> {
        let function = Self::from_bits_retain(1_u8.checked_shl(code.into())?);
        (Self::all() | Self::CONTENTION_RESOLUTION).contains(function).then_some(function)
    }

    /// The known functions in a list, and whether they are all of it.
    pub(crate) fn parse(list: &[u8]) -> (Self, bool) {
        let functions = list.iter().map(|&code| Self::from_code(code));
        (functions.clone().flatten().collect(), functions.clone().all(|known| known.is_some()))
    }

    /// Those that apply to a device of this type.
    pub(crate) fn for_device(self, device_type: &str, contention_resolution: bool) -> Self {
        if is_printer(device_type) {
            return self & Self::all();
        }
        let mut functions = self & !Self::PRINTING;
        functions.set(Self::CONTENTION_RESOLUTION, contention_resolution);
        functions
    }

    /// Whether a device could work with just these. A printer needs a data stream (RFC 2355, 7.2.1).
    pub(crate) fn suffice_for(self, device_type: &str) -> bool {
        !is_printer(device_type) || self.intersects(Self::PRINTING)
    }

    /// Those of this set that are in `list` too.
    pub(crate) fn shared_with(self, list: &[u8]) -> Self {
        self & Self::parse(list).0
    }

    pub(crate) fn request(self, telnet: &mut Telnet) {
        let (mut list, mut length) = ([0; 8], 0);
        for function in self.iter() {
            list[length] = function.bits().trailing_zeros() as u8;
            length += 1;
        }
        telnet.subnegotiate(Subnegotiation::FunctionsRequest(&list[..length]));
    }

    /// Answers FUNCTIONS REQUEST, and gives the functions if that settles them.
    ///
    /// A counter-proposal only ever shrinks the set, so the exchange ends (RFC 2355, 7.2.1).
    pub(crate) fn answer(&mut self, list: &[u8], telnet: &mut Telnet) -> Option<Self> {
        let agreed = self.confirm(list);
        if agreed.is_some() {
            telnet.subnegotiate(Subnegotiation::FunctionsIs(list));
        } else {
            *self = self.shared_with(list);
            self.request(telnet);
        }
        agreed
    }

    /// The functions in `list`, unless it has any that this set lacks.
    pub(crate) fn confirm(self, list: &[u8]) -> Option<Self> {
        let (functions, all_known) = Self::parse(list);
        (all_known && self.contains(functions)).then_some(functions)
    }
}

pub(crate) fn check_name(name: &str) -> Result<(), SendError> {
    if is_name(name) && name.len() <= NAME_LIMIT { Ok(()) } else { Err(SendError::BadName) }
}

/// Terminal types are compared without regard to case (RFC 1091).
pub(crate) fn has_prefix(device_type: &str, prefix: &str) -> bool {
    device_type.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

pub(crate) fn is_3270(device_type: &str) -> bool {
    ["IBM-327", "IBM-328", "IBM-DYNAMIC"].iter().any(|prefix| has_prefix(device_type, prefix))
}

pub(crate) fn is_printer(device_type: &str) -> bool {
    has_prefix(device_type, "IBM-328")
}

/// What a client and a server have agreed.
#[derive(Clone, Debug)]
pub struct Session {
    device_type: String,
    name: Option<String>,
    /// `None` in plain TN3270.
    pub(crate) functions: Option<Functions>,
    /// Whether a plain printer takes SCS.
    pub(crate) plain_scs: bool,
    bound: bool,
    /// The server has sent LU-LU data since the last UNBIND, with a BIND before it or not.
    application_spoke: bool,
    /// The number of the next record that this end sends.
    pub(crate) sequence: u16,
}

impl Session {
    pub(crate) fn new(device_type: &str, name: Option<&str>, functions: Option<Functions>) -> Self {
        let (device_type, name) = (device_type.into(), name.map(String::from));
        Self {
            device_type,
            name,
            functions,
            plain_scs: false,
            bound: false,
            application_spoke: false,
            sequence: 0,
        }
    }

    /// The client's terminal type, such as `IBM-3278-2-E`.
    pub fn device_type(&self) -> &str {
        &self.device_type
    }

    /// The device's name. A plain TN3270 client knows only the one that it asked for, if any.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether the client is a printer.
    pub fn is_printer(&self) -> bool {
        is_printer(&self.device_type)
    }

    /// Whether this is TN3270E, and not plain TN3270.
    pub const fn is_tn3270e(&self) -> bool {
        self.functions.is_some()
    }

    /// The functions in force. Plain TN3270 has none.
    pub fn functions(&self) -> Functions {
        self.functions.unwrap_or_default() & Functions::all()
    }

    /// Whether CONTENTION-RESOLUTION is in force: the host says when it takes the turn to send, by
    /// a BID or by data, and when it gives it back, by [`Indicators::SEND_DATA`].
    pub fn resolves_contention(&self) -> bool {
        self.functions.is_some_and(|set| set.contains(Functions::CONTENTION_RESOLUTION))
    }

    /// What a host's header says of the turn. Without CONTENTION-RESOLUTION its request flag means
    /// nothing (RFC 2355, 8.1.2), and the client may always send.
    pub fn indicators(&self, header: &Header) -> Indicators {
        if self.resolves_contention() {
            Indicators::from_bits_retain(header.request_flag)
        } else {
            Indicators::SEND_DATA
        }
    }

    /// Whether a BIND image has passed, and no UNBIND since.
    pub const fn is_bound(&self) -> bool {
        self.bound
    }

    /// Whether this type of data can be sent, by the end that may send it.
    pub fn carries(&self, data_type: DataType) -> bool {
        let printer = self.is_printer();
        let Some(functions) = self.functions else {
            return match data_type {
                DataType::DATA_3270 => true,
                DataType::SCS_DATA => printer && self.plain_scs,
                DataType::PRINT_EOJ => printer,
                _ => false,
            };
        };
        match data_type {
            DataType::DATA_3270 => !printer || functions.contains(Functions::DATA_STREAM_CTL),
            DataType::SCS_DATA => functions.contains(Functions::SCS_CTL_CODES),
            DataType::BIND_IMAGE | DataType::UNBIND => functions.contains(Functions::BIND_IMAGE),
            DataType::SSCP_LU_DATA => {
                !printer && functions.intersects(Functions::BIND_IMAGE | Functions::SYSREQ)
            }
            DataType::NVT_DATA => !printer,
            DataType::PRINT_EOJ => printer,
            DataType::BID => self.resolves_contention(),
            _ => false,
        }
    }

    /// Whether the client is one of the ends that may send this type of data.
    pub(crate) fn carries_from_client(&self, data_type: DataType) -> bool {
        let is_servers = match data_type {
            DataType::BIND_IMAGE | DataType::UNBIND | DataType::PRINT_EOJ | DataType::BID => true,
            DataType::SCS_DATA => !self.is_tn3270e(),
            _ => false,
        };
        !is_servers && self.carries(data_type)
    }

    /// Follows BIND and UNBIND, whichever end this is.
    pub(crate) fn note(&mut self, data_type: DataType) {
        match data_type {
            DataType::BIND_IMAGE => {
                log!(debug, "bound");
                self.bound = true;
            }
            DataType::UNBIND => {
                log!(debug, "unbound");
                self.bound = false;
                self.application_spoke = false;
            }
            DataType::DATA_3270 | DataType::SCS_DATA => self.application_spoke = true,
            _ => {}
        }
    }

    /// Refuses LU-LU data outside a BIND (RFC 2355, 10.3). A server that breaks that rule itself
    /// can still be answered.
    pub(crate) fn check_bound(&self, data_type: DataType) -> Result<(), SendError> {
        let needs_bind = is_lu_lu(data_type) && self.carries(DataType::BIND_IMAGE);
        let has_partner = self.bound || self.application_spoke;
        if needs_bind && !has_partner { Err(SendError::NotBound) } else { Ok(()) }
    }

    /// Sends the TN3270E response to a record, if its header asks for one (RFC 2355, 10.4.1).
    pub(crate) fn respond(
        &self,
        telnet: &mut Telnet,
        to: &Header,
        response: Response,
    ) -> Result<(), SendError> {
        if !self.functions().contains(Functions::RESPONSES) || !self.wants(to, response) {
            return Ok(());
        }
        let (header, data) = response.to_record(to.sequence);
        telnet.send_record(Some(header), &data)
    }

    /// Whether the sender of a record wants this response to it.
    pub(crate) fn wants(&self, header: &Header, response: Response) -> bool {
        // On any other type the response flag must be ignored (RFC 2355, 8.1.3).
        self.is_numbered(header.data_type)
            && match header.response_flag {
                ResponseFlag::ALWAYS_RESPONSE => true,
                ResponseFlag::ERROR_RESPONSE => response != Response::Positive,
                _ => false,
            }
    }

    pub(crate) fn is_numbered(&self, data_type: DataType) -> bool {
        is_lu_lu(data_type) || data_type == DataType::BID && self.resolves_contention()
    }

    /// Queues a record in the session's form, and gives the header that it has or would have.
    pub(crate) fn send(
        &mut self,
        telnet: &mut Telnet,
        data_type: DataType,
        data: &[u8],
        wanted: ResponseFlag,
        indicators: Indicators,
    ) -> Result<Header, SendError> {
        let mut header = Header::new(data_type);
        if self.resolves_contention() && self.is_numbered(data_type) {
            header.request_flag = indicators.bits();
        }
        let numbered =
            self.is_numbered(data_type) && self.functions().contains(Functions::RESPONSES);
        if numbered {
            (header.response_flag, header.sequence) = (wanted, self.sequence);
        }
        telnet.send_record(self.is_tn3270e().then_some(header), data)?;
        if numbered {
            self.sequence = (self.sequence + 1) & SEQUENCE_MASK;
        }
        self.note(data_type);
        Ok(header)
    }
}

fn is_lu_lu(data_type: DataType) -> bool {
    matches!(data_type, DataType::DATA_3270 | DataType::SCS_DATA)
}
