//! The `log` feature.

/// Logs at a level of the `log` crate, such as `debug`. Without the feature it compiles to nothing.
macro_rules! log {
    ($level:ident, $($message:tt)+) => {{
        #[cfg(feature = "log")]
        ::log::$level!($($message)+);
        #[cfg(not(feature = "log"))]
        let _ = || _ = format_args!($($message)+);
    }};
}

/// Logs the headers of a PIU, and its length.
#[inline]
pub(crate) fn log_piu(verb: &str, bytes: &[u8]) {
    if cfg!(feature = "log")
        && let Ok(piu) = crate::Piu::parse(bytes)
    {
        log!(trace, "{verb} {piu}, {} bytes", bytes.len());
    }
}
