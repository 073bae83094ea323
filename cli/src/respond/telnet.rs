//! What `--layer tn3270` adds: one device on the connection, and telnet's words.

use anyhow::Result;
use bluewire_controller::{Attachment, Controller};
use bluewire_tn3270::{Decoder, Header, Message};

use crate::cluster::Cluster;

/// A terminal that is the device on `port`. A display keeps the printers, for its local copies.
pub(super) fn terminal(
    cluster: &Cluster,
    attachment: Attachment,
    port: u8,
    names: &[String],
) -> Result<Controller> {
    let is_display = cluster.on_port(port).is_some_and(|member| !member.is_printer());
    let mut own = cluster.clone();
    own.members.retain(|member| member.device.port == port || is_display && member.is_printer());
    let mut config = own.config(attachment)?;
    config.tn3270.names = names.into();
    Ok(Controller::new(config)?)
}

/// The messages of one transmission. In TN3270E, its records have `headers`.
pub(super) fn explain(mut bytes: &[u8], headers: bool) -> String {
    let (mut decoder, mut words) = (Decoder::new(), Vec::new());
    while let Some(message) = decoder.decode(&mut bytes) {
        words.push(match message {
            Ok(Message::Record(record)) if headers => match Header::parse(record) {
                Ok((header, _)) => header.to_string(),
                Err(error) => error.to_string(),
            },
            Ok(message) => message.to_string(),
            Err(error) => error.to_string(),
        });
    }
    if let text @ [_, ..] = decoder.take_unfinished() {
        words.push(Message::Text(text).to_string());
    }
    words.join(", ")
}
