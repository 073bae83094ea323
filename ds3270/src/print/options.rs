//! The rules on which printers of the 3270 data stream differ.

/// How a buffer is printed. The default suits an IBM 3274's printer of 132 columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrintOptions {
    /// The line length of an unformatted printout. Default 132; 0 counts as 1.
    pub line_length: u8,
    /// The orders that the printer has besides NL, EM and FF. Default [`PrintOrders::CR`].
    pub orders: PrintOrders,
    /// Whether a formatted printout obeys NL, EM and the like. Otherwise they print as blanks.
    pub orders_when_formatted: bool,
    /// Whether FF is obeyed only in the buffer's first position. Otherwise it is obeyed anywhere.
    pub form_feed_only_first: bool,
    /// Whether a formatted printout obeys FF. Otherwise it prints as a blank. Default `true`.
    pub form_feed_when_formatted: bool,
    /// Whether Field Mark prints as `*`, and not as `;`.
    pub field_mark_as_asterisk: bool,
    /// Whether a formatted printout has a blank line for a line of nothing but nulls, attributes
    /// and hidden text. Otherwise it leaves the line out.
    pub formatted_null_lines: bool,
    /// The same for an unformatted printout, where no NL ends the line.
    pub unformatted_null_lines: bool,
    /// Whether a full line ends at once, so that an NL after it makes a blank line and a CR does
    /// nothing. Otherwise it ends when the next character needs a column.
    pub full_line_ends_at_once: bool,
    /// Whether a formatted printout starts with a new line.
    pub leading_new_line: bool,
    /// Whether an unformatted printout ends with a new line even at the start of a line.
    pub final_new_line: bool,
    /// Whether small letters print as capitals.
    pub upper_case: bool,
    /// Whether colour and highlighting are passed on, as SA controls. Default `true`.
    pub attributes: bool,
    /// Whether non-display fields are printed, as no real printer does.
    pub reveal: bool,
    /// Whether ESC is passed on, for a printer with a language of its own. Otherwise it is a blank.
    pub pass_through: bool,
}

impl Default for PrintOptions {
    fn default() -> Self {
        Self {
            line_length: 132,
            orders: PrintOrders::CR,
            orders_when_formatted: false,
            form_feed_only_first: false,
            form_feed_when_formatted: true,
            field_mark_as_asterisk: false,
            formatted_null_lines: false,
            unformatted_null_lines: false,
            full_line_ends_at_once: false,
            leading_new_line: false,
            final_new_line: false,
            upper_case: false,
            attributes: true,
            reveal: false,
            pass_through: false,
        }
    }
}

bitflags::bitflags! {
    /// Print orders that not every printer has.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct PrintOrders: u8 {
        /// Carriage Return, `0D`.
        const CR = 1;
        /// Vertical Tab, `0B`, which like FF is obeyed in a formatted printout too.
        const VT = 1 << 1;
        /// Line Feed, `25`, which keeps the column.
        const LF = 1 << 2;
        /// `1E` is a new line, not a Field Mark.
        const IRS = 1 << 3;
        /// NL and DUP together are a vertical tab, and NL and Field Mark a form feed.
        const NL_PAIRS = 1 << 4;
    }
}
