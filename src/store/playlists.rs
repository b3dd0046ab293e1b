//! Playlists and their revisions.

use std::sync::Arc;

use anyhow::{Context, Result};
use chrono::NaiveDate;
use playout_engine::playlist::Item;
use playout_engine::playlist::revision::Ledger;
use playout_engine::time::{FrameRate, Timestamp};
use sqlx::{Row, SqliteConnection};

use super::history::{Conflict, Provenance, current_revision};
use super::open::explain;
use super::{Store, document};

/// A day's playlist, to be stored.
#[derive(Clone, Debug)]
pub struct NewRevision<'a> {
    pub channel: &'a str,
    pub date: NaiveDate,
    pub items: &'a [Arc<Item>],
    /// Chooses how labels are written.
    pub rate: FrameRate,
    /// The name of its file, or what was edited.
    pub origin: &'a str,
    pub loaded: Timestamp,
}

impl Store {
    /// Stores items that have their serials from `ledger`, all or nothing. Fails with [`Conflict`]
    /// unless the revision that they were made on is still current.
    pub async fn store_revision(
        &mut self,
        revision: &NewRevision<'_>,
        ledger: &Ledger,
        Provenance { made_on, author, file_stamp }: Provenance<'_>,
    ) -> Result<()> {
        let (channel, date) = (revision.channel, revision.date.to_string());
        // The journal waits for the lock, so it is held for no longer than the writing.
        let events = document::write(revision.items, revision.rate)?;
        let ledger = serde_json::to_string(ledger)?;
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
        sqlx::query("INSERT INTO revision_document VALUES (?, ?, ?)")
            .bind(revision_id)
            .bind(i64::try_from(revision.items.len())?)
            .bind(events)
            .execute(&mut *transaction)
            .await
            .map_err(explain)?;
        sqlx::query("REPLACE INTO broadcast_day VALUES (?, ?, ?, ?)")
            .bind(&date)
            .bind(channel)
            .bind(revision_id)
            .bind(ledger)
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
        let items = self
            .items(revision_id)
            .await
            .with_context(|| format!("revision {number} of {channel} for {date} is damaged"))?;
        Ok(Some(items.into_iter().map(Arc::unwrap_or_clone).collect()))
    }

    pub(super) async fn items(&mut self, revision_id: i64) -> Result<Vec<Arc<Item>>> {
        let query = sqlx::query("SELECT events FROM revision_document WHERE revision_id = ?");
        document::read(query.bind(revision_id).fetch_one(&mut self.connection).await?.try_get(0)?)
    }

    /// What a new revision of the day would be matched against.
    pub async fn ledger(&mut self, channel: &str, date: NaiveDate) -> Result<Ledger> {
        read_ledger(&mut self.connection, channel, date).await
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
