//! A mainframe emulator's device handler for a 3274 on a channel, and a guest that uses it to
//! write a form and read it: `cargo run -p bluewire-controller --example channel`.

use std::time::Duration;

use bluewire_controller::ds3270::{Aid, Key};
use bluewire_controller::{
    ActionError, Attachment, ChannelModel, ChannelStatus, Config, Controller, Event, ccw,
};

/// Does one channel command word (CCW) on its area of the guest's storage. Gives the unit status
/// and the residual count, for the channel status word.
fn execute(
    unit: &mut Controller,
    port: u8,
    command: u8,
    area: &mut [u8],
    chained: bool,
) -> Result<(ChannelStatus, usize), ActionError> {
    // Write and control commands have odd codes.
    let is_write = command & 1 == 1;
    let done = unit.execute(port, command, if is_write { area } else { &[] }, chained)?;
    let read = done.data.len().min(area.len());
    area[..read].copy_from_slice(&done.data[..read]);
    let residual = if is_write { done.residual } else { area.len() - read };
    Ok((done.initial | done.ending, residual))
}

/// Call it after each command and each key, and at `poll_timeout`. Gives the next interruption.
fn service(unit: &mut Controller, now: Duration) -> Option<(u8, ChannelStatus)> {
    unit.handle_timeout(now);
    while let Some(event) = unit.poll_event() {
        if let Event::ScreenChanged { port, .. } = event {
            println!("screen |{:12.12}|", unit.row_text(port, 0));
        }
    }
    unit.poll_status()
}

pub(crate) fn check() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let unit = &mut Controller::new(Config::new(Attachment::Channel(ChannelModel::Model1D)))?;
    let now = Duration::ZERO;

    // An attention from before the guest was loaded is forgotten.
    unit.press(0, Key::Aid(Aid::ENTER))?;
    unit.reset_channel()?;
    assert_eq!(service(unit, now), None);

    // A protected "ID", then an input field that holds the cursor.
    let mut form = [0xC3, 0x1D, 0x60, 0xC9, 0xC4, 0x1D, 0x40, 0x13];
    let ended = execute(unit, 0, ccw::ERASE_WRITE, &mut form, false)?;
    assert_eq!(ended, (ChannelStatus::CHANNEL_END, 0));
    assert_eq!(service(unit, now), Some((0, ChannelStatus::DEVICE_END)));

    unit.type_text(0, "HI")?;
    unit.press(0, Key::Aid(Aid::ENTER))?;
    assert_eq!(service(unit, now), Some((0, ChannelStatus::ATTENTION)));

    let mut area = [0; 100];
    let (status, residual) = execute(unit, 0, ccw::READ_MODIFIED, &mut area, false)?;
    let record = &area[..area.len() - residual];
    assert_eq!(record, [0x7D, 0x40, 0xC6, 0x11, 0x40, 0xC4, 0xC8, 0xC9]);
    println!("read {record:02X?}: {status}");
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    check()
}
