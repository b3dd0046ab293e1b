//! When each group is next decided for.

use std::collections::BTreeSet;

use crate::time::Frame;

#[derive(Clone, Debug)]
pub(crate) struct Timers {
    /// The group that was decided for last.
    pub current: usize,
    by_group: Vec<Frame>,
    by_time: BTreeSet<(Frame, usize)>,
}

impl Timers {
    pub fn all_at(frame: Frame, groups: usize) -> Self {
        Self {
            current: 0,
            by_group: vec![frame; groups],
            by_time: (0..groups).map(|it| (frame, it)).collect(),
        }
    }

    pub fn first(&self) -> Option<(Frame, usize)> {
        self.by_time.first().copied()
    }

    pub fn set(&mut self, group: usize, frame: Frame) {
        self.by_time.remove(&(std::mem::replace(&mut self.by_group[group], frame), group));
        self.by_time.insert((frame, group));
    }

    /// Sets it, unless it is sooner already.
    pub fn advance(&mut self, group: usize, frame: Frame) {
        if frame < self.by_group[group] {
            self.set(group, frame);
        }
    }
}
