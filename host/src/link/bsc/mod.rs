//! Control units on a BSC line.

mod device;

use alloc::vec::Vec;
use core::time::Duration;

pub(crate) use self::device::Device;
use super::Context;
use crate::bsc::{self, ControlEvent, ControlOptions, ControlStation, Unit};
use crate::ds3270::Encoding;
use crate::{Config, Contact, DeviceId, DownReason, Event, Fault, SendError};

#[derive(Clone, Debug)]
struct Station {
    unit: Unit,
    is_up: bool,
    devices: Vec<Device>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bsc {
    options: ControlOptions,
    control: ControlStation,
    stations: Vec<Station>,
}

/// The event before this one, where the two come of one transmission and belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Previous {
    /// WACK, so the command that follows has left its device busy.
    Busy,
    /// The end of a command, so the text that follows answers it.
    Sent(bsc::Device),
    Other,
}

impl Previous {
    fn of(event: ControlEvent<'_>) -> Self {
        match event {
            ControlEvent::Busy { .. } => Self::Busy,
            ControlEvent::Sent { device, .. } => Self::Sent(device),
            _ => Self::Other,
        }
    }
}

/// A control station that gives each of `stations` a general poll in turn.
fn polling(stations: &[Station], options: ControlOptions) -> ControlStation {
    let mut control = ControlStation::new(options);
    control.set_poll_list(stations.iter().map(|station| (station.unit, None)));
    control
}

impl Station {
    fn new(config: &crate::Station) -> Self {
        // The configuration was checked, so that the unit exists.
        let unit = Unit::new(config.address).unwrap_or_default();
        let count = config.devices.len();
        let devices = config.devices.iter().map(|device| Device::new(unit, device, count));
        Self { unit, is_up: false, devices: devices.collect() }
    }

    fn device(&mut self, address: bsc::Device) -> Option<&mut Device> {
        self.devices.iter_mut().find(|device| device.id.port == address.get())
    }

    fn come_up(&mut self, cx: &mut Context<'_>) {
        self.is_up = true;
        cx.reports.push(Event::StationUp { station: self.unit.get() });
        self.devices.iter_mut().for_each(Device::probe_at_once);
    }

    fn go_down(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        for device in &mut self.devices {
            device.forget(reason, cx);
        }
        if core::mem::take(&mut self.is_up) {
            cx.reports.push(Event::StationDown { station: self.unit.get(), reason });
        }
    }
}

impl Bsc {
    pub(crate) fn new(form: bsc::Form, config: &Config) -> Self {
        let stations: Vec<_> = config.stations.iter().map(Station::new).collect();
        let mut options = config.options.bsc;
        options.format.form = form;
        options.format.code = match config.options.encoding {
            Encoding::Ebcdic => bsc::Code::Ebcdic,
            Encoding::Ascii => bsc::Code::Ascii,
        };
        options.report_busy = true;
        // Each device has one message there at a time, and keeps the rest in its own queue.
        options.max_queued = usize::MAX;
        Self { options, control: polling(&stations, options), stations }
    }

    fn station(&self, address: u8) -> Option<&Station> {
        self.stations.iter().find(|station| station.unit.get() == address)
    }

    fn station_mut(&mut self, address: u8) -> Result<&mut Station, SendError> {
        let found = self.stations.iter_mut().find(|station| station.unit.get() == address);
        found.ok_or(SendError::NoSuchStation(address))
    }

    pub(crate) fn device(&self, id: DeviceId) -> Option<&Device> {
        self.station(id.station)?.devices.iter().find(|device| device.id == id)
    }

    pub(crate) fn device_mut(&mut self, id: DeviceId) -> Result<&mut Device, SendError> {
        let devices = &mut self.station_mut(id.station)?.devices;
        devices.iter_mut().find(|device| device.id == id).ok_or(SendError::NoSuchDevice(id))
    }

    pub(crate) fn contact(&self, address: u8) -> Option<Contact> {
        Some(if self.station(address)?.is_up { Contact::Active } else { Contact::Silent })
    }

    pub(crate) fn is_any_station_heard(&self) -> bool {
        self.stations.iter().any(|station| station.is_up)
    }

    /// Takes all of `input`.
    pub(crate) fn handle_input(&mut self, input: &mut &[u8], cx: &mut Context<'_>) {
        self.update_control(cx);
        cx.watch(Event::Received { bytes: input });
        self.control.handle_input(cx.now, input);
        self.follow_control(cx);
    }

    pub(crate) fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        self.control.handle_timeout(cx.now);
        self.follow_control(cx);
        self.update_control(cx);
    }

    pub(crate) fn handle_line_lost(&mut self, cx: &mut Context<'_>) {
        for station in &mut self.stations {
            station.go_down(DownReason::LineLost, cx);
        }
        // The devices take back their messages before those names are used again.
        self.update_control(cx);
        self.control = polling(&self.stations, self.options);
    }

    /// Ends a station's sessions, and looks for its devices afresh.
    pub(crate) fn restart(&mut self, address: u8, cx: &mut Context<'_>) -> Result<(), SendError> {
        let station = self.station_mut(address)?;
        if station.is_up {
            station.go_down(DownReason::Requested, cx);
            station.come_up(cx);
        }
        Ok(())
    }

    pub(crate) fn poll_transmit(&mut self, cx: &mut Context<'_>) -> Option<&[u8]> {
        self.update_control(cx);
        let bytes = self.control.poll_transmit(cx.now)?;
        cx.watch(Event::Transmitted { bytes });
        Some(bytes)
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        let devices = self.stations.iter().flat_map(|station| &station.devices);
        devices.filter_map(Device::next_timer).chain(self.control.poll_timeout()).min()
    }

    /// Lets each device take back a message, or hand over its next.
    fn update_control(&mut self, cx: &mut Context<'_>) {
        for device in self.stations.iter_mut().flat_map(|station| &mut station.devices) {
            device.update(&mut self.control, cx);
        }
    }

    /// Passes each event of the control station to the station or device that it concerns.
    fn follow_control(&mut self, cx: &mut Context<'_>) {
        let mut previous = Previous::Other;
        while let Some(event) = self.control.poll_event() {
            let before = core::mem::replace(&mut previous, Previous::of(event));
            let (ControlEvent::UnitUp(unit)
            | ControlEvent::UnitDown(unit)
            | ControlEvent::Sent { unit, .. }
            | ControlEvent::Received { unit, .. }
            | ControlEvent::TestRequest { unit, .. }
            | ControlEvent::Status { unit, .. }
            | ControlEvent::Busy { unit, .. }
            | ControlEvent::Fault { unit, .. }) = event
            else {
                continue;
            };
            if let Some(station) = self.stations.iter_mut().find(|station| station.unit == unit) {
                follow(station, event, before, cx);
            }
        }
    }
}

fn follow(station: &mut Station, event: ControlEvent<'_>, before: Previous, cx: &mut Context<'_>) {
    let address = station.unit.get();
    match event {
        ControlEvent::UnitUp(_) => station.come_up(cx),
        ControlEvent::UnitDown(_) => station.go_down(DownReason::Silent, cx),
        ControlEvent::Sent { id, device, outcome, .. } => {
            if let Some(device) = station.device(device) {
                device.exchange_ended(id, outcome, before == Previous::Busy, cx);
            }
        }
        ControlEvent::Received { device, text, reply_to, may_repeat, .. } => {
            match station.device(device) {
                Some(device) => device.take_record(text, reply_to.is_some(), may_repeat, cx),
                None => {
                    let device = DeviceId { station: address, port: device.get() };
                    cx.reports.device_fault(device, Fault::UnknownDevice);
                }
            }
        }
        ControlEvent::Status { device, status, .. } => {
            if let Some(device) = station.device(device) {
                device.take_status(status, cx);
            }
            if status == bsc::Status::DEVICE_END {
                station.devices.iter_mut().for_each(|device| device.wait_for_device_end(cx));
            }
        }
        ControlEvent::Busy { device, .. } => {
            if let Some(device) = station.device(device) {
                device.note_busy();
            }
        }
        ControlEvent::TestRequest { text, .. } => {
            if let Previous::Sent(device) = before
                && let Some(device) = station.device(device)
            {
                device.take_test_request(text, cx);
            } else {
                cx.reports.push(Event::TestRequest { station: address, text });
            }
        }
        ControlEvent::Fault { fault, .. } => cx.reports.station_fault(address, Fault::Bsc(fault)),
        _ => {}
    }
}
