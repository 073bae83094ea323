//! The IND$FILE transfers of a capture, followed for each device.

mod folder;

use std::io;

use bluewire_ds3270::transfer::{Event, Monitor, Outcome};
use bluewire_ds3270::{Aid, Command};

use crate::DeviceId;
use crate::pipeline::{self, Data, Frame, Stream};
use crate::table::Table;
pub(crate) use folder::{Folder, Saving};

/// Twice the largest buffer that IND$FILE uses.
const RECORD_LIMIT: usize = 64 * 1024;

/// Takes each step of a device's transfer.
pub(crate) type Hear<'a> = &'a mut dyn FnMut(DeviceId, Event<'_>) -> io::Result<()>;

/// Follows the transfers of every device.
#[derive(Clone, Default)]
pub(crate) struct Transfers {
    devices: Table<DeviceId, Watched>,
}

#[derive(Clone, Default)]
struct Watched {
    monitor: Monitor,
    /// How many gaps the capture had in the device's traffic, when it was last looked at.
    losses: u32,
    /// The record of structured fields that is arriving from the terminal, and from the host.
    records: [Option<Vec<u8>>; 2],
}

impl Transfers {
    pub(crate) fn follow(&mut self, frame: &Frame<'_>, hear: Hear<'_>) -> io::Result<()> {
        let Some(device) = &frame.device else { return Ok(()) };
        let from_host = frame.is_from_host();
        // Most devices never send a structured field, and need no state.
        let watched = match frame.event {
            pipeline::Event::Data(data) if starts_fields(data, from_host) => {
                Some(self.devices.entry(device.id, Watched::default))
            }
            pipeline::Event::None => None,
            _ => self.devices.get_mut(device.id),
        };
        let Some(watched) = watched else { return Ok(()) };
        if std::mem::replace(&mut watched.losses, device.losses) != device.losses {
            watched.monitor.handle_gap();
        }
        match frame.event {
            pipeline::Event::Data(data) if data.stream == Stream::Ds3270 => {
                watched.add_piece(data, from_host);
            }
            pipeline::Event::Orphan(_) => watched.monitor.handle_gap(),
            pipeline::Event::Cancel => watched.records[usize::from(from_host)] = None,
            pipeline::Event::Bind | pipeline::Event::Unbind => {
                watched.monitor.handle_session_lost()
            }
            _ => {}
        }
        watched.tell(device.id, hear)
    }

    /// Ends the transfers that the capture leaves under way.
    pub(crate) fn finish(&mut self, hear: Hear<'_>) -> io::Result<()> {
        for (id, watched) in self.devices.iter_mut() {
            watched.monitor.handle_session_lost();
            watched.tell(id, hear)?;
        }
        Ok(())
    }
}

impl Watched {
    fn add_piece(&mut self, data: Data<'_>, from_host: bool) {
        let slot = &mut self.records[usize::from(from_host)];
        if data.first {
            let unfinished = std::mem::replace(slot, starts_fields(data, from_host).then(Vec::new));
            if unfinished.is_some() {
                self.monitor.handle_gap();
            }
        }
        let Some(record) = slot else { return };
        if record.len() + data.bytes.len() > RECORD_LIMIT {
            *slot = None;
            return self.monitor.handle_gap();
        }
        record.extend_from_slice(data.bytes);
        if let Some(record) = slot.take_if(|_| data.last) {
            // A field that cannot be parsed spoils the transfer, which its outcome then says.
            let _ = match from_host {
                true => self.monitor.handle_host_record(&record),
                false => self.monitor.handle_terminal_record(&record),
            };
        }
    }

    fn tell(&mut self, id: DeviceId, hear: Hear<'_>) -> io::Result<()> {
        while let Some(event) = self.monitor.poll_event() {
            hear(id, event)?;
        }
        Ok(())
    }
}

fn starts_fields(data: Data<'_>, from_host: bool) -> bool {
    match data.bytes.first() {
        _ if !data.first || data.stream != Stream::Ds3270 => false,
        Some(&code) if from_host => Command::new(code).remote() == Command::WRITE_STRUCTURED_FIELD,
        Some(&code) => Aid::new(code) == Aid::STRUCTURED_FIELD,
        None => false,
    }
}

/// How a transfer ended, in words.
pub(crate) fn ending(outcome: Outcome, message: &str) -> String {
    match message {
        "" => format!("IND$FILE transfer {outcome}"),
        _ => format!("IND$FILE transfer {outcome}: \"{message}\""),
    }
}
