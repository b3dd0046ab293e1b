//! The playlist that a command is about, read and checked among the station's others.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use chrono::{Days, NaiveDate};
use playout_engine::Name;
use playout_engine::check::{Checked, check};
use playout_engine::media::Catalogue;
use playout_engine::playlist::revision::Ledger;
use playout_engine::playlist::{Item, Playlist, Playlists};

use super::arguments::{DateOption, When};
use crate::formats::{self, Reading};
use crate::settings::Settings;
use crate::store::Store;
use crate::{output, text};

/// One channel's broadcast day. Making one stores nothing and creates no database.
pub struct Day {
    pub date: NaiveDate,
    /// What to call it in a message.
    pub origin: String,
    /// Its items as they were read, for storing.
    pub as_read: Vec<Item>,
    /// This day with its serials assigned, among the stored days around it of every channel.
    pub playlists: Playlists,
    /// Its timeline, and the problems of both the file and the timeline in the order of their lines.
    pub checked: Checked,
    /// What the carts held when they were last read. None if they never were.
    pub catalogue: Option<Catalogue>,
}

/// What the database knows around a day.
#[derive(Default)]
struct Stored {
    playlists: Playlists,
    ledger: Ledger,
    /// None if no cart has ever been read.
    catalogue: Option<Catalogue>,
}

impl Day {
    /// The playlist that `[FILE] --date --start` names: without a file, the stored one.
    pub async fn named(
        settings: &Settings,
        channel: &Name,
        file: Option<&Path>,
        when: &When,
    ) -> Result<Self> {
        let start = when.start(settings.setup.calendar.rate)?;
        let bytes = file.map(|file| text::read_file(file, formats::MOST_BYTES)).transpose()?;
        let read = bytes.map(|bytes| formats::read(&bytes, settings, channel));
        let date = when.date.date.or(read.as_ref().and_then(|reading| reading.date));
        let date = DateOption { date }.or_today(&settings.setup.calendar);
        let stored = Stored::read(settings, channel, date).await?;
        let (origin, mut reading) = match file.zip(read) {
            Some((file, reading)) => (file.display().to_string(), reading),
            None if stored.only_recurs(settings, channel, date) => {
                return Ok(Self::unlisted(stored, settings, channel, date));
            }
            None => (format!("{channel} {date}"), stored.reading(settings, channel, date)?),
        };
        if let Some(start) = start {
            reading.start_at(start);
        }
        Ok(Self::among(stored, settings, channel, date, origin, reading))
    }

    /// A playlist that is already read, with no regard to what is stored.
    pub fn alone(
        settings: &Settings,
        channel: &Name,
        date: NaiveDate,
        origin: String,
        reading: Reading,
    ) -> Self {
        Self::among(Stored::default(), settings, channel, date, origin, reading)
    }

    /// A day with no playlist of its own.
    fn unlisted(stored: Stored, settings: &Settings, channel: &Name, date: NaiveDate) -> Self {
        let Stored { playlists, catalogue, .. } = stored;
        let checked = check(&settings.setup, channel, date, &playlists, catalogue.as_ref());
        let origin = format!("{channel} {date}");
        Self { date, origin, as_read: Vec::new(), playlists, checked, catalogue }
    }

    fn among(
        Stored { mut playlists, mut ledger, catalogue }: Stored,
        settings: &Settings,
        channel: &Name,
        date: NaiveDate,
        origin: String,
        mut reading: Reading,
    ) -> Self {
        reading.put_in_order(&settings.setup.calendar, date);
        let Reading { items: as_read, problems, .. } = reading;
        let mut items = as_read.clone();
        ledger.assign(&mut items, formats::new_id);
        let playlist = Playlist { date, items: items.into_iter().map(Arc::new).collect() };
        playlists.entry(channel.clone()).or_default().insert(date, playlist);

        let mut checked = check(&settings.setup, channel, date, &playlists, catalogue.as_ref());
        checked.problems.splice(..0, problems);
        checked.problems.sort_by_key(|problem| (problem.line, problem.severity));
        Self { date, origin, as_read, playlists, checked, catalogue }
    }

    pub fn errors(&self) -> usize {
        self.checked.problems.iter().filter(|problem| problem.is_error()).count()
    }

    pub fn print_problems(&self) {
        output::print_problems(&self.origin, &self.checked.problems);
    }

    /// Prints its problems, and fails if any is an error. `outcome` says what that prevents.
    pub fn accept(&self, outcome: &str) -> Result<()> {
        self.print_problems();
        let errors = self.errors();
        anyhow::ensure!(
            errors == 0,
            "{} has {}; {outcome}",
            self.origin,
            output::count(errors, "error")
        );
        Ok(())
    }
}

impl Stored {
    async fn read(settings: &Settings, channel: &str, date: NaiveDate) -> Result<Self> {
        let Some(mut store) = Store::open_existing(&settings.database).await? else {
            return Ok(Self::default());
        };
        let stored = Self {
            playlists: store.playlists(date - Days::new(1)..=date + Days::new(1)).await?,
            ledger: store.ledger(channel, date).await?,
            catalogue: store.recover().await?.ledger.catalogue(),
        };
        store.close().await?;
        Ok(stored)
    }

    /// Whether the day has no playlist, but a default one or a recurrence to air.
    fn only_recurs(&self, settings: &Settings, channel: &str, date: NaiveDate) -> bool {
        let setup = &settings.setup;
        let mut rules = setup.channels.get(channel).into_iter().flat_map(|it| &it.recurring);
        !self.playlists.get(channel).is_some_and(|days| days.contains_key(&date))
            && rules.any(|rule| !rule.schedule.firings(&setup.calendar, date).is_empty())
    }

    fn reading(&self, settings: &Settings, channel: &str, date: NaiveDate) -> Result<Reading> {
        let playlist = self.playlists.get(channel).and_then(|days| days.get(&date));
        let playlist = playlist.with_context(|| {
            format!("no playlist is stored for {channel} on {date}; name a file, or load one")
        })?;
        Ok(formats::recheck(playlist, settings, channel))
    }
}
