//! Every read and write through a pointer from C, and the checks on its integers.
//!
//! Handles and single results arrive as `Option<&T>` and the like, which have a pointer's layout.
//! What needs a length is wrapped here before the call changes anything, and is safe from then on.

use std::ffi::{CStr, c_char, c_int, c_uint};
use std::fmt::Display;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::time::Duration;
use std::{ptr, slice};

use crate::error::{BW_ERR_NULL, BW_ERR_SPACE, BW_ERR_UNKNOWN, Error, Result};

/// No struct will grow to this, so a larger size is a mistake.
const MAX_STRUCT: usize = 4096;

/// A struct that C sees, to which later versions may append members.
///
/// # Safety
/// It is `repr(C)`, has no padding, and is valid whatever its bytes.
pub(crate) unsafe trait Record: Copy {
    /// Its size in the first version that had it. This never changes.
    const FIRST_SIZE: usize;
}

fn null(name: &str) -> Error {
    Error::new(BW_ERR_NULL, format_args!("{name} is null"))
}

pub(crate) fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| null(name))
}

/// An integer that must fit a narrower type.
pub(crate) fn narrow<T: TryFrom<N>, N: Copy + Display>(value: N, name: &str) -> Result<T> {
    T::try_from(value).map_err(|_| out_of_range(value, name))
}

pub(crate) fn out_of_range(value: impl Display, name: &str) -> Error {
    Error::argument(format_args!("{name} {value} is out of range"))
}

/// Refuses flags that a later version may give a meaning, and returns a test for the others.
pub(crate) fn known_flags(flags: c_uint, known: c_uint) -> Result<impl Fn(c_uint) -> bool> {
    match flags & !known {
        0 => Ok(move |flag| flags & flag != 0),
        unknown => Err(Error::unknown("flag", format_args!("{unknown:#x} for this call"))),
    }
}

/// The union of the flags whose conditions hold.
pub(crate) fn flags_of(flags: impl IntoIterator<Item = (bool, u32)>) -> u32 {
    flags.into_iter().filter(|&(on, _)| on).fold(0, |all, (_, flag)| all | flag)
}

/// The value that a constant stands for.
pub(crate) fn from_constant<T: Copy>(table: &[(c_int, T)], code: c_int, what: &str) -> Result<T> {
    let row = table.iter().find(|row| row.0 == code);
    row.map(|row| row.1).ok_or_else(|| Error::unknown(what, code))
}

/// The constant for a value, or 0.
pub(crate) fn to_constant<T: PartialEq>(table: &[(c_int, T)], value: T) -> c_int {
    table.iter().find(|row| row.1 == value).map_or(0, |row| row.0)
}

/// Stores a timer's deadline in milliseconds, and returns whether there is one.
pub(crate) fn put_deadline(
    at: Option<Duration>,
    at_ms: Option<&mut MaybeUninit<u64>>,
) -> Result<bool> {
    // Rounding down would wake the caller too early, again and again.
    let rounded = at.and_then(|at| at.as_nanos().div_ceil(1_000_000).try_into().ok());
    required(at_ms, "at_ms")?.write(rounded.unwrap_or(u64::MAX));
    Ok(at.is_some())
}

/// Stores a new handle, or null if it cannot be made.
pub(crate) fn create<T>(
    out: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    let out = required(out, "out")?.write(ptr::null_mut());
    *out = Box::into_raw(Box::new(make()?));
    Ok(())
}

/// # Safety
/// `data` is null, or `len` bytes can be read from it and stay unchanged for `'a`.
pub(crate) unsafe fn bytes<'a>(data: *const u8, len: usize, name: &str) -> Result<&'a [u8]> {
    match len {
        0 => Ok(&[]),
        _ if data.is_null() => Err(null(name)),
        // Such as the -1 of a failed read().
        _ if isize::try_from(len).is_err() => Err(out_of_range(len, "the length")),
        // SAFETY: the caller's promise, and the checks above.
        _ => Ok(unsafe { slice::from_raw_parts(data, len) }),
    }
}

/// # Safety
/// `text` is null, or ends in a NUL and stays unchanged for `'a`.
pub(crate) unsafe fn string<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    if text.is_null() {
        return Err(null(name));
    }
    // SAFETY: the caller's promise, and the check above.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|error| {
        Error::argument(format_args!("{name} is not UTF-8")).at(error.valid_up_to())
    })
}

fn check_size<T: Record>(size: usize) -> Result<()> {
    if (T::FIRST_SIZE..=MAX_STRUCT).contains(&size) {
        return Ok(());
    }
    let name = std::any::type_name::<T>().rsplit(':').next().unwrap_or_default();
    Err(Error::argument(format_args!("{size} is not the size of a {name}")))
}

/// Reads a struct of any version. Members that the caller's version lacks are zero, and those that
/// this one lacks must be.
///
/// # Safety
/// `from` is null, or `size` bytes can be read from it.
pub(crate) unsafe fn read<T: Record>(from: *const T, size: usize, name: &str) -> Result<T> {
    check_size::<T>(size)?;
    // SAFETY: the caller's promise.
    let given = unsafe { bytes(from.cast(), size, name) }?;
    let (known, later) = given.split_at(size.min(size_of::<T>()));
    if later.iter().any(|&byte| byte != 0) {
        let message = format_args!("{name} sets a member that this version lacks");
        return Err(Error::new(BW_ERR_UNKNOWN, message));
    }
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: `known` is no longer than `value`, and a `Record` is valid whatever its bytes.
    unsafe {
        value.as_mut_ptr().cast::<u8>().copy_from(known.as_ptr(), known.len());
        Ok(value.assume_init())
    }
}

/// The caller's struct, of any version.
pub(crate) struct Slot<T> {
    to: *mut u8,
    size: usize,
    record: PhantomData<T>,
}

impl<T: Record> Slot<T> {
    /// # Safety
    /// `to` is null, or `size` bytes can be written to it while the slot lives.
    pub(crate) unsafe fn new(to: *mut T, size: usize, name: &str) -> Result<Self> {
        if to.is_null() {
            return Err(null(name));
        }
        check_size::<T>(size).map(|()| Self { to: to.cast(), size, record: PhantomData })
    }

    /// Writes the members that both versions have, and zeroes the caller's others.
    pub(crate) fn put(&self, value: T) {
        let known = self.size.min(size_of::<T>());
        // SAFETY: `new` was promised `size` bytes, and `value` has `known` with no padding.
        unsafe {
            self.to.copy_from((&raw const value).cast(), known);
            self.to.add(known).write_bytes(0, self.size - known);
        }
    }
}

/// The caller's array, and where it wants the count. It may be uninitialised, so it is never a slice.
pub(crate) struct Output<'a, T> {
    to: *mut T,
    cap: usize,
    len: &'a mut usize,
}

impl<'a, T> Output<'a, T> {
    /// # Safety
    /// `to` is null, or `cap` items can be written to it for `'a`. For structs, an item has the size
    /// that is given to [`put_records`](Self::put_records).
    pub(crate) unsafe fn new(
        to: *mut T,
        cap: usize,
        len: Option<&'a mut MaybeUninit<usize>>,
    ) -> Result<Self> {
        let len = required(len, "len")?.write(0);
        if to.is_null() && cap > 0 { Err(null("buf")) } else { Ok(Self { to, cap, len }) }
    }

    /// Tells the caller how much room is needed, and fails if there is less.
    pub(crate) fn reserve(&mut self, needed: usize) -> Result<()> {
        *self.len = needed;
        if needed <= self.cap {
            return Ok(());
        }
        let message = format_args!("room for {needed} is needed, but the buffer has {}", self.cap);
        Err(Error::new(BW_ERR_SPACE, message))
    }
}

impl Output<'_, u8> {
    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.reserve(bytes.len())?;
        if !bytes.is_empty() {
            // SAFETY: they fit the `cap` that `new` was promised, so `to` is not null either.
            unsafe { self.to.copy_from(bytes.as_ptr(), bytes.len()) };
        }
        Ok(())
    }
}

impl Output<'_, c_char> {
    pub(crate) fn put_text(&mut self, text: &str) -> Result<()> {
        self.reserve(text.len() + 1)?;
        // SAFETY: the text and its NUL fit the `cap` that `new` was promised, which is not 0.
        unsafe {
            self.to.copy_from(text.as_ptr().cast(), text.len());
            self.to.add(text.len()).write(0);
        }
        Ok(())
    }
}

impl<T: Record> Output<'_, T> {
    /// Writes structs that are `size` bytes each in the caller's version.
    pub(crate) fn put_records(
        &mut self,
        size: usize,
        records: impl ExactSizeIterator<Item = T>,
    ) -> Result<()> {
        check_size::<T>(size)?;
        self.reserve(records.len())?;
        for (index, record) in (0..self.cap).zip(records) {
            // SAFETY: `new` was promised `cap` items of `size` bytes, and `index` is below `cap`.
            unsafe { Slot::new(self.to.byte_add(index * size), size, "buf") }?.put(record);
        }
        Ok(())
    }
}

/// The caller's bytes, and where it wants to hear how many were taken.
pub(crate) struct Input<'a> {
    data: &'a [u8],
    used: &'a mut usize,
}

impl<'a> Input<'a> {
    /// # Safety
    /// As for [`bytes`].
    pub(crate) unsafe fn new(
        data: *const u8,
        len: usize,
        used: Option<&'a mut MaybeUninit<usize>>,
    ) -> Result<Self> {
        let used = required(used, "used")?.write(0);
        // SAFETY: the caller's promise.
        Ok(Self { data: unsafe { bytes(data, len, "data") }?, used })
    }

    pub(crate) fn feed<T>(self, take: impl FnOnce(&mut &'a [u8]) -> T) -> T {
        let mut rest = self.data;
        let result = take(&mut rest);
        *self.used = self.data.len() - rest.len();
        result
    }
}

/// Output that cannot be made again, kept until the caller has room for it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Held(Option<Vec<u8>>);

impl Held {
    /// Gives what is held, and returns whether there was any.
    pub(crate) fn release(&mut self, out: &mut Output<'_, u8>) -> Result<bool> {
        self.0.as_ref().map_or(Ok(()), |bytes| out.put(bytes))?;
        Ok(self.0.take().is_some())
    }

    /// Gives what is held, or else what `next` makes, and returns whether there was any.
    pub(crate) fn give<'b>(
        &mut self,
        out: &mut Output<'_, u8>,
        next: impl FnOnce() -> Option<&'b [u8]>,
    ) -> Result<bool> {
        if self.release(out)? {
            return Ok(true);
        }
        next().map_or(Ok(false), |bytes| self.offer(bytes, out).map(|()| true))
    }

    /// Gives `bytes`, or holds them.
    pub(crate) fn offer(&mut self, bytes: &[u8], out: &mut Output<'_, u8>) -> Result<()> {
        out.put(bytes).inspect_err(|_| self.0 = Some(bytes.to_vec()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A struct that has grown by one member.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(C)]
    struct Grown(u32, u32);

    // SAFETY: two integers of one size.
    unsafe impl Record for Grown {
        const FIRST_SIZE: usize = 4;
    }

    #[test]
    fn a_program_from_before_a_struct_grew_still_works() {
        let (mut old, mut len) = ([9u32; 3], MaybeUninit::uninit());
        // SAFETY: `old` has room for two items of four bytes.
        let out = unsafe { Output::new(old.as_mut_ptr().cast(), 2, Some(&mut len)) };
        out.unwrap().put_records(4, [Grown(1, 2), Grown(3, 4)].into_iter()).unwrap();
        assert_eq!(old, [1, 3, 9]);
        // SAFETY: `old` has four bytes.
        assert_eq!(unsafe { read::<Grown>(old.as_ptr().cast(), 4, "") }.unwrap(), Grown(1, 0));
    }
}
