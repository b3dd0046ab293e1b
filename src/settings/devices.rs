//! The `[devices]` tables.

use std::collections::BTreeMap;
use std::path::Path;

use playout_drivers::settings::{Field, SettingError, unknown};
use playout_drivers::{ConfiguredDevice, Endpoint, Port};
use playout_engine::Name;
use playout_engine::station::Channel;
use playout_engine::time::Calendar;

use super::named_tables;

pub fn read(
    tables: &Field,
    calendar: Calendar,
    folder: &Path,
) -> Result<BTreeMap<Name, ConfiguredDevice>, SettingError> {
    let mut devices = BTreeMap::new();
    for (name, field) in named_tables(tables)? {
        let mut device = ConfiguredDevice::read(&name, calendar, field.table()?)?;
        if let Endpoint::Serial(path) = device.port.endpoint() {
            device.port = Port::Serial(folder.join(path));
        }
        for (other_name, other) in &devices {
            if let Some(obstacle) = obstacle_to_sharing(&device, other) {
                let message = format!("{other_name} is on this port too, and {obstacle}");
                return Err(field.table()?.field("port").error(message));
            }
        }
        devices.insert(name, device);
    }
    Ok(devices)
}

/// A device may name a channel only if the station has it.
pub fn check_channels(
    devices: &BTreeMap<Name, ConfiguredDevice>,
    tables: &Field,
    channels: &BTreeMap<Name, Channel>,
) -> Result<(), SettingError> {
    for (name, field) in named_tables(tables)? {
        if let Some(channel) = devices[&name].device.channel()
            && !channels.contains_key(channel)
        {
            let known = channels.keys().map(AsRef::as_ref);
            return Err(field.error(unknown("channel", channel, known)));
        }
    }
    Ok(())
}

/// Why two devices cannot be on one line, if they are.
fn obstacle_to_sharing(one: &ConfiguredDevice, other: &ConfiguredDevice) -> Option<String> {
    if one.port == Port::Sim || one.port != other.port {
        return None;
    }
    let address = one.device.address();
    if one.driver != other.driver {
        Some("devices with different drivers cannot share a line".to_owned())
    } else if address.is_none() {
        Some(format!("{} devices cannot share a line", one.driver))
    } else if address == other.device.address() {
        Some("has the same address; each device on a line needs its own".to_owned())
    } else if one.line != other.line {
        Some(format!("runs it at {}, not {}", other.line, one.line))
    } else {
        None
    }
}
