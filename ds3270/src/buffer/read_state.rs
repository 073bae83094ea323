//! The read states, which say what a device owes its host and what a Read Modified repeats
//! (3270 Data Stream Programmer's Reference, "Read States" in chapters 3, 9 and 10).
//!
//! Tables 9-1 and 10-1 number the states, and differ only in the rows that name a link:
//!
//! | Event | 1 normal | 2 pending enter | 3 pending read | 4 pending stacked | 5 retry enter | 6 retry read | 7 retry stacked |
//! |---|---|---|---|---|---|---|---|
//! | Enter action           | 2 | R | R | R | R | R | R |
//! | Read command (BSC)     | 1 | 1 | 1 | 1 | G | G | G |
//! | Read command (channel) | 1 | 5 | 6 | 7 | G | G | G |
//! | Read Partition         | 3 | 4 | R | R | 4 | R | R |
//! | Poll (BSC)             | - | 5 | 6 | 7 | - | - | - |
//! | Host acknowledges      | - | 1 | 1 | 2 | 1 | 1 | 2 |
//! | Reset key              | - | 1 | - | 3 | 1 | - | 6 |
//!
//! R rejects the event, and G repeats the last transmission. Only a strict buffer rejects.
//!
//! SNA (tables 3-5 to 3-8) does not wait to be polled, so a pending state lasts only until the
//! record has gone. It stacks nothing, and rejects Read Partition in every state but the first.

use super::Buffer;
use super::read::Read;
use crate::{Aid, Command, Wcc};

/// The kind of link under a buffer, which decides how its [`ReadState`] changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Environment {
    /// Whole records pass at once, as on TN3270. Any write acknowledges the last transmission,
    /// and Read Partition is never refused.
    #[default]
    Direct,
    /// An SNA session. Replies go at once, and a change of direction acknowledges them, so the
    /// caller reports that with [`Buffer::set_turn`].
    Sna,
    /// A BSC line. Input and the reply to Read Partition wait for a poll.
    Bsc,
    /// A channel. Input and the reply to Read Partition raise attention, and wait for a read command.
    Channel,
}

impl Environment {
    /// Whether a device keeps what it has to send until the host comes for it.
    const fn host_fetches(self) -> bool {
        matches!(self, Self::Bsc | Self::Channel)
    }
}

/// What a device has yet to send, or has sent without the host's acknowledgement.
///
/// *Enter* stands for any key that sends, and *read* for the reply to a Read Partition structured
/// field, which is most often a query. In a *retry* state, Read Modified repeats the transmission.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadState {
    /// Nothing is outstanding.
    #[default]
    Normal,
    /// The operator's input waits to be sent.
    PendingEnter,
    /// The reply to Read Partition waits to be sent.
    PendingRead,
    /// The reply to Read Partition waits to be sent, and the operator's input waits behind it.
    PendingStackedEnter,
    /// The operator's input has been sent.
    RetryEnter,
    /// The reply to Read Partition has been sent.
    RetryRead,
    /// The reply to Read Partition has been sent. The operator's input follows once the host has
    /// acknowledged that.
    RetryStackedEnter,
}

use ReadState::{
    Normal, PendingEnter, PendingRead, PendingStackedEnter, RetryEnter, RetryRead,
    RetryStackedEnter,
};

/// Each `after_` function is a row of the table.
impl ReadState {
    /// Whether the operator's input has yet to reach the host.
    pub(crate) const fn holds_input(self) -> bool {
        matches!(self, PendingEnter | PendingStackedEnter | RetryStackedEnter)
    }

    /// Whether a Read Partition is outstanding.
    pub(crate) const fn is_reading(self) -> bool {
        !matches!(self, Normal | PendingEnter | RetryEnter)
    }

    const fn is_retry(self) -> bool {
        matches!(self, RetryEnter | RetryRead | RetryStackedEnter)
    }

    /// A strict buffer locks the keyboard outside the normal state. Any other takes the key.
    pub(crate) const fn after_enter(self) -> Self {
        match self {
            // The host still gets the reply that it asked for first.
            PendingRead | PendingStackedEnter => PendingStackedEnter,
            _ => PendingEnter,
        }
    }

    const fn rejects_read_partition(self, environment: Environment) -> bool {
        match environment {
            Environment::Direct => false,
            Environment::Sna => !matches!(self, Normal),
            Environment::Bsc | Environment::Channel => self.is_reading(),
        }
    }

    /// Where it is not rejected, a new Read Partition takes the place of the last.
    const fn after_read_partition(self, environment: Environment) -> Self {
        match self {
            Normal | PendingRead | RetryRead => PendingRead,
            // A host that fetches input gets it again, as it has not acknowledged it.
            RetryEnter if environment.host_fetches() => PendingStackedEnter,
            RetryEnter => PendingRead,
            PendingEnter | PendingStackedEnter | RetryStackedEnter => PendingStackedEnter,
        }
    }

    /// A poll on BSC, or a read command on a channel.
    const fn after_sending(self) -> Self {
        match self {
            PendingEnter => RetryEnter,
            PendingRead => RetryRead,
            PendingStackedEnter => RetryStackedEnter,
            unchanged => unchanged,
        }
    }

    const fn after_acknowledgement(self) -> Self {
        match self {
            PendingStackedEnter | RetryStackedEnter => PendingEnter,
            _ => Normal,
        }
    }

    /// Reset withdraws the operator's input, but not what the host asked for.
    pub(crate) const fn after_reset_key(self) -> Self {
        match self {
            Normal | PendingEnter | RetryEnter => Normal,
            PendingRead | PendingStackedEnter => PendingRead,
            RetryRead | RetryStackedEnter => RetryRead,
        }
    }
}

impl Buffer {
    /// Says which link the buffer is on. It starts as [`Environment::Direct`].
    pub const fn set_environment(&mut self, environment: Environment) {
        self.environment = environment;
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// The link that the buffer is on.
    pub const fn environment(&self) -> Environment {
        if MINIMAL { Environment::Direct } else { self.environment }
    }

    /// What is outstanding between the device and its host.
    pub const fn read_state(&self) -> ReadState {
        self.read_state
    }

    /// What waits to be sent: the reply to Read Partition or, failing that, the operator's input.
    /// On BSC it answers the next poll, and on a channel it calls for attention.
    pub const fn pending_read(&self) -> Option<Read> {
        match self.read_state {
            PendingEnter => Some(self.aid_read()),
            PendingRead | PendingStackedEnter => Some(self.partition_read),
            _ => None,
        }
    }

    /// The AID that waits to be sent, until [`acknowledge`](Self::acknowledge), Reset or the
    /// host's restore.
    pub const fn pending_aid(&self) -> Option<Aid> {
        if self.read_state.holds_input() { self.keyboard.aid } else { None }
    }

    /// Notes that the host has the operator's input or, on BSC, whichever
    /// [`pending_read`](Self::pending_read) its poll took. Later reads still carry the AID, and the
    /// keyboard stays locked, until the host restores it. In SSCP mode it unlocks now.
    pub fn acknowledge(&mut self) {
        if self.environment().host_fetches() {
            self.deliver(self.read_state.after_sending());
        } else if self.read_state.holds_input() {
            self.deliver(RetryEnter);
        }
    }

    /// Notes that the host has the reply to its read command, on BSC or a channel.
    pub fn acknowledge_read(&mut self) {
        match self.environment() {
            // A BSC host that reads without polling has no retry.
            Environment::Bsc if !self.read_state.is_retry() => self.deliver(Normal),
            Environment::Channel => self.deliver(self.read_state.after_sending()),
            _ => {}
        }
    }

    /// Notes that an SNA host has given the device the direction or ended the bracket, without
    /// asking for a read. That acknowledges whatever was last sent.
    pub(crate) const fn acknowledge_by_direction(&mut self) {
        if self.read_state.is_retry() {
            self.read_state = self.read_state.after_acknowledgement();
        }
    }

    /// Follows the read state of a recorded terminal, which has sent a record with this AID of its
    /// own accord, to a poll or to Read Partition. For the reply to a read command, call
    /// [`acknowledge_read`](Self::acknowledge_read).
    pub fn replay_read_state(&mut self, aid: Aid) {
        self.read_state = match aid {
            Aid::NONE | Aid::NONE_PRINTER => self.read_state,
            Aid::STRUCTURED_FIELD | Aid::READ_PARTITION => self.read_state.after_sending(),
            _ => RetryEnter,
        };
    }

    /// Forgets whatever is outstanding and restores the keyboard, as a reset of the link does.
    pub fn reset_read_state(&mut self) {
        self.acknowledge_all();
        self.restore_keyboard();
    }

    /// Enters the state that follows a transmission which the host has received.
    fn deliver(&mut self, next: ReadState) {
        let input_delivered = self.read_state.holds_input() && !next.holds_input();
        self.read_state = next;
        if input_delivered {
            self.follow_delivered_input();
        }
    }

    /// Notes that a record has been written out. Where nothing is fetched, that sends it.
    pub(super) const fn note_read(&mut self, read: Read) {
        if read.is_of_partition()
            && !self.environment().host_fetches()
            && self.read_state.is_reading()
        {
            self.read_state = self.read_state.after_sending();
        }
    }

    /// Does what the command byte of a record does to the read state.
    pub(super) const fn note_command(&mut self, command: Command) {
        // The reply was due at once, so the caller has refused the request: in SNA, with 0829.
        let never_sent = !self.environment().host_fetches()
            && matches!(self.read_state, PendingRead | PendingStackedEnter);
        // Write Structured Field acknowledges a query even if its fields prove faulty.
        let acknowledges = matches!(command, Command::WRITE_STRUCTURED_FIELD) && self.is_querying();
        if never_sent || acknowledges {
            self.read_state = self.read_state.after_acknowledgement();
        }
    }

    /// Does what a write that had no error does to the read state ("Read Acknowledgment" in
    /// chapters 3, 9 and 10). An empty WCC stands for none.
    pub(super) const fn note_write(&mut self, erasing: bool, wcc: Wcc) {
        let acknowledges = self.is_querying()
            || match self.environment() {
                Environment::Direct | Environment::Bsc => self.read_state.is_retry(),
                // The reset bit counts too, but only an erasing write has that function (table 3-3).
                Environment::Sna => erasing && wcc.contains(Wcc::RESET),
                Environment::Channel => false,
            };
        if wcc.contains(Wcc::RESTORE) {
            self.acknowledge_all();
        } else if acknowledges {
            self.read_state = self.read_state.after_acknowledgement();
        }
    }

    /// For what acknowledges in every state: a restore, Erase/Reset and Copy. Input that was stacked
    /// goes too, as its AID has been reset or its screen replaced.
    pub(super) const fn acknowledge_all(&mut self) {
        self.read_state = Normal;
    }

    /// Whether a strict device refuses Read Partition now.
    pub(super) const fn rejects_read_partition(&self) -> bool {
        self.options().strict && self.read_state.rejects_read_partition(self.environment())
    }

    /// Takes on a Read Partition, and returns the reply if that is due at once.
    pub(super) const fn begin_partition_read(&mut self, read: Read) -> Option<Read> {
        self.partition_read = read;
        self.read_state = self.read_state.after_read_partition(self.environment());
        if self.environment().host_fetches() { None } else { Some(read) }
    }

    /// What Read Modified sends in place of the modified fields, if anything
    /// ("Processing of Read Commands" in chapters 3, 9 and 10).
    pub(super) const fn repeated_read(&self) -> Option<Read> {
        match (self.read_state, self.environment()) {
            (RetryRead | RetryStackedEnter, _)
            | (PendingRead | PendingStackedEnter, Environment::Channel) => {
                Some(self.partition_read)
            }
            _ => None,
        }
    }

    const fn is_querying(&self) -> bool {
        self.read_state.is_reading() && self.partition_read.is_query()
    }
}
