//! A TN3270 display's connection: what has been sent on it, and which BIND the client has.

use bluewire_controller::sna::Bind;
use bluewire_tn3270::{DataType, ResponseFlag, Server};

const NORMAL_UNBIND: u8 = 0x01;

/// What a display has sent its client.
#[derive(Clone, Debug, Default)]
pub(super) struct Sent {
    /// The BIND image that the client has.
    bind: Option<Vec<u8>>,
    /// How many bytes the client has yet to be given.
    pub(super) backlog: usize,
}

impl Sent {
    /// Queues a record, and gives the number that its response will have.
    pub(super) fn send_asking(
        &mut self,
        server: &mut Server,
        data_type: DataType,
        data: &[u8],
        wanted: ResponseFlag,
    ) -> Option<u16> {
        self.backlog += data.len();
        server.send(data_type, data, wanted).unwrap_or_else(|error| {
            // A client that has missed a record has the wrong screen, and must go.
            server.close(&format!("The screen cannot be sent: {error}."));
            None
        })
    }

    pub(super) fn send(&mut self, server: &mut Server, data_type: DataType, data: &[u8]) {
        self.send_asking(server, data_type, data, ResponseFlag::NO_RESPONSE);
    }

    /// Gives a client that follows BINDs this one, or none, unless it has that already.
    pub(super) fn rebind(&mut self, server: &mut Server, bind: Option<Bind<'_>>) {
        let image = bind.and_then(|bind| {
            let mut image = Vec::new();
            bind.emit(&mut image).ok().map(|()| image)
        });
        if image == self.bind || !follows_binds(server) {
            return;
        }
        if self.bind.is_some() {
            self.send(server, DataType::UNBIND, &[NORMAL_UNBIND]);
        }
        if let Some(image) = &image {
            self.send(server, DataType::BIND_IMAGE, image);
        }
        self.bind = image;
    }
}

/// Whether a client takes BIND images, and with them SSCP-LU data.
pub(super) fn follows_binds(server: &Server) -> bool {
    server.session().is_some_and(|session| session.carries(DataType::BIND_IMAGE))
}
