//! How often each cassette aired, for billing.

use std::collections::BTreeMap;

use playout_engine::Name;
use playout_engine::asrun::{AsRunRow, Kind, Status};
use playout_engine::time::{FrameRate, Frames};
use serde::Serialize;

use super::proved_status;

/// Each scheduled item is in exactly one of the five counts that add up to `scheduled`.
#[derive(Debug, Default, Serialize)]
pub struct Airings {
    pub media: Name,
    /// That of its first row.
    pub title: Name,
    pub scheduled: usize,
    /// Whole, on a device's word.
    pub aired: usize,
    pub partial: usize,
    pub unconfirmed: usize,
    pub missed: usize,
    pub on_air: usize,
    /// As filler or by an operator's choice, which nobody ordered.
    pub unscheduled: usize,
    /// The air time of those counted in `aired`.
    pub aired_duration: String,
    pub aired_frames: i64,
    /// The proved air time of those counted in `partial`.
    pub partial_frames: i64,
}

/// In order of media.
pub fn count(rows: &[AsRunRow], rate: FrameRate) -> Vec<Airings> {
    let mut cassettes: BTreeMap<&Name, Airings> = BTreeMap::new();
    // The parts of an item share its ID and scheduled start; items with one ID do not.
    let mut items: BTreeMap<_, Vec<&AsRunRow>> = BTreeMap::new();
    for row in rows {
        let Some(media) = &row.media else { continue };
        let cassette = cassettes.entry(media).or_insert_with(|| Airings {
            media: media.clone(),
            title: row.title.clone(),
            ..Airings::default()
        });
        if row.kind == Kind::Item {
            items.entry((media, &row.item_id, &row.scheduled_start_utc)).or_default().push(row);
        } else if row.actual_start.is_some() {
            cassette.unscheduled += 1;
        }
    }
    for ((media, ..), parts) in items {
        cassettes.entry(media).or_default().add(&parts);
    }
    let timed = |cassette: Airings| Airings {
        aired_duration: total_length(Frames(cassette.aired_frames), rate),
        ..cassette
    };
    cassettes.into_values().map(timed).collect()
}

/// A timecode whose hours have no limit.
fn total_length(length: Frames, rate: FrameRate) -> String {
    let day = rate.label_day().0;
    let rest = rate.label(Frames(length.0 % day));
    let hours = length.0 / day * 24 + i64::from(rest.hours);
    format!("{hours:02}{}", &rate.format(rest)[2..])
}

impl Airings {
    fn add(&mut self, parts: &[&AsRunRow]) {
        let with = |status: Status| parts.iter().filter(move |row| proved_status(row) == status);
        let has = |status: Status| with(status).next().is_some();
        self.scheduled += 1;
        if let Some(whole) = with(Status::Aired).next() {
            self.aired += 1;
            self.aired_frames += whole.actual_frames.unwrap_or(0);
        } else if has(Status::OnAir) {
            self.on_air += 1;
        } else if has(Status::Joined) || has(Status::CutShort) {
            self.partial += 1;
            let proved = with(Status::Joined).chain(with(Status::CutShort));
            self.partial_frames += proved.filter_map(|row| row.actual_frames).sum::<i64>();
        } else if has(Status::Unconfirmed) {
            self.unconfirmed += 1;
        } else {
            self.missed += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_year_of_a_daily_hour_is_365_hours() {
        assert_eq!(total_length(Frames(365 * 90_000 + 26), FrameRate::Fps25), "365:00:01:01");
        assert_eq!(total_length(Frames(365 * 107_892), FrameRate::Fps29_97Drop), "365:00:00;00");
    }
}
