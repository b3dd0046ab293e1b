//! Which groups a piece of news concerns, and whose turn it is to be decided for.

use std::collections::{BTreeMap, BTreeSet};

use crate::Name;
use crate::group::Group;
use crate::setup::Setup;
use crate::time::Frame;

#[derive(Debug)]
pub(super) struct Groups {
    pub all: Vec<Group>,
    by_channel: BTreeMap<Name, usize>,
    /// The group that has a device's players, and those that cut on it.
    by_device: BTreeMap<Name, BTreeSet<usize>>,
}

impl Groups {
    pub fn new(setup: &Setup) -> Self {
        let (all, mut by_channel) = (setup.groups(), BTreeMap::new());
        let mut by_device: BTreeMap<Name, BTreeSet<usize>> = BTreeMap::new();
        for group in &all {
            by_channel.extend(group.channels.iter().map(|name| (name.clone(), group.index)));
            let switchers = group.channels.iter().map(|name| &setup.channels[name].switcher);
            for device in group.devices.iter().chain(switchers) {
                by_device.entry(device.clone()).or_default().insert(group.index);
            }
        }
        Self { all, by_channel, by_device }
    }

    pub fn of_channel(&self, channel: &str) -> Option<&Group> {
        self.by_channel.get(channel).map(|index| &self.all[*index])
    }

    pub fn using<'a>(&'a self, device: &str) -> impl Iterator<Item = &'a Group> + use<'a> {
        self.by_device.get(device).into_iter().flatten().map(|index| &self.all[*index])
    }

    /// The one whose players the device has.
    pub fn owning(&self, device: &str) -> Option<&Group> {
        self.using(device).find(|group| group.devices.contains(device))
    }
}

/// When each group is next to be decided for, unless news comes first.
#[derive(Debug, Default)]
pub(super) struct Wakes {
    frames: Vec<Frame>,
    queue: BTreeSet<(Frame, usize)>,
}

impl Wakes {
    pub fn all_at(frame: Frame, groups: usize) -> Self {
        Self { frames: vec![frame; groups], queue: (0..groups).map(|it| (frame, it)).collect() }
    }

    /// The group that is due first.
    pub fn first(&self) -> Option<(Frame, usize)> {
        self.queue.first().copied()
    }

    pub fn set(&mut self, group: usize, frame: Frame) {
        self.queue.remove(&(std::mem::replace(&mut self.frames[group], frame), group));
        self.queue.insert((frame, group));
    }

    pub fn stir(&mut self, group: usize, now: Frame) {
        if now < self.frames[group] {
            self.set(group, now);
        }
    }
}
