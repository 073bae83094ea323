//! Writes JSON objects field by field, in the order given and with absent values left out.
//!
//! `serde_json` writes and escapes every value; only the braces and names are written here. Its
//! `json!` would allocate a tree for each frame of a capture, and a `Serialize` type cannot add
//! fields to a line that was written earlier, as [`Object::extend_line`] does.

use std::fmt::Display;

use serde::Serialize;

/// An object that is being written.
pub(crate) struct Object(Vec<u8>);

impl Object {
    /// An object and a line feed.
    pub(crate) fn line(fields: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut line = Self(Vec::with_capacity(512));
        line.braces(fields);
        line.0.push(b'\n');
        line.0
    }

    /// Adds fields to what [`line`](Self::line) gave.
    pub(crate) fn extend_line(mut line: Vec<u8>, fields: impl FnOnce(&mut Self)) -> Vec<u8> {
        line.truncate(line.len() - b"}\n".len());
        let mut line = Self(line);
        fields(&mut line);
        line.0.extend_from_slice(b"}\n");
        line.0
    }

    /// `name` needs no escaping.
    pub(crate) fn put(&mut self, name: &str, value: impl Serialize) -> &mut Self {
        self.name(name);
        serde_json::to_writer(&mut self.0, &value).expect("numbers and strings always serialise");
        self
    }

    pub(crate) fn some(&mut self, name: &str, value: Option<impl Serialize>) -> &mut Self {
        match value {
            Some(value) => self.put(name, value),
            None => self,
        }
    }

    /// A value's words, as a string.
    pub(crate) fn words(&mut self, name: &str, value: impl Display) -> &mut Self {
        self.put(name, format_args!("{value}"))
    }

    pub(crate) fn object(&mut self, name: &str, fields: impl FnOnce(&mut Self)) {
        self.name(name);
        self.braces(fields);
    }

    /// An array with an object for each item.
    pub(crate) fn objects<T>(
        &mut self,
        name: &str,
        items: impl IntoIterator<Item = T>,
        mut fields: impl FnMut(&mut Self, T),
    ) {
        self.name(name);
        self.0.push(b'[');
        for item in items {
            self.comma();
            self.braces(|object| fields(object, item));
        }
        self.0.push(b']');
    }

    fn braces(&mut self, fields: impl FnOnce(&mut Self)) {
        self.0.push(b'{');
        fields(self);
        self.0.push(b'}');
    }

    fn name(&mut self, name: &str) {
        self.comma();
        self.0.push(b'"');
        self.0.extend_from_slice(name.as_bytes());
        self.0.extend_from_slice(b"\":");
    }

    fn comma(&mut self) {
        if !matches!(self.0.last(), Some(b'{' | b'[')) {
            self.0.push(b',');
        }
    }
}
