//! Saving the files that a capture's transfers carry.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bluewire_ds3270::transfer::{Direction, Event, Outcome};
use tempfile::NamedTempFile;

use super::{Transfers, ending};
use crate::pipeline::{Frame, Sink};
use crate::report::Outlet;
use crate::table::Table;
use crate::{DeviceId, Error, Position};

/// The folder that takes the files.
pub(crate) struct Folder {
    transfers: Transfers,
    files: Files,
}

struct Files {
    path: PathBuf,
    arriving: Table<DeviceId, Option<Arriving>>,
    /// The number in the last name that was tried.
    last_number: u64,
    any_transfer: bool,
}

/// A file that is not yet whole. It has a hidden name, and is deleted when it is dropped.
struct Arriving {
    file: NamedTempFile,
    direction: Direction,
    len: u64,
}

impl Folder {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        fs::create_dir_all(path).map_err(|error| named(path, &error))?;
        let arriving = Table::default();
        let files = Files { path: path.into(), arriving, last_number: 0, any_transfer: false };
        Ok(Self { transfers: Transfers::default(), files })
    }
}

impl Files {
    fn take(
        &mut self,
        id: DeviceId,
        event: Event<'_>,
        position: Option<Position>,
        outlet: &mut dyn Outlet,
    ) -> io::Result<()> {
        self.any_transfer = true;
        let arriving = self.arriving.entry(id, || None);
        match event {
            Event::Started(direction) => {
                let file = tempfile::Builder::new().prefix(".partial-").tempfile_in(&self.path);
                let file = file.map_err(|error| named(&self.path, &error))?;
                *arriving = Some(Arriving { file, direction, len: 0 });
            }
            Event::Data(data) => {
                let Some(Arriving { file, len, .. }) = arriving else { return Ok(()) };
                file.write_all(data).map_err(|error| named(&self.path, &error))?;
                *len += data.len() as u64;
            }
            Event::Finished { outcome, message } => match arriving.take() {
                Some(whole) if outcome == Outcome::Complete => {
                    let len = whole.len;
                    let path = self.keep(whole)?;
                    outlet.note(&format!("saved {} ({len} bytes)", path.display()))?;
                }
                _ => {
                    let ending = match outcome {
                        Outcome::Complete => {
                            "an IND$FILE transfer ends whose data is missing".into()
                        }
                        _ => ending(outcome, message),
                    };
                    let cause = format!("device {id}: {ending}; no file is saved");
                    outlet.fault(Error::fault(position, cause))?;
                }
            },
            _ => {}
        }
        Ok(())
    }

    /// Gives a whole file the next name that is free. The host's name for it is never used.
    fn keep(&mut self, Arriving { mut file, direction, .. }: Arriving) -> io::Result<PathBuf> {
        file.as_file().sync_all().map_err(|error| named(&self.path, &error))?;
        loop {
            self.last_number += 1;
            let path = self.path.join(format!("{direction}-{:04}.bin", self.last_number));
            match file.persist_noclobber(&path) {
                Ok(_) => return Ok(path),
                Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => {
                    file = taken.file
                }
                Err(failed) => return Err(named(&path, &failed.error)),
            }
        }
    }
}

fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

/// Saves files while another sink does its own work.
pub(crate) struct Saving<'a> {
    pub(crate) folder: &'a mut Folder,
    pub(crate) sink: &'a mut dyn Sink,
}

impl Sink for Saving<'_> {
    fn pass_over(&mut self, frame: &Frame<'_>) {
        self.sink.pass_over(frame);
    }

    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        self.sink.frame(frame)?;
        let (Folder { transfers, files }, outlet) = (&mut *self.folder, self.sink.outlet());
        transfers
            .follow(frame, &mut |id, event| files.take(id, event, Some(frame.position), outlet))
    }

    fn finish(&mut self) -> io::Result<()> {
        self.sink.finish()?;
        let (Folder { transfers, files }, outlet) = (&mut *self.folder, self.sink.outlet());
        transfers.finish(&mut |id, event| files.take(id, event, None, outlet))?;
        if !files.any_transfer {
            outlet.note("no file is saved, as the capture has no IND$FILE transfer")?;
        }
        Ok(())
    }

    fn outlet(&mut self) -> &mut dyn Outlet {
        self.sink.outlet()
    }
}
