//! What waits to be sent on one LU-LU session's normal flow, in order.

use alloc::collections::VecDeque;

use super::event::{MessageId, Then};
use crate::session::Queue;

/// What an entry of the queue asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Message {
    /// A chain of data.
    Data {
        then: Then,
        /// It asks to be answered only if it is refused.
        exception_response: bool,
        /// Its name, if the sender wants its outcome reported under one.
        id: Option<MessageId>,
    },
    /// CHASE, which is answered once all before it has been.
    Chase,
    /// The end of the session.
    Close,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Messages {
    kinds: VecDeque<Message>,
    data: Queue,
}

impl Messages {
    pub(super) fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    /// The bytes in use, counting a few for each message.
    pub(super) fn size(&self) -> usize {
        self.data.size() + 4 * self.kinds.len()
    }

    pub(super) fn push(&mut self, message: Message, data: &[u8]) {
        self.kinds.push_back(message);
        self.data.push(&[data]);
    }

    pub(super) fn front(&self) -> Option<(Message, &[u8])> {
        Some((*self.kinds.front()?, self.data.front()?))
    }

    pub(super) fn pop(&mut self) -> Option<Message> {
        self.data.pop();
        self.kinds.pop_front()
    }
}

impl Message {
    pub(super) fn id(self) -> Option<MessageId> {
        match self {
            Self::Data { id, .. } => id,
            Self::Chase | Self::Close => None,
        }
    }
}
