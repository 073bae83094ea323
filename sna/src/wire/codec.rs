//! What the emitters of all formats share: a format is measured first, and written whole or not at all.

use bytes::BufMut;

use super::error::EmitError;

type Sink<'a> = &'a mut dyn FnMut(&[u8]);

/// Receives a format's bytes in order, to measure them or to write them.
pub(super) struct Writer<'a> {
    out: Option<Sink<'a>>,
    len: usize,
    error: Option<EmitError>,
}

impl Writer<'_> {
    pub(super) fn put(&mut self, bytes: &[u8]) {
        self.len += bytes.len();
        if let Some(out) = &mut self.out {
            out(bytes);
        }
    }

    pub(super) fn words(&mut self, words: &[u16]) {
        words.iter().for_each(|word| self.put(&word.to_be_bytes()));
    }

    /// An EBCDIC name, padded with blanks to `width`.
    pub(super) fn name(&mut self, field: &'static str, name: &[u8], width: usize) {
        self.limit(field, name.len(), width);
        self.put(name);
        (name.len()..width).for_each(|_| self.put(&[0x40]));
    }

    /// A length of `width` bytes that counts itself, and then `body`.
    pub(super) fn vector(
        &mut self,
        width: usize,
        field: &'static str,
        body: impl Fn(&mut Writer<'_>),
    ) {
        let len = width + measure(&body).0;
        self.limit(field, len, if width == 1 { 0xFF } else { 0xFFFF });
        self.put(&(len as u16).to_be_bytes()[2 - width..]);
        body(self);
    }

    /// Fails the whole emission if `value` is over `max`.
    pub(super) fn at_most(&mut self, field: &'static str, value: u32, max: u32) {
        if value > max {
            self.error.get_or_insert(EmitError::TooLarge { field, value, max });
        }
    }

    /// Fails the whole emission if `len` is over `limit`.
    pub(super) fn limit(&mut self, field: &'static str, len: usize, limit: usize) {
        if len > limit {
            self.error.get_or_insert(EmitError::TooLong { field, len, limit });
        }
    }

    /// A length byte and that many bytes.
    pub(super) fn counted(&mut self, field: &'static str, bytes: &[u8]) {
        self.limit(field, bytes.len(), 255);
        self.put(&[bytes.len() as u8]);
        self.put(bytes);
    }
}

/// A format states its layout once, and its length and its emitter both follow from that.
pub(super) trait Layout {
    fn write(&self, out: &mut Writer<'_>);
}

impl<F: Fn(&mut Writer<'_>)> Layout for F {
    fn write(&self, out: &mut Writer<'_>) {
        self(out);
    }
}

/// Whether `value` emits exactly `bytes`. A typed form is used only when it loses nothing.
pub(super) fn reproduces(value: &dyn Layout, bytes: &[u8]) -> bool {
    let mut left = Some(bytes);
    let mut compare = |part: &[u8]| left = left.and_then(|left| left.strip_prefix(part));
    let mut out = Writer { out: Some(&mut compare), len: 0, error: None };
    value.write(&mut out);
    out.error.is_none() && left.is_some_and(<[u8]>::is_empty)
}

pub(super) fn measure(value: &dyn Layout) -> (usize, Option<EmitError>) {
    let mut dry_run = Writer { out: None, len: 0, error: None };
    value.write(&mut dry_run);
    (dry_run.len, dry_run.error)
}

pub(super) fn emit(value: &dyn Layout, out: &mut impl BufMut) -> Result<(), EmitError> {
    let (len, error) = measure(value);
    error.map_or_else(|| check_room(out, len), Err)?;
    value.write(&mut Writer { out: Some(&mut |bytes| out.put_slice(bytes)), len: 0, error: None });
    Ok(())
}

/// `BufMut` panics when it is full, so every emitter asks first.
pub(super) fn check_room(out: &impl BufMut, needed: usize) -> Result<(), EmitError> {
    match out.remaining_mut() {
        available if available < needed => Err(EmitError::BufferTooShort { needed, available }),
        _ => Ok(()),
    }
}
