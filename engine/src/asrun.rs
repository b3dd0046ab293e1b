//! The rows that are derived from the journal, in the form that users read.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;

/// Declares an enum whose variants are fixed words of the views.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
        pub enum $name {
            $($(#[$variant_doc])* #[serde(rename = $word)] $variant,)+
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }

            pub fn from_word(word: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|variant| variant.as_str() == word)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }
    };
}

words! {
    Kind {
        Item = "item",
        Filler = "filler",
        Fallback = "fallback",
        Operator = "operator",
    }
}

words! {
    Status {
        OnAir = "on_air",
        Aired = "aired",
        Joined = "joined",
        CutShort = "cut_short",
        Skipped = "skipped",
        Missed = "missed",
        Unconfirmed = "unconfirmed",
    }
}

words! {
    /// How well a row's times are proved, weakest first.
    Evidence {
        /// The command left on time.
        Commanded = "commanded",
        /// The device confirmed the state.
        DeviceStatus = "device_status",
        /// The device reported the frame.
        DeviceTime = "device_time",
    }
}

words! {
    SecondaryStatus {
        Ran = "ran",
        Failed = "failed",
        Missed = "missed",
        Unconfirmed = "unconfirmed",
    }
}

/// A row of the `as_run` view.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct AsRunRow {
    pub airing_id: u64,
    pub channel: Name,
    pub broadcast_date: NaiveDate,
    pub item_id: Option<Name>,
    pub title: Name,
    pub media: Option<Name>,
    pub kind: Kind,
    pub scheduled_start: String,
    pub scheduled_duration: Option<String>,
    pub actual_start: Option<String>,
    pub actual_duration: Option<String>,
    pub scheduled_start_utc: String,
    pub actual_start_utc: Option<String>,
    pub actual_frames: Option<i64>,
    pub error_frames: Option<i64>,
    pub status: Status,
    pub evidence: Option<Evidence>,
    pub reason: Option<String>,
}

impl AsRunRow {
    /// What to call it in a message.
    pub fn name(&self) -> &str {
        let title = Some(&self.title).filter(|title| !title.is_empty());
        self.media.as_ref().or(title).or(self.item_id.as_ref()).map_or("", |name| name)
    }

    /// Puts rows in the order of the day.
    pub fn order(&self) -> (&str, u64) {
        (self.actual_start_utc.as_ref().unwrap_or(&self.scheduled_start_utc), self.airing_id)
    }

    /// Its status, but `unconfirmed` where only the sending of a command speaks for it.
    pub fn proved_status(&self) -> Status {
        let is_proved = self.evidence > Some(Evidence::Commanded);
        match self.status {
            Status::Aired | Status::Joined | Status::CutShort if !is_proved => Status::Unconfirmed,
            status => status,
        }
    }

    /// Whether it is an item of the playlist that aired whole, on a device's word.
    pub fn is_proved_whole(&self) -> bool {
        self.kind == Kind::Item && self.proved_status() == Status::Aired
    }

    /// What the rows of one scheduled item share. Two items with one ID differ in their start.
    pub fn item_key(&self) -> impl Ord {
        (&self.channel, self.broadcast_date, &self.item_id, &self.media, &self.scheduled_start_utc)
    }
}

/// The `airing_id` of each row to bill: an item's first airing that [is proved
/// whole](AsRunRow::is_proved_whole). The `billable` view holds the same rows.
pub fn billable<'a>(rows: impl IntoIterator<Item = &'a AsRunRow>) -> BTreeSet<u64> {
    let mut first = BTreeMap::new();
    for row in rows.into_iter().filter(|row| row.is_proved_whole()) {
        let id = first.entry(row.item_key()).or_insert(row.airing_id);
        *id = row.airing_id.min(*id);
    }
    first.into_values().collect()
}

/// A row of the `as_run_secondary` view.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SecondaryRow {
    pub run_id: u64,
    pub channel: Name,
    pub broadcast_date: NaiveDate,
    pub event_id: Name,
    /// The item that it is timed from.
    pub item_id: Name,
    pub title: Name,
    pub device: Name,
    pub command: String,
    pub scheduled_start: String,
    pub scheduled_start_utc: String,
    pub actual_start: Option<String>,
    pub actual_start_utc: Option<String>,
    pub error_frames: Option<i64>,
    pub status: SecondaryStatus,
    pub evidence: Option<Evidence>,
    pub reason: Option<String>,
}

/// A row of the `alarms` view.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct AlarmRow {
    pub alarm_id: u64,
    /// What it is about, such as `cart/vtr2`. One alarm at most stands for each subject.
    pub subject: String,
    pub message: String,
    pub raised_utc: String,
    pub cleared_utc: Option<String>,
    pub acknowledged_by: Option<String>,
    pub acknowledged_utc: Option<String>,
}

/// A new row, or one that replaces the row with its ID.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Row {
    Airing(AsRunRow),
    Secondary(SecondaryRow),
    Alarm(AlarmRow),
}

impl Row {
    /// Unique among rows of every kind: the journal entry that gave rise to it.
    pub fn id(&self) -> u64 {
        match self {
            Self::Airing(row) => row.airing_id,
            Self::Secondary(row) => row.run_id,
            Self::Alarm(row) => row.alarm_id,
        }
    }
}
