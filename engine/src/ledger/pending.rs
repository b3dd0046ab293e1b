//! The commands that have not ended.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Name;
use crate::asrun::Verdict;
use crate::messages::{Command, CommandId, Memo};
use crate::time::{Frame, Frames};

/// A command that has not ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pending {
    /// The command.
    pub command: Command,
    /// What its driver last noted. Without one, it never left.
    pub memo: Option<Memo>,
    /// Its driver has been asked not to run it.
    pub withdrawn: bool,
    /// The frame on which it was given.
    pub issued: Frame,
    /// Its item's time was over before it ended, so it has a provisional row. This is its verdict
    /// if it turns out to have been cancelled.
    pub(super) overdue: Option<Verdict>,
    /// How far house time has been corrected since it was commanded.
    pub(super) shifted: Frames,
    /// Why its end proves less than it seems to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) caveat: Option<String>,
}

/// Indexed, so that a channel's decisions do not cost more for every other channel. Each iterator
/// gives the oldest first.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct InFlight {
    /// Shared, since the ledger is copied for every checkpoint and snapshot.
    commands: BTreeMap<CommandId, Arc<Pending>>,
    by_device: Index,
    by_channel: Index,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Index(BTreeMap<Name, BTreeSet<CommandId>>);

impl Index {
    fn insert(&mut self, name: &Name, id: CommandId) {
        self.0.entry(name.clone()).or_default().insert(id);
    }

    fn remove(&mut self, name: &Name, id: CommandId) {
        if self.0.get_mut(name).is_some_and(|ids| ids.remove(&id) && ids.is_empty()) {
            self.0.remove(name);
        }
    }
}

impl InFlight {
    pub fn get(&self, id: &CommandId) -> Option<&Pending> {
        self.commands.get(id).map(Arc::as_ref)
    }

    pub fn all(&self) -> impl Iterator<Item = &Pending> {
        self.commands.values().map(Arc::as_ref)
    }

    pub fn on_device<'a>(&'a self, device: &str) -> impl Iterator<Item = &'a Pending> + use<'a> {
        self.listed(self.by_device.0.get(device))
    }

    pub fn for_channel<'a>(&'a self, channel: &str) -> impl Iterator<Item = &'a Pending> + use<'a> {
        self.listed(self.by_channel.0.get(channel))
    }

    fn listed<'a>(
        &'a self,
        ids: Option<&'a BTreeSet<CommandId>>,
    ) -> impl Iterator<Item = &'a Pending> {
        ids.into_iter().flatten().filter_map(|id| self.get(id))
    }

    pub(super) fn insert(&mut self, pending: Pending) {
        let Command { id, device, purpose, .. } = &pending.command;
        self.by_device.insert(device, *id);
        purpose.channel().inspect(|channel| self.by_channel.insert(channel, *id));
        self.commands.insert(*id, Arc::new(pending));
    }

    pub(super) fn remove(&mut self, id: CommandId) -> Option<Arc<Pending>> {
        let pending = self.commands.remove(&id)?;
        self.by_device.remove(&pending.command.device, id);
        pending.command.purpose.channel().inspect(|channel| self.by_channel.remove(channel, id));
        Some(pending)
    }

    /// `change` must leave the command itself alone.
    pub(super) fn amend(&mut self, id: CommandId, change: impl FnOnce(&mut Pending)) {
        self.commands.entry(id).and_modify(|pending| change(Arc::make_mut(pending)));
    }

    pub(super) fn shift(&mut self, affected: impl Fn(&Name) -> bool, by: Frames) {
        let shifted = self.commands.values_mut().filter(|it| affected(&it.command.device));
        shifted.for_each(|pending| Arc::make_mut(pending).shifted += by);
    }
}

impl Serialize for InFlight {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.commands.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for InFlight {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut in_flight = Self::default();
        let commands = BTreeMap::<CommandId, Pending>::deserialize(deserializer)?;
        commands.into_values().for_each(|pending| in_flight.insert(pending));
        Ok(in_flight)
    }
}
