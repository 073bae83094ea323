//! The command codes of a channel command word (CCW), for
//! [`Controller::execute`](crate::Controller::execute) (Alfaskop System 41 Reference Manual,
//! chapter 7).

/// Test I/O: takes any status that waits, and does nothing else.
pub const TEST_IO: u8 = 0x00;
/// Write: changes the screen without erasing it.
pub const WRITE: u8 = 0x01;
/// Read Buffer: reads every position.
pub const READ_BUFFER: u8 = 0x02;
/// No Operation.
pub const NO_OPERATION: u8 = 0x03;
/// Sense: reads the byte that says why there was a unit check.
pub const SENSE: u8 = 0x04;
/// Erase/Write: erases the screen to its default size, and writes.
pub const ERASE_WRITE: u8 = 0x05;
/// Read Modified: reads what the operator has entered. It is the answer to an attention.
pub const READ_MODIFIED: u8 = 0x06;
/// Select: prepares a device for the command that is chained to it. A 3274-1D calls it Select RM.
pub const SELECT: u8 = 0x0B;
/// Erase/Write Alternate: erases the screen to its alternate size, and writes.
pub const ERASE_WRITE_ALTERNATE: u8 = 0x0D;
/// Erase All Unprotected: empties the input fields and restores the keyboard.
pub const ERASE_ALL_UNPROTECTED: u8 = 0x0F;
/// Write Structured Field, such as a query. Only a 3274-1D has it.
pub const WRITE_STRUCTURED_FIELD: u8 = 0x11;
/// Select RB, of a 3274-1D: Read Buffer must follow.
pub const SELECT_RB: u8 = 0x1B;
/// Select RMP, of a 3274-1D: a Write that gives a position, and then Read Modified, must follow.
pub const SELECT_RMP: u8 = 0x2B;
/// Select RBP, of a 3274-1D: a Write that gives a position, and then Read Buffer, must follow.
pub const SELECT_RBP: u8 = 0x3B;
/// Select WRT, of a 3274-1D: Write must follow.
pub const SELECT_WRT: u8 = 0x4B;
/// Sense ID: reads four bytes that name the control unit.
pub const SENSE_ID: u8 = 0xE4;
