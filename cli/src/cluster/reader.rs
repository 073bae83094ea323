//! Takes typed values out of a TOML document. Every error has its file, line and key.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, bail};
use bluewire_capture::text::Lines;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::files;

/// Far more than 64 devices need, and it stops a capture that was given by mistake.
pub(super) const SIZE_LIMIT: usize = 1 << 20;

pub(super) struct Document<'a> {
    path: &'a Path,
    text: String,
}

impl<'a> Document<'a> {
    pub(super) fn read(path: &'a Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = files::open(path)?.take(SIZE_LIMIT as u64 * 4 + 1).read_to_end(&mut bytes);
        read.with_context(|| format!("cannot read {}", path.display()))?;
        // In UTF-32 a character takes four bytes.
        if bytes.len() > SIZE_LIMIT * 4 {
            return Err(too_large(path));
        }
        let mut lines = Lines::new(Cursor::new(bytes));
        let mut text = String::new();
        while let Some(line) = lines.next_line() {
            text += line.map_err(|error| anyhow!("{}: {error}", path.display()))?.text;
            text.push('\n');
            if text.len() > SIZE_LIMIT {
                return Err(too_large(path));
            }
        }
        Ok(Self { path, text })
    }

    pub(super) fn parse(&self) -> Result<Spanned<DeValue<'_>>> {
        let table = DeTable::parse(&self.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            // It would look like a plain quote or a space to the reader.
            let odd = self.line_at(span.start).1.chars().find(|c| "“”‘’\u{A0}".contains(*c));
            let hint = odd.map(|c| format!("; the line has {c:?}, which is not TOML's own"));
            anyhow!("{}: {}{}", self.place(&span), error.message(), hint.unwrap_or_default())
        })?;
        Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }

    pub(super) fn root(&'a self, value: &'a Spanned<DeValue<'a>>) -> Value<'a> {
        Value { document: self, key: "the file", value }
    }

    fn line_at(&self, offset: usize) -> (usize, &str) {
        let index = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        (index + 1, self.text.lines().nth(index).unwrap_or_default())
    }

    fn place(&self, span: &Range<usize>) -> String {
        format!("{}: line {}", self.path.display(), self.line_at(span.start).0)
    }
}

fn too_large(path: &Path) -> Error {
    anyhow!("{}: a configuration has at most {SIZE_LIMIT} bytes", path.display())
}

/// The value of one key.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    document: &'a Document<'a>,
    key: &'static str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    /// The file and the line.
    pub(super) fn place(self) -> String {
        self.document.place(&self.value.span())
    }

    pub(super) fn error(self, cause: impl Display) -> Error {
        anyhow!("{}: {}: {cause}", self.place(), self.key)
    }

    pub(super) fn expected(self, what: impl Display) -> Error {
        let found = match self.value.get_ref() {
            DeValue::Table(_) => "a table",
            DeValue::Array(_) => "a list",
            _ => &self.document.text[self.value.span()],
        };
        self.error(format_args!("expected {what}, not {found}"))
    }

    pub(super) fn boolean(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub(super) fn number<T>(self, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<u64> + PartialOrd + Display,
    {
        let integer = self.value.get_ref().as_integer();
        integer
            .and_then(|integer| u64::from_str_radix(integer.as_str(), integer.radix()).ok())
            .and_then(|number| T::try_from(number).ok())
            .filter(|number| range.contains(number))
            .ok_or_else(|| {
                self.expected(format_args!("a number from {} to {}", range.start(), range.end()))
            })
    }

    /// Exactly `digits` hex digits. A plain number is refused, as `40` could mean either base.
    pub(super) fn hex(self, digits: usize, example: &str) -> Result<u32> {
        let text = match self.value.get_ref() {
            DeValue::String(text) => Some(text.trim_start_matches("0x")),
            DeValue::Integer(integer) if integer.radix() == 16 => Some(integer.as_str()),
            _ => None,
        };
        text.filter(|text| text.len() == digits && !text.starts_with('+'))
            .and_then(|text| u32::from_str_radix(text, 16).ok())
            .ok_or_else(|| {
                self.expected(format_args!("{digits} hex digits in quotes, such as \"{example}\""))
            })
    }

    pub(super) fn text(self) -> Result<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// The name of a file, which is looked for beside the document.
    pub(super) fn path(self) -> Result<PathBuf> {
        Ok(self.document.path.parent().unwrap_or(Path::new("")).join(self.text()?))
    }

    /// Text, or the digits of a number, for names such as a code page's.
    pub(super) fn word(self) -> Result<&'a str> {
        match self.value.get_ref() {
            DeValue::Integer(integer) if integer.radix() == 10 => Ok(integer.as_str()),
            _ => self.text(),
        }
    }

    /// One of `choices`, named in either case.
    pub(super) fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text().unwrap_or_default();
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
            self.expected(names.join(" or "))
        })
    }

    /// A list's items. Anything else counts as a list of one.
    pub(super) fn items(self) -> Vec<Self> {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().map(|value| Self { value, ..self }).collect(),
            _ => vec![self],
        }
    }

    pub(super) fn table(self) -> Result<Table<'a>> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(Table { whole: self, entries, known: Vec::new() })
    }
}

/// A table that remembers which keys were asked for, so that it can refuse the rest.
pub(super) struct Table<'a> {
    whole: Value<'a>,
    entries: &'a DeTable<'a>,
    known: Vec<&'static str>,
}

impl<'a> Table<'a> {
    pub(super) fn get(&mut self, key: &'static str) -> Option<Value<'a>> {
        self.known.push(key);
        self.entries.get(key).map(|value| Value { key, value, ..self.whole })
    }

    /// Changes `target` if the table has `key`.
    pub(super) fn set<T>(
        &mut self,
        key: &'static str,
        target: &mut T,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<()> {
        if let Some(value) = self.get(key) {
            *target = read(value)?;
        }
        Ok(())
    }

    /// Refuses the first key that nobody asked for. `owner` says what the table describes.
    pub(super) fn finish(self, owner: &str) -> Result<()> {
        let unknown = self.entries.keys().filter(|key| !self.known.contains(&&**key.get_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        bail!(
            "{}: {owner} has no key {:?}; its keys are {}",
            self.whole.document.place(&key.span()),
            key.get_ref(),
            self.known.join(", ")
        )
    }
}
