//! A day as viewers are told it.

use anyhow::Result;
use chrono::{DateTime, FixedOffset, NaiveDate, SubsecRound};
use playout_engine::Name;
use playout_engine::forecast::CheckedItem;
use playout_engine::station::Setup;
use playout_engine::time::Frame;
use serde::Serialize;

use super::{Schedule, end_of};
use crate::store::Store;

#[derive(Debug, Serialize)]
pub struct Guide {
    pub channel: Name,
    pub programmes: Vec<Programme>,
}

/// Times are local, to the nearest second.
#[derive(Debug, Serialize)]
pub struct Programme {
    pub title: Name,
    pub start: DateTime<FixedOffset>,
    pub stop: DateTime<FixedOffset>,
}

impl Guide {
    /// Leaves out filler, and what has no second of air time.
    pub async fn read(
        store: &mut Store,
        setup: &Setup,
        channel: &Name,
        date: NaiveDate,
    ) -> Result<Self> {
        let (calendar, dates) = (&setup.calendar, date..=date);
        let local = |frame: Frame| {
            let second = calendar.instant(frame).to_utc().round_subsecs(0);
            second.with_timezone(&calendar.zone).fixed_offset()
        };
        let programme = |checked: CheckedItem| {
            let item = &checked.item;
            let title = if item.title.is_empty() { item.name().into() } else { item.title.clone() };
            Programme { title, start: local(checked.start), stop: local(end_of(&checked)) }
        };
        let schedule = Schedule::read(store, setup, &dates).await?;
        let programmes = schedule
            .days(channel, &dates)
            .flat_map(|(_, items)| items)
            .filter(|item| !item.is_filler)
            .map(programme);
        let programmes = programmes.filter(|programme| programme.start < programme.stop).collect();
        Ok(Self { channel: channel.clone(), programmes })
    }
}
