//! Playlists and their revisions.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::{Context, Result};
use chrono::NaiveDate;
use playout_engine::Name;
use playout_engine::playlist::revision::Ledger;
use playout_engine::playlist::{Item, Offset, Playlist, Playlists, Secondary, Serial, Start};
use playout_engine::time::{FrameRate, Timecode, Timestamp};
use sqlx::{FromRow, QueryBuilder, SqliteConnection};

use super::Store;
use super::history::{Conflict, Provenance, current_revision};
use super::open::explain;
use crate::formats::new_id;

/// Keeps a statement well inside SQLite's limit on parameters.
const EVENTS_PER_INSERT: usize = 200;

/// A day's playlist, to be stored.
#[derive(Clone, Debug)]
pub struct NewRevision<'a> {
    pub channel: &'a str,
    pub date: NaiveDate,
    pub items: Vec<Item>,
    /// Chooses how labels are written.
    pub rate: FrameRate,
    /// The name of its file, or what was edited.
    pub origin: &'a str,
    pub loaded: Timestamp,
}

/// A row of `playlist_event`.
#[derive(Default, FromRow)]
struct Event {
    serial: u32,
    line: u32,
    event_id: Name,
    start: Option<String>,
    title: Name,
    media: Option<Name>,
    source: Option<Name>,
    som: Option<String>,
    duration: Option<String>,
    device: Option<Name>,
    words: Option<String>,
    gap: Option<String>,
}

impl Store {
    /// Makes this the day's current revision, unchecked, and returns its number in the day.
    pub async fn store_playlist(&mut self, mut revision: NewRevision<'_>) -> Result<u32> {
        let made_on = self.current_revision(revision.channel, revision.date).await?;
        let mut ledger = self.ledger(revision.channel, revision.date).await?;
        ledger.assign(&mut revision.items, new_id);
        let provenance = Provenance { made_on, ..Provenance::default() };
        self.store_revision(&revision, &ledger, provenance).await?;
        Ok(made_on + 1)
    }

    /// Stores items that have their serials from `ledger`, all or nothing. Fails with [`Conflict`]
    /// unless the revision that they were made on is still current.
    pub async fn store_revision(
        &mut self,
        revision: &NewRevision<'_>,
        ledger: &Ledger,
        Provenance { made_on, author, file_stamp }: Provenance<'_>,
    ) -> Result<()> {
        let (channel, date) = (revision.channel, revision.date.to_string());
        let mut transaction = self.begin().await.map_err(explain)?;
        let current = current_revision(&mut transaction, channel, revision.date).await?;
        if current != made_on {
            return Err(Conflict { made_on, current }.into());
        }
        let revision_id: i64 = sqlx::query_scalar(
            "INSERT INTO revision
                 (channel, broadcast_date, number, loaded_utc, origin, author, file_stamp)
             VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING revision_id",
        )
        .bind(channel)
        .bind(&date)
        .bind(current + 1)
        .bind(revision.loaded.to_string())
        .bind(revision.origin)
        .bind(author)
        .bind(file_stamp)
        .fetch_one(&mut *transaction)
        .await
        .map_err(explain)?;
        insert_events(&mut transaction, revision_id, revision).await.map_err(explain)?;
        sqlx::query("REPLACE INTO broadcast_day VALUES (?, ?, ?, ?)")
            .bind(&date)
            .bind(channel)
            .bind(revision_id)
            .bind(serde_json::to_string(ledger)?)
            .execute(&mut *transaction)
            .await
            .map_err(explain)?;
        transaction.commit().await.map_err(explain)
    }

    /// The items of one revision, if the day has it.
    pub async fn revision(
        &mut self,
        channel: &str,
        date: NaiveDate,
        number: u32,
    ) -> Result<Option<Vec<Item>>> {
        let query = "SELECT revision_id FROM revision WHERE channel = ? AND broadcast_date = ? AND number = ?";
        let query = sqlx::query_scalar(query).bind(channel).bind(date.to_string()).bind(number);
        let Some(revision_id) = query.fetch_optional(&mut self.connection).await? else {
            return Ok(None);
        };
        let items = into_items(self.events(revision_id).await?)
            .with_context(|| format!("revision {number} of {channel} for {date} is damaged"))?;
        Ok(Some(items.into_iter().map(Arc::unwrap_or_clone).collect()))
    }

    async fn events(&mut self, revision_id: i64) -> sqlx::Result<Vec<Event>> {
        let query = "SELECT * FROM playlist_event WHERE revision_id = ? ORDER BY position";
        sqlx::query_as(query).bind(revision_id).fetch_all(&mut self.connection).await
    }

    /// What a new revision of the day would be matched against.
    pub async fn ledger(&mut self, channel: &str, date: NaiveDate) -> Result<Ledger> {
        read_ledger(&mut self.connection, channel, date).await
    }

    /// The current revisions of every channel.
    pub async fn playlists(&mut self, dates: RangeInclusive<NaiveDate>) -> Result<Playlists> {
        // A revision never changes, so reading the days and then their events needs no transaction.
        let days: Vec<(Name, String, i64)> = sqlx::query_as(
            "SELECT channel, broadcast_date, revision_id FROM broadcast_day
             WHERE broadcast_date BETWEEN ? AND ?",
        )
        .bind(dates.start().to_string())
        .bind(dates.end().to_string())
        .fetch_all(&mut self.connection)
        .await?;
        let mut playlists = Playlists::new();
        for (channel, date, revision_id) in days {
            let items = into_items(self.events(revision_id).await?).with_context(|| {
                format!("the stored playlist of {channel} for {date} is damaged")
            })?;
            let date = date.parse()?;
            playlists.entry(channel).or_default().insert(date, Playlist { date, items });
        }
        Ok(playlists)
    }

    /// Grows whenever any playlist is stored. Zero until the first.
    pub async fn latest_revision_id(&mut self) -> Result<i64> {
        let query = sqlx::query_scalar("SELECT coalesce(max(revision_id), 0) FROM revision");
        Ok(query.fetch_one(&mut self.connection).await?)
    }
}

async fn read_ledger(
    connection: &mut SqliteConnection,
    channel: &str,
    date: NaiveDate,
) -> Result<Ledger> {
    let query = "SELECT ledger FROM broadcast_day WHERE broadcast_date = ? AND channel = ?";
    let query = sqlx::query_scalar(query).bind(date.to_string()).bind(channel);
    let json: Option<String> = query.fetch_optional(connection).await?;
    Ok(json.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default())
}

async fn insert_events(
    connection: &mut SqliteConnection,
    revision_id: i64,
    revision: &NewRevision<'_>,
) -> sqlx::Result<()> {
    let events = revision.items.iter().flat_map(|item| {
        let secondaries = item.secondaries.iter().map(|it| Event::secondary(it, revision.rate));
        std::iter::once(Event::primary(item, revision.rate)).chain(secondaries)
    });
    let mut events = events.zip(1_u32..).peekable();
    while events.peek().is_some() {
        let mut insert = QueryBuilder::new("INSERT INTO playlist_event ");
        insert.push_values(
            events.by_ref().take(EVENTS_PER_INSERT),
            |mut row, (event, position)| {
                row.push_bind(revision_id).push_bind(position);
                row.push_bind(event.serial).push_bind(event.line).push_bind(event.event_id);
                row.push_bind(event.start).push_bind(event.title);
                row.push_bind(event.media).push_bind(event.source);
                row.push_bind(event.som).push_bind(event.duration);
                row.push_bind(event.device).push_bind(event.words).push_bind(event.gap);
            },
        );
        insert.build().execute(&mut *connection).await?;
    }
    Ok(())
}

fn into_items(events: Vec<Event>) -> Result<Vec<Arc<Item>>> {
    let mut items: Vec<Item> = Vec::new();
    for event in events {
        if event.device.is_some() {
            let item = items.last_mut().context("it starts with a secondary event")?;
            item.secondaries.push(event.into_secondary()?);
        } else {
            items.push(event.into_primary()?);
        }
    }
    Ok(items.into_iter().map(Arc::new).collect())
}

impl Event {
    fn primary(item: &Item, rate: FrameRate) -> Self {
        Self {
            serial: item.serial.0,
            line: item.line,
            event_id: item.id.clone(),
            start: match item.start {
                Start::Hard(time) => Some(rate.format(time)),
                Start::Manual => Some("manual".to_owned()),
                Start::Follow => None,
            },
            title: item.title.clone(),
            media: item.media.clone(),
            source: item.source.clone(),
            som: item.som.map(|label| rate.format(label)),
            duration: item.duration.map(|label| rate.format(label)),
            gap: item.gap_before.map(|label| rate.format(label)),
            ..Self::default()
        }
    }

    fn secondary(event: &Secondary, rate: FrameRate) -> Self {
        let sign = if event.offset.before { '-' } else { '+' };
        Self {
            serial: event.serial.0,
            line: event.line,
            event_id: event.id.clone(),
            start: Some(format!("{sign}{}", rate.format(event.offset.length))),
            title: event.title.clone(),
            device: Some(event.device.clone()),
            words: Some(serde_json::json!(event.words).to_string()),
            ..Self::default()
        }
    }

    fn into_primary(self) -> Result<Item> {
        let label = |text: Option<String>| text.map(|text| text.parse::<Timecode>()).transpose();
        Ok(Item {
            serial: Serial(self.serial),
            line: self.line,
            id: self.event_id,
            start: match self.start.as_deref() {
                None => Start::Follow,
                Some("manual") => Start::Manual,
                Some(time) => Start::Hard(time.parse()?),
            },
            title: self.title,
            media: self.media,
            source: self.source,
            som: label(self.som)?,
            duration: label(self.duration)?,
            gap_before: label(self.gap)?,
            secondaries: Vec::new(),
        })
    }

    fn into_secondary(self) -> Result<Secondary> {
        let start = self.start.unwrap_or_default();
        let length = start.trim_start_matches(['+', '-']).parse()?;
        Ok(Secondary {
            serial: Serial(self.serial),
            line: self.line,
            id: self.event_id,
            title: self.title,
            offset: Offset { before: start.starts_with('-'), length },
            device: self.device.unwrap_or_default(),
            words: serde_json::from_str(&self.words.unwrap_or_default())?,
        })
    }
}
