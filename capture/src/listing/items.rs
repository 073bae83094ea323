//! A device's data as a list of commands, orders and text, with its secrets taken out.
//!
//! Both the listing and the JSON are written from this list, and from no other copy of the data.

use std::fmt;

use bluewire_ds3270::transfer;
use bluewire_ds3270::{
    Encoding, Inbound, Order, Orders, Outbound, ParseError, Size, Structured, StructuredFields,
};
use bluewire_scs::Element;
use bluewire_termtables::{ASCII, CodePage, GRAPHIC_ESCAPE};

use super::double_byte::{Run, Width};
use crate::display::{Mask, Secret, Terminal, Writes};
use crate::options::TextOptions;
use crate::pipeline::{Data, Stream};

pub(super) enum Item<'a> {
    Command(Outbound<'a>),
    Aid(Inbound<'a>, Size),
    /// RA and GE have their character, unless it is masked.
    Order(Order<'a>, Size, Option<Character>),
    Structured(Structured<'a>),
    /// Graphics only.
    Text(&'a [u8], &'static CodePage),
    /// A run of one code that has no graphic.
    Control(Character, usize),
    /// The words for an SCS control, or for bytes of no known format.
    Words(String),
    Masked(usize, Secret),
    DoubleByte(String),
    /// The words for a step of a file transfer, or for its end.
    Transfer(String),
}

#[derive(Clone, Copy)]
pub(super) struct Character(u8, &'static CodePage);

pub(crate) struct Items<'a> {
    pub(super) list: Vec<Item<'a>>,
    options: TextOptions,
    pub(super) width: Width,
    /// Some double-byte text is shown as U+FFFD, as the code page has none.
    pub(super) lacks_double_byte: bool,
}

impl<'a> Items<'a> {
    pub(super) fn new(options: TextOptions) -> Self {
        Self { list: Vec::new(), options, width: Width::default(), lacks_double_byte: false }
    }

    /// Lists what there is of a host record that has not ended, if `terminal` has one.
    pub(super) fn unfinished(terminal: &'a Terminal, options: TextOptions) -> Option<Self> {
        let (data, mut items) = (terminal.unfinished()?, Self::new(options));
        // It may well stop in the middle of an order.
        let _ = items.data(terminal, true, data);
        Some(items)
    }

    /// Lists the record that `data` completes, which `terminal` has taken.
    pub(super) fn data(
        &mut self,
        terminal: &'a Terminal,
        from_host: bool,
        data: Data<'a>,
    ) -> Result<(), String> {
        self.options.codepage = terminal.ebcdic_page();
        let page = if data.ascii { &ASCII } else { self.options.codepage };
        let encoding = if data.ascii { Encoding::Ascii } else { Encoding::Ebcdic };
        let secret = |secret| Some(secret).filter(|_| !self.options.reveal);
        let record = match data.stream {
            Stream::Ds3270 | Stream::Sscp => terminal.record(from_host, data),
            _ => Some(data.bytes),
        };
        let Some(record) = record else { return Ok(()) };
        let result = match (data.stream, from_host) {
            (Stream::Ds3270, true) => {
                self.outbound(&mut Writes::new(terminal), record, encoding, page)
            }
            (Stream::Ds3270, false) => self.inbound(terminal, record, encoding, page),
            (Stream::Sscp, true) if Outbound::is_3270_write(record, Encoding::Ebcdic) => {
                self.outbound(&mut Writes::new(terminal), record, encoding, page)
            }
            (stream, _) => {
                match (stream, from_host, secret(Secret::Unknown)) {
                    (Stream::Sscp, false, _) => self.text(record, page, terminal.sscp_secret()),
                    (Stream::Opaque, _, None) => self.words(Hex(record)),
                    (Stream::Opaque, _, secret) | (_, false, secret) => {
                        self.text(record, page, secret);
                    }
                    _ => self.text(record, page, None),
                }
                Ok(())
            }
        };
        result.map_err(|error| format!("3270 {error}"))
    }

    /// Lists a piece from the middle of a record, as far as it reads as orders.
    pub(super) fn fragment(&mut self, terminal: &Terminal, from_host: bool, bytes: &'a [u8]) {
        let mut mask = Mask::fragment(terminal, from_host);
        for order in Orders::new(bytes, terminal.encoding()).flatten() {
            self.width.follow_order(order, terminal.buffer(), mask.size());
            self.order(order, &mut mask, terminal.page());
        }
    }

    /// Lists a piece of a print job.
    pub(super) fn scs(
        &mut self,
        decoder: &mut bluewire_scs::Decoder,
        page: &'static CodePage,
        bytes: &'a [u8],
    ) -> Result<(), String> {
        let (mut rest, mut result) = (bytes, Ok(()));
        while let Some(element) = decoder.decode(&mut rest) {
            match element {
                // The decoder's loan is too short to keep, so the text is taken from the input.
                Ok(Element::Text(text)) => {
                    let end = bytes.len() - rest.len();
                    let text = &bytes[end.saturating_sub(text.len())..end];
                    self.mixed_text(text, page, rest.is_empty());
                }
                Ok(element) => {
                    self.width.follow_element(element);
                    self.words(element);
                }
                Err(error) => result = result.and(Err(format!("SCS {error}"))),
            }
        }
        result
    }

    /// Lists the structured fields of an SCS printer's chain. Only the host's have a `decoder`.
    pub(super) fn printer_fields(
        &mut self,
        mut decoder: Option<&mut bluewire_scs::Decoder>,
        page: &'static CodePage,
        chain: &'a [u8],
    ) -> Result<(), String> {
        for field in StructuredFields::new(chain) {
            let content = field.map_err(|error| format!("3270 {error}"))?.content;
            self.list.push(Item::Structured(content));
            match (content, &mut decoder) {
                (Structured::ScsData { data, .. }, Some(decoder)) => {
                    self.scs(decoder, page, data)?
                }
                _ => self.reveal_data(content),
            }
        }
        Ok(())
    }

    /// Lists the bytes that a field's words leave out, if the user has asked to see secrets.
    fn reveal_data(&mut self, field: Structured<'_>) {
        let data = match field {
            Structured::Other { data, .. } | Structured::ScsData { data, .. } => data,
            Structured::Inbound3270 { record, .. } => record,
            Structured::LoadSymbols(load) => load.data,
            _ => return,
        };
        if self.options.reveal {
            self.words(Hex(data));
        }
    }

    fn outbound(
        &mut self,
        writes: &mut Writes<'_>,
        record: &'a [u8],
        encoding: Encoding,
        page: &'static CodePage,
    ) -> Result<(), ParseError> {
        let record = Outbound::parse(record, encoding)?;
        self.list.push(Item::Command(record));
        // Growing the list step by step would copy it again and again.
        self.list.reserve((record.encoded_len() / 8).min(1024));
        let mut mask = writes.mask(&record);
        for order in record.orders() {
            self.width.follow_order(order?, mask.screen(), mask.size());
            self.order(order?, &mut mask, page);
        }
        self.structured(Some(writes), record.structured_fields(), page)
    }

    fn inbound(
        &mut self,
        terminal: &Terminal,
        record: &'a [u8],
        encoding: Encoding,
        page: &'static CodePage,
    ) -> Result<(), ParseError> {
        let record = Inbound::parse(record, encoding)?;
        let mut mask = Mask::inbound(terminal, &record);
        if mask.hides_heading(&record) {
            self.list.push(Item::Masked(record.encoded_len(), Secret::Unknown));
            return Ok(());
        }
        self.list.push(Item::Aid(record, mask.size()));
        for order in record.orders() {
            self.width.follow_order(order?, mask.screen(), mask.size());
            self.order(order?, &mut mask, page);
        }
        self.structured(None, record.structured_fields(), page)
    }

    /// Lists structured fields. Only a host's record has `writes`.
    fn structured(
        &mut self,
        mut writes: Option<&mut Writes<'_>>,
        fields: StructuredFields<'a>,
        page: &'static CodePage,
    ) -> Result<(), ParseError> {
        for field in fields {
            let content = field?.content;
            self.list.push(match transfer::Field::within(content, 0) {
                Ok(Some(step)) => Item::Transfer(step.to_string()),
                _ => Item::Structured(content),
            });
            if let Some(writes) = &mut writes {
                writes.apply(&content);
            }
            match content {
                // Structured fields do not nest.
                Structured::Outbound3270 { record: [0xF3 | 0x11, ..], .. } => {}
                Structured::Outbound3270 { record, .. } => {
                    if let Some(writes) = &mut writes {
                        self.outbound(writes, record, Encoding::Ebcdic, page)?;
                    }
                }
                _ => self.reveal_data(content),
            }
        }
        Ok(())
    }

    fn order(&mut self, order: Order<'a>, mask: &mut Mask<'_>, page: &'static CodePage) {
        let secret = mask.judge(&order);
        let character = match order {
            Order::Text(text) => return self.text(text, page, secret),
            Order::RepeatToAddress { code, escaped: false, .. } => {
                // Nulls and blanks clear a field, and give nothing away.
                let clears = code == 0 || page.to_char(code) == Some(' ');
                Some(Character(code, page)).filter(|_| secret.is_none() || clears)
            }
            Order::RepeatToAddress { code, .. } | Order::GraphicEscape(code) => {
                Some(Character(code, &GRAPHIC_ESCAPE)).filter(|_| secret.is_none())
            }
            _ => None,
        };
        self.list.push(Item::Order(order, mask.size(), character));
        if let (None, Some(secret)) = (character, secret) {
            self.list.push(Item::Masked(1, secret));
        }
    }

    fn text(&mut self, text: &'a [u8], page: &'static CodePage, secret: Option<Secret>) {
        if let Some(secret) = secret.filter(|_| text.iter().any(|&byte| byte != 0)) {
            // What is masked may still shift the text after it.
            self.width.split(text, page, false);
            return self.list.push(Item::Masked(text.len(), secret));
        }
        self.mixed_text(text, page, false);
    }

    fn mixed_text(&mut self, text: &'a [u8], page: &'static CodePage, goes_on: bool) {
        if self.width.is_single_throughout(text) || page.number() == ASCII.number() {
            return self.single_byte_text(text, page);
        }
        for run in self.width.split(text, page, goes_on) {
            match run {
                Run::Single(text) => self.single_byte_text(text, page),
                Run::Double(text) => {
                    self.lacks_double_byte |= page.double_byte().is_none();
                    self.list.push(Item::DoubleByte(text));
                }
            }
        }
    }

    fn single_byte_text(&mut self, mut text: &'a [u8], page: &'static CodePage) {
        let is_graphic = |byte| page.to_char(byte).is_some();
        while let Some(&first) = text.first() {
            let run;
            if is_graphic(first) {
                (run, text) = text.split_at(text.iter().take_while(|&&it| is_graphic(it)).count());
                self.list.push(Item::Text(run, page));
            } else {
                (run, text) = text.split_at(text.iter().take_while(|&&it| it == first).count());
                self.list.push(Item::Control(Character(first, page), run.len()));
            }
        }
    }

    fn words(&mut self, words: impl fmt::Display) {
        self.list.push(Item::Words(words.to_string()));
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command(record) => record.fmt(f),
            Self::Aid(record, size) => record.display(*size).fmt(f),
            Self::Order(order, size, None) => order.display(*size).fmt(f),
            Self::Order(order, size, Some(code)) => write!(f, "{} {code}", order.display(*size)),
            Self::Structured(field) => field.fmt(f),
            Self::Text(text, page) => write!(f, "\"{}\"", page.decode(text)),
            Self::Control(code, 1) => code.fmt(f),
            Self::Control(code, count) => write!(f, "{code}*{count}"),
            Self::DoubleByte(text) => write!(f, "\"{text}\""),
            Self::Words(words) | Self::Transfer(words) => f.write_str(words),
            Self::Masked(length, secret) => {
                let why = match secret {
                    Secret::NonDisplay => "non-display",
                    Secret::Unknown => "may be non-display; see --reveal",
                };
                write!(f, "[{} masked: {why}]", Bytes(*length))
            }
        }
    }
}

impl Character {
    /// The name of a control.
    pub(super) fn name(self) -> Option<&'static str> {
        Some(match (self.0, self.1.number() == ASCII.number()) {
            (0x00, _) => "NUL",
            (0x0C, _) => "FF",
            (0x0D, _) => "CR",
            (0x0E, false) => "SO",
            (0x0F, false) => "SI",
            (0x15, false) => "NL",
            (0x0A, true) => "LF",
            (0x19, _) => "EM",
            (0x1B, true) => "ESC",
            (0x1C, _) => "DUP",
            (0x1E, _) => "FM",
            (0x3F, false) => "SUB",
            _ => return None,
        })
    }
}

impl fmt::Display for Character {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(code, page) = *self;
        match (page.to_char(code), self.name()) {
            (Some(graphic), _) => write!(f, "\"{graphic}\""),
            (None, Some(name)) => f.write_str(name),
            (None, None) => Hex(&[code]).fmt(f),
        }
    }
}

/// A length in words.
pub(super) struct Bytes(pub(super) usize);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} byte{}", self.0, if self.0 == 1 { "" } else { "s" })
    }
}

/// `X'C1C2'`, or with `{:#}` the digits alone.
pub(super) struct Hex<'a>(pub(super) &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble & 0x0F)]);
        let digits: String = self.0.iter().flat_map(|&b| [digit(b >> 4), digit(b)]).collect();
        if f.alternate() { f.write_str(&digits) } else { write!(f, "X'{digits}'") }
    }
}
