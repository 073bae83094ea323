//! The `[dlsw]` keys of a configuration file: the two stations' addresses on a router's LAN.

use anyhow::Result;
use bluewire_dlsw::{Address, MacAddress, Options, Role, StationOptions};

use super::Cluster;
use super::reader::Value;

/// Locally administered addresses that recall the machines, in Token Ring bit order.
const HOST_MAC: MacAddress = MacAddress([0x40, 0x00, 0x37, 0x45, 0x00, 0x01]);
const CONTROLLER_MAC: MacAddress = MacAddress([0x40, 0x00, 0x31, 0x74, 0x00, 0x01]);
const SNA_SAP: u8 = 0x04;

#[derive(Clone, Debug)]
pub(super) struct Dlsw {
    host: Address,
    /// Those that the file names.
    controller_macs: Vec<MacAddress>,
    controller_sap: u8,
    options: Options,
}

impl Default for Dlsw {
    fn default() -> Self {
        Self {
            host: Address { mac: HOST_MAC, sap: SNA_SAP },
            controller_macs: Vec::new(),
            controller_sap: SNA_SAP,
            options: Options::default(),
        }
    }
}

impl Cluster {
    /// The station of a controller, which calls its host.
    pub(crate) fn dlsw_controller(&self) -> StationOptions {
        /// Format 0, from a PU type 2 with no identity. A circuit cannot start without an XID.
        const ANONYMOUS: [u8; 6] = [0x02, 0, 0, 0, 0, 0];
        let Dlsw { host, controller_macs, controller_sap, options } = &self.dlsw;
        let xid = self.profile.sdlc.as_ref().and_then(|station| station.xid.clone());
        let role = Role::Terminal { xid: xid.unwrap_or(ANONYMOUS.into()) };
        let mac = controller_macs.first().copied().unwrap_or(CONTROLLER_MAC);
        let mut station = StationOptions::new(role, Address { mac, sap: *controller_sap });
        station.partners.push(*host);
        station.peer = *options;
        station
    }

    /// The station of a host. It takes any controller's call, and calls those that the file names.
    pub(crate) fn dlsw_host(&self) -> StationOptions {
        let Dlsw { host, controller_macs, controller_sap, options } = &self.dlsw;
        let mut station = StationOptions::new(Role::Host, *host);
        let address = |mac: &MacAddress| Address { mac: *mac, sap: *controller_sap };
        station.partners = controller_macs.iter().map(address).collect();
        station.peer = *options;
        station
    }
}

pub(super) fn read(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (dlsw, mut table) = (&mut cluster.dlsw, value.table()?);
    table.set("host_mac", &mut dlsw.host.mac, mac)?;
    table.set("host_sap", &mut dlsw.host.sap, sap)?;
    table.set("controller_mac", &mut dlsw.controller_macs, |value| {
        value.items().into_iter().map(mac).collect()
    })?;
    table.set("controller_sap", &mut dlsw.controller_sap, sap)?;
    table.set("window", &mut dlsw.options.window, |value| value.number(1..=1000))?;
    table.set("one_connection", &mut dlsw.options.one_connection, Value::boolean)?;
    table.finish("[dlsw]")
}

fn mac(value: Value<'_>) -> Result<MacAddress> {
    let mac: MacAddress = value.text()?.trim().parse().map_err(|error| value.error(error))?;
    if mac != mac.without_route_bit() {
        return Err(value.error("in Token Ring bit order a station's address starts below 80"));
    }
    Ok(mac)
}

fn sap(value: Value<'_>) -> Result<u8> {
    const NETBIOS: u32 = 0xF0;
    match value.hex(2, "04")? {
        sap if sap == 0 || sap % 2 == 1 || sap == NETBIOS => {
            Err(value.expected("an even SAP other than 00 and F0, such as 04"))
        }
        sap => Ok(sap as u8),
    }
}
