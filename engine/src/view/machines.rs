//! Devices, their bins and players, and what each is planned to do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Planned, Snapshot};
use crate::Name;
use crate::ledger::{DeviceState, PlayerState};
use crate::media::Size;
use crate::report::Transport;
use crate::setup::PlayerId;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct DeviceView {
    pub name: Name,
    pub online: bool,
    /// Why it is out of use, or cannot move cassettes.
    pub trouble: Option<Name>,
    pub players: Vec<PlayerView>,
    pub bins: Vec<BinView>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PlayerView {
    pub number: u8,
    pub transport: Transport,
    pub media: Option<Name>,
    pub cued_to: Option<String>,
    pub on_air: bool,
    pub in_service: bool,
    pub fault: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BinView {
    pub number: u16,
    pub size: Size,
    pub occupied: bool,
    /// None if it is empty, or its barcode cannot be read.
    pub media: Option<Name>,
    pub title: Option<Name>,
}

/// The time to come of one player, or of a library's elevator.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Lane {
    pub device: Name,
    /// None for the elevator.
    pub player: Option<u8>,
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Block {
    pub work: Work,
    pub media: Option<Name>,
    pub start_utc: String,
    pub end_utc: String,
    /// It is for an item that will not be ready for its start.
    pub late: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    Load,
    Cue,
    Preroll,
    Air,
    Eject,
    Unload,
}

impl Snapshot {
    pub fn devices(&self) -> Vec<DeviceView> {
        let (unknown_device, unknown_player) = (DeviceState::default(), PlayerState::default());
        let views = self.setup.devices.iter().map(|(name, roles)| {
            let state = self.ledger().devices.get(name).unwrap_or(&unknown_device);
            let (absence, blocked) = self.still.troubles(name);
            let numbers = 1..=roles.players.map_or(0, |players| players.count);
            let player = |number: u8| {
                self.player(
                    &PlayerId { device: name.clone(), number },
                    state.players.get(&number).unwrap_or(&unknown_player),
                )
            };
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
                online: absence.is_none(),
                trouble: absence.or(blocked),
                players: numbers.map(player).collect(),
                bins: bins.collect(),
            }
        });
        views.collect()
    }

    pub fn lanes(&self) -> Vec<Lane> {
        let mut lanes = Vec::new();
        for (device, roles) in &self.setup.devices {
            let numbers = (1..=roles.players.map_or(0, |players| players.count)).map(Some);
            for player in numbers.chain(roles.library.map(|_| None)) {
                let is_its = |planned: &&Planned| {
                    planned.player.device == *device
                        && player
                            .map_or(matches!(planned.work, Work::Load | Work::Unload), |number| {
                                number == planned.player.number
                            })
                };
                let blocks = self.still.blocks(device).iter().filter(is_its).map(|planned| Block {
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

    fn player(&self, id: &PlayerId, state: &PlayerState) -> PlayerView {
        let mut on_air = self.ledger().channels.values().filter_map(|channel| channel.on_air());
        PlayerView {
            number: id.number,
            transport: state.status.transport,
            media: state.held.as_ref().and_then(|held| held.cassette.id().cloned()),
            cued_to: state.cued.map(|position| self.setup.calendar.rate.format(position)),
            on_air: on_air.any(|airing| airing.showing.player.as_ref() == Some(id)),
            in_service: state.taken_out_by.is_none(),
            fault: state.status.fault.clone(),
        }
    }
}
