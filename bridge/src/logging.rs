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
