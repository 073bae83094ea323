//! The IDs of the structured fields (3270 Data Stream Programmer's Reference, appendix F).

use core::fmt;

use super::error::Put;

/// What a structured field is: one byte, or two where the first is `0F` or `10`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldId(u16);

macro_rules! ids {
    ($($constant:ident = $value:literal $name:literal,)*) => {
        impl FieldId {
            $(
                #[doc = concat!("`", stringify!($value), "`: ", $name, ".")]
                pub const $constant: Self = Self($value);
            )*

            /// The name in the reference, if the ID is assigned.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($name),)*
                    _ => None,
                }
            }
        }
    };
}

ids! {
    RESET_PARTITION = 0x00 "Reset Partition",
    READ_PARTITION = 0x01 "Read Partition",
    ERASE_RESET = 0x03 "Erase/Reset",
    LOAD_PROGRAMMED_SYMBOLS = 0x06 "Load Programmed Symbols",
    SET_REPLY_MODE = 0x09 "Set Reply Mode",
    SET_WINDOW_ORIGIN = 0x0B "Set Window Origin",
    CREATE_PARTITION = 0x0C "Create Partition",
    DESTROY_PARTITION = 0x0D "Destroy Partition",
    ACTIVATE_PARTITION = 0x0E "Activate Partition",
    OUTBOUND_3270DS = 0x40 "Outbound 3270DS",
    SCS_DATA = 0x41 "SCS Data",
    SELECT_FORMAT_GROUP = 0x4A "Select Format Group",
    PRESENT_ABSOLUTE_FORMAT = 0x4B "Present Absolute Format",
    PRESENT_RELATIVE_FORMAT = 0x4C "Present Relative Format",
    INBOUND_3270DS = 0x80 "Inbound 3270DS",
    QUERY_REPLY = 0x81 "Query Reply",
    FILE_TRANSFER = 0xD0 "file transfer",
    SET_MSR_CONTROL = 0x0F01 "Set MSR Control",
    DESTINATION_ORIGIN = 0x0F02 "Destination/Origin",
    SELECT_COLOR_TABLE = 0x0F04 "Select Color Table",
    LOAD_COLOR_TABLE = 0x0F05 "Load Color Table",
    LOAD_LINE_TYPE = 0x0F07 "Load Line Type",
    SET_PARTITION_CHARACTERISTICS = 0x0F08 "Set Partition Characteristics",
    MODIFY_PARTITION = 0x0F0A "Modify Partition",
    OBJECT_DATA = 0x0F0F "Object Data",
    OBJECT_PICTURE = 0x0F10 "Object Picture",
    OBJECT_CONTROL = 0x0F11 "Object Control",
    OEM_DATA = 0x0F1F "OEM Data",
    DATA_CHAIN = 0x0F21 "Data Chain",
    EXCEPTION_STATUS = 0x0F22 "Exception/Status",
    LOAD_FORMAT_STORAGE = 0x0F24 "Load Format Storage",
    OUTBOUND_TEXT_HEADER = 0x0F71 "Outbound Text Header",
    SELECT_IPDS_MODE = 0x0F83 "Select IPDS Mode",
    SET_PRINTER_CHARACTERISTICS = 0x0F84 "Set Printer Characteristics",
    BEGIN_END_OF_FILE = 0x0F85 "Begin/End of File",
    INBOUND_TEXT_HEADER = 0x0FB1 "Inbound Text Header",
    TYPE_1_TEXT = 0x0FC1 "Type 1 Text",
    PCLK_PROTOCOL_CONTROLS = 0x1013 "PCLK Protocol Controls",
    REQUEST_RECOVERY_DATA = 0x1030 "Request Recovery Data",
    RECOVERY_DATA = 0x1031 "Recovery Data",
    SET_CHECKPOINT_INTERVAL = 0x1032 "Set Checkpoint Interval",
    RESTART = 0x1033 "Restart",
    SAVE_RESTORE_FORMAT = 0x1034 "Save/Restore Format",
}

impl FieldId {
    /// Any ID, assigned or not. One below 256 takes one byte.
    pub const fn new(id: u16) -> Self {
        Self(id)
    }

    /// The ID as a number.
    pub const fn get(self) -> u16 {
        self.0
    }

    /// Takes the second byte of an ID from `data`, if the `first` calls for one and it is there.
    pub(crate) const fn split(first: u8, data: &[u8]) -> (Self, &[u8]) {
        match (first, data) {
            (0x0F | 0x10, [second, body @ ..]) => {
                (Self(u16::from_be_bytes([first, *second])), body)
            }
            _ => (Self(first as u16), data),
        }
    }

    pub(crate) fn write(self, put: Put<'_>) {
        let bytes = self.0.to_be_bytes();
        put(if bytes[0] == 0 { &bytes[1..] } else { &bytes });
    }

    /// The ID in hexadecimal, as the reference writes it.
    pub(crate) fn write_hex(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = if self.0 > 0xFF { 4 } else { 2 };
        write!(f, "X'{:0width$X}'", self.0)
    }
}

impl fmt::Display for FieldId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => self.write_hex(f),
        }
    }
}
