//! What a day is checked against: the stored days around it, those of the channels that share its
//! players, and what has aired.

use std::sync::Arc;

use anyhow::{Context as _, Result};
use chrono::{Days, NaiveDate};
use playout_engine::Name;
use playout_engine::forecast::{Checked, check, check_on_air};
use playout_engine::ledger::Ledger;
use playout_engine::playlist::{Item, Playlist, Playlists, revision};
use playout_engine::station::Catalogue;

use crate::formats::{self, Reading};
use crate::host::{Lease, now};
use crate::settings::Settings;
use crate::store::Store;

pub struct Context<'a> {
    pub settings: &'a Settings,
    channel: &'a Name,
    date: NaiveDate,
    /// The day's current revision; 0 if it has none.
    pub revision: u32,
    pub identities: revision::Ledger,
    pub playlists: Playlists,
    aired: Ledger,
}

impl<'a> Context<'a> {
    /// As if nothing were stored.
    pub fn empty(settings: &'a Settings, channel: &'a Name, date: NaiveDate) -> Self {
        let (revision, identities, playlists, aired) = Default::default();
        Self { settings, channel, date, revision, identities, playlists, aired }
    }

    /// Creates no database.
    pub async fn read(settings: &'a Settings, channel: &'a Name, date: NaiveDate) -> Result<Self> {
        let mut context = Self::empty(settings, channel, date);
        if let Some(mut store) = Store::open_existing(&settings.database).await? {
            context.fill(&mut store).await?;
            store.close().await?;
        }
        Ok(context)
    }

    pub(super) async fn fill(&mut self, store: &mut Store) -> Result<()> {
        let (channel, date) = (self.channel, self.date);
        // The number is read first, so that a revision stored meanwhile shows as a conflict.
        self.revision = store.current_revision(channel, date).await?;
        let identities = store.ledger(channel, date).await?;
        let days = date - Days::new(1)..=date + Days::new(1);
        let group = self.settings.setup.planned_with(channel);
        self.playlists = store.playlists_of(days, |name| group.contains(name)).await?;
        self.aired = store.recover().await?.ledger;
        self.identities = identities.await??;
        Ok(())
    }

    /// The items of the current revision, unless there is none or it is damaged.
    pub fn stored(&self) -> Option<&[Arc<Item>]> {
        Some(&self.playlists.get(self.channel)?.get(&self.date)?.items)
    }

    /// A copy of them, to change.
    pub fn items(&self) -> Result<Vec<Item>> {
        let (channel, date) = (self.channel, self.date);
        let items = self
            .stored()
            .with_context(|| format!("the playlist of {channel} for {date} is damaged"))?;
        Ok(items.iter().map(|item| Item::clone(item)).collect())
    }

    /// What the channel's carts held when they were last read. None if they never were.
    pub fn catalogue(&self) -> Option<Catalogue> {
        self.aired.catalogue_for(self.settings.setup.channels.get(self.channel)?)
    }

    /// Holds items that were stored against the settings of today.
    pub fn recheck(&self, items: Vec<Item>) -> Reading {
        formats::recheck(items, self.date, self.settings, self.channel)
    }

    /// The stored days, with `items` as this one.
    pub fn with(&self, items: &[Arc<Item>]) -> Playlists {
        let mut playlists = self.playlists.clone();
        let days = playlists.entry(self.channel.clone()).or_default();
        days.insert(self.date, Playlist { date: self.date, items: items.to_vec() });
        playlists
    }

    /// Whether the day has no playlist, but a default one or a recurrence to air.
    pub fn only_recurs(&self) -> bool {
        let setup = &self.settings.setup;
        let mut rules = setup.channels.get(self.channel).into_iter().flat_map(|it| &it.recurring);
        self.revision == 0
            && rules.any(|rule| !rule.schedule.firings(&setup.calendar, self.date).is_empty())
    }

    /// Checks the day as it is stored, even if it has no playlist of its own.
    pub fn check_stored(&self) -> Checked {
        let (setup, catalogue) = (&self.settings.setup, self.catalogue());
        check(setup, self.channel, self.date, &self.playlists, catalogue.as_ref())
    }

    /// Checks `items` as a day of which nothing has aired.
    pub fn check_afresh(&self, items: &[Arc<Item>]) -> Checked {
        let (setup, catalogue) = (&self.settings.setup, self.catalogue());
        check(setup, self.channel, self.date, &self.with(items), catalogue.as_ref())
    }

    /// Checks `items` as the day's next revision, made now.
    pub fn check_change(&self, items: &[Arc<Item>]) -> Checked {
        let (setup, now) = (&self.settings.setup, now());
        let today = setup.calendar.broadcast_date(setup.calendar.rate.frame_at(now));
        if self.date != today && matches!(Lease::holder(&self.settings.database), Ok(None)) {
            return self.check_afresh(items);
        }
        let (before, after) = (&self.playlists, &self.with(items));
        check_on_air(setup, self.channel, self.date, before, after, &self.aired, now)
    }
}
