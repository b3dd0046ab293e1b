//! Devices, their bins and players, and what each is planned to do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Snapshot;
use super::plan::{PlannedWork, Work};
use crate::Name;
use crate::messages::Transport;
use crate::station::{PlayerId, Size};

/// A device as it was last heard from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct DeviceView {
    /// Its name in the settings.
    pub name: Name,
    /// It answers, and takes commands.
    pub online: bool,
    /// Why it is out of use, or cannot move cassettes.
    pub trouble: Option<Name>,
    /// In order of number.
    pub players: Vec<PlayerView>,
    /// In order of number. Only a cart has any.
    pub bins: Vec<BinView>,
}

/// One player of a device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PlayerView {
    /// From 1.
    pub number: u8,
    /// What it is doing.
    pub transport: Transport,
    /// The ID of what it holds.
    pub media: Option<Name>,
    /// The timecode that it is parked at.
    pub cued_to: Option<String>,
    /// Some channel shows it.
    pub on_air: bool,
    /// No operator has taken it out of service.
    pub in_service: bool,
    /// Why it will not take commands.
    pub fault: Option<String>,
}

/// One bin of a cart.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BinView {
    /// As on the cart.
    pub number: u16,
    /// The cassettes that it takes.
    pub size: Size,
    /// It holds a cassette.
    pub occupied: bool,
    /// None if it is empty, or its barcode cannot be read.
    pub media: Option<Name>,
    /// The title on the barcode.
    pub title: Option<Name>,
}

/// The time to come of one player, or of a library's elevator.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Lane {
    /// The device that it is part of.
    pub device: Name,
    /// None for the elevator.
    pub player: Option<u8>,
    /// In order of start.
    pub blocks: Vec<Block>,
}

/// One stretch of a lane.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Block {
    /// What is done in it.
    pub work: Work,
    /// What it is done for.
    pub media: Option<Name>,
    /// Its start, in RFC 3339.
    pub start_utc: String,
    /// Its end, in RFC 3339.
    pub end_utc: String,
    /// It is for an item that will not be ready for its start.
    pub late: bool,
}

impl Snapshot {
    /// Every device, in order of name.
    pub fn devices(&self) -> Vec<DeviceView> {
        let views = self.state.setup.devices.iter().map(|(name, roles)| {
            let state = self.ledger().device(name);
            let offline = self.state.why_offline(name).map(Name::from);
            let numbers = 1..=roles.players.map_or(0, |players| players.count);
            let player = |number: u8| self.player(&PlayerId { device: name.clone(), number });
            let bins = state.bins.values().map(|state| {
                let label = state.cassette.as_ref().and_then(|cassette| cassette.label.as_ref());
                let (media, title) =
                    label.map(|label| (label.id.clone(), label.title.clone())).unzip();
                BinView {
                    number: state.bin.number,
                    size: state.bin.size,
                    occupied: state.cassette.is_some(),
                    media,
                    title,
                }
            });
            DeviceView {
                name: name.clone(),
                online: offline.is_none(),
                trouble: offline.or(self.state.device(name).blocked.clone()),
                players: numbers.map(player).collect(),
                bins: bins.collect(),
            }
        });
        views.collect()
    }

    /// The plan of every player and elevator.
    pub fn lanes(&self) -> Vec<Lane> {
        let mut lanes = Vec::new();
        for (device, roles) in &self.state.setup.devices {
            let numbers = (1..=roles.players.map_or(0, |players| players.count)).map(Some);
            for player in numbers.chain(roles.library.map(|_| None)) {
                let is_its = |planned: &&PlannedWork| {
                    planned.player.device == *device
                        && player
                            .map_or(matches!(planned.work, Work::Load | Work::Unload), |number| {
                                number == planned.player.number
                            })
                };
                let work = self
                    .state
                    .groups
                    .owning(device)
                    .into_iter()
                    .flat_map(|group| &self.plan(group).work);
                let blocks = work.filter(is_its).map(|planned| Block {
                    work: planned.work,
                    media: planned.media.clone(),
                    start_utc: self.utc(planned.start),
                    end_utc: self.utc(planned.end),
                    late: planned.is_late,
                });
                lanes.push(Lane { device: device.clone(), player, blocks: blocks.collect() });
            }
        }
        lanes
    }

    fn player(&self, id: &PlayerId) -> PlayerView {
        let state = self.ledger().player(id);
        PlayerView {
            number: id.number,
            transport: state.status.transport,
            media: state.loaded.as_ref().and_then(|loaded| loaded.cassette.id().cloned()),
            cued_to: state.cued.map(|position| self.state.setup.calendar.rate.format(position)),
            on_air: self.ledger().is_on_air(id),
            in_service: state.taken_out_by.is_none(),
            fault: state.status.fault.clone(),
        }
    }
}
