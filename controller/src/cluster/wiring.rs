//! Which device controller each device is plugged into (Synchronous DATASPEED 40/4 Stations,
//! section 5 and figures 38 and 39).

use alloc::vec::Vec;

use crate::{Config, ConfigError, Device, DeviceControllers, DeviceKind};

/// Where a device is plugged in. On a machine with no device controllers, all share the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) controller: u8,
    /// It is a printer in a display's position, where the Print key does not reach.
    pub(crate) is_misplaced_printer: bool,
}

/// What one device controller has on it.
#[derive(Clone, Copy, Default)]
struct Load {
    displays: u8,
    printers: u8,
}

impl Load {
    fn has_room(self, device: &Device, limits: DeviceControllers) -> bool {
        let fits_kind = is_printer(device) || self.displays < limits.display_positions;
        fits_kind && self.displays + self.printers < limits.positions()
    }
}

const fn is_printer(device: &Device) -> bool {
    matches!(device.kind, DeviceKind::Printer(_))
}

/// The position of each port, once the ports themselves have been checked.
///
/// Devices are numbered through each controller in turn. So one that names no controller goes on
/// that of the device before it, or on the next if that is full or its number is beyond it.
pub(crate) fn positions(config: &Config) -> Result<Vec<(u8, Position)>, ConfigError> {
    let profile = config.profile.name;
    let named = config.devices.iter().find(|device| device.device_controller.is_some());
    let Some(limits) = config.profile.device_controllers else {
        return match named {
            Some(&Device { port, .. }) => {
                Err(ConfigError::NoSuchDeviceController { profile, port, count: 0 })
            }
            None => Ok(Vec::new()),
        };
    };
    let mut devices = config.devices.clone();
    devices.sort_by_key(|device| device.port);
    let mut loads = [Load::default(); 256];
    let mut positions = Vec::new();
    let mut previous = 0;
    for device in &devices {
        let port = device.port;
        let has_room = |controller: u8| loads[usize::from(controller)].has_room(device, limits);
        let controller = match device.device_controller {
            Some(number) if number >= limits.count => {
                return Err(ConfigError::NoSuchDeviceController {
                    profile,
                    port,
                    count: limits.count,
                });
            }
            Some(number) if !has_room(number) => {
                return Err(ConfigError::DeviceControllerFull { port, controller: number });
            }
            Some(number) => number,
            None => {
                let earliest = previous.max(port / limits.positions().max(1));
                (earliest..=u8::MAX).find(|&number| has_room(number)).unwrap_or(earliest)
            }
        };
        let load = &mut loads[usize::from(controller)];
        let is_misplaced_printer = is_printer(device) && load.printers >= limits.printer_positions;
        if is_printer(device) {
            load.printers += 1;
        } else {
            load.displays += 1;
        }
        positions.push((port, Position { controller, is_misplaced_printer }));
        previous = controller;
    }
    for device in &devices {
        if let Some(controller) = device.device_controller
            && loads[usize::from(controller)].displays == 0
        {
            return Err(ConfigError::DeviceControllerWithoutDisplay {
                port: device.port,
                controller,
            });
        }
    }
    Ok(positions)
}
