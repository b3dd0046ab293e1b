//! The as-run in BXF (SMPTE ST 2021).

use std::io::{self, Write};

use playout_engine::asrun::{AsRunRow, Kind, Status, billable};
use playout_engine::time::{Calendar, Frames, Occurrences, Timecode, Timestamp};
use uuid::Uuid;

use super::xml::Xml;
use crate::reports::{REPEATED, RuleHistory, Rules};

const NAMESPACE: &str = "http://smpte-ra.org/schemas/2021/2017/BXF";
/// Seeds the UUIDs that stand for other IDs. Changing it would change them all.
const OWN_IDS: Uuid = Uuid::from_u128(0x8d0c_51f6_27b3_4a9e_b4d1_6c3e_90a7_f215);
/// The schema's limit for `BillingReferenceCode`.
const MOST_REFERENCE_CHARACTERS: usize = 255;

/// One message, dated `now`, with a schedule for each channel and day.
pub fn write_bxf(
    out: &mut dyn Write,
    rows: &[AsRunRow],
    history: &RuleHistory,
    now: Timestamp,
) -> io::Result<()> {
    let mut rows: Vec<&AsRunRow> = rows.iter().collect();
    rows.sort_by_key(|row| (&row.channel, row.broadcast_date));
    let mut days =
        rows.chunk_by(|a, b| (&a.channel, a.broadcast_date) == (&b.channel, b.broadcast_date));
    let (id, now) = (Uuid::new_v4().urn().to_string(), now.to_string());
    let message = [
        ("xmlns", NAMESPACE),
        ("id", &id),
        ("dateTime", &now),
        ("messageType", "Information"),
        ("origin", "playout"),
        ("originType", "Automation"),
        ("userName", "playout"),
    ];
    Xml::document(out, |xml| {
        xml.element("BxfMessage", &message, |xml| {
            xml.element("BxfData", &[("action", "add")], |xml| {
                if rows.is_empty() {
                    return schedule(xml, "no rows", &[], history);
                }
                days.try_for_each(|day| {
                    let name = format!("{} {}", day[0].channel, day[0].broadcast_date);
                    schedule(xml, &name, day, history)
                })
            })
        })
    })
}

fn schedule(
    xml: &mut Xml,
    name: &str,
    rows: &[&AsRunRow],
    history: &RuleHistory,
) -> io::Result<()> {
    let billed = billable(rows.iter().copied());
    xml.element("Schedule", &[("type", "Primary"), ("scheduleId", &derived_id(name))], |xml| {
        xml.text("ScheduleName", name)?;
        rows.iter().try_for_each(|row| {
            let (rules, is_billed) = (history.of(row), billed.contains(&row.airing_id));
            xml.element("AsRun", &[], |xml| {
                xml.element("BasicAsRun", &[], |xml| {
                    xml.element("AsRunEventId", &[], |xml| event_id(xml, row))?;
                    xml.element("Content", &[], |xml| content(xml, row))?;
                    xml.element("AsRunDetail", &[], |xml| detail(xml, row, &rules, is_billed))
                })
            })
        })
    })
}

fn derived_id(name: &str) -> String {
    Uuid::new_v5(&OWN_IDS, name.as_bytes()).urn().to_string()
}

/// The schema takes only UUIDs, so any other ID goes beside one that is derived from it.
fn event_id(xml: &mut Xml, row: &AsRunRow) -> io::Result<()> {
    let Some(id) = &row.item_id else { return xml.text("Null", "") };
    let bare = id.strip_prefix("urn:uuid:").unwrap_or(id);
    if bare.parse::<uuid::fmt::Hyphenated>().is_ok() {
        return xml.text("EventId", &format!("urn:uuid:{bare}"));
    }
    xml.text("EventId", &derived_id(&format!("{} {} {id}", row.channel, row.broadcast_date)))?;
    let reference: String = id.chars().take(MOST_REFERENCE_CHARACTERS).collect();
    xml.text("BillingReferenceCode", &reference)
}

fn content(xml: &mut Xml, row: &AsRunRow) -> io::Result<()> {
    xml.element("ContentId", &[], |xml| match &row.media {
        Some(media) => xml.text("HouseNumber", media),
        None => xml.element("AlternateId", &[("idType", "playout")], |xml| {
            xml.characters(row.item_id.as_deref().unwrap_or(row.kind.as_str()))
        }),
    })?;
    xml.text("Name", &row.title)
}

fn detail(xml: &mut Xml, row: &AsRunRow, rules: &Rules, is_billed: bool) -> io::Result<()> {
    let calendar = &rules.calendar;
    xml.text("Status", status(row, rules, is_billed))?;
    xml.text("Type", "Primary")?;
    xml.element("StartDateTime", &[], |xml| start(xml, row, calendar))?;
    xml.element("Duration", &[], |xml| {
        let (rate, length) = (calendar.rate, Frames(row.actual_frames.unwrap_or(0)));
        // The schema's timecodes stop at 23 hours.
        if length >= rate.label_day() {
            let seconds = rate.duration(length).as_secs_f64();
            return xml.text("UtcDuration", &format!("PT{seconds:.3}S"));
        }
        xml.element("SmpteDuration", &[("frameRate", &frame_rate(calendar))], |xml| {
            xml.text("SmpteTimeCode", &rate.format_length(length))
        })
    })?;
    let kind = (row.kind != Kind::Item).then_some(row.kind.as_str());
    let doubt = match row.proved_status() {
        Status::OnAir => Some("still on air"),
        _ if row.is_proved_whole() && !is_billed => Some(REPEATED),
        status => (status != row.status).then_some("no device confirmed it"),
    };
    let billing = (row.kind == Kind::Item && !is_billed).then_some("not billable");
    let notes = [kind, row.reason.as_deref(), doubt, billing];
    let notes: Vec<&str> = notes.into_iter().flatten().collect();
    if notes.is_empty() {
        return Ok(());
    }
    xml.element("EventNotes", &[], |xml| {
        notes.iter().try_for_each(|note| xml.text("EventNote", note))
    })
}

/// The scheduled start of what did not air. UTC where a date and a timecode would mislead: in the
/// hour that autumn repeats, and past the end of the row's broadcast day.
fn start(xml: &mut Xml, row: &AsRunRow, calendar: &Calendar) -> io::Result<()> {
    let label = row.actual_start.as_ref().unwrap_or(&row.scheduled_start);
    let (utc, _) = row.order();
    let read_back =
        label.parse().map(|time: Timecode| calendar.occurrences(row.broadcast_date, time));
    if !matches!(read_back, Ok(Occurrences::Once(frame)) if calendar.instant(frame).to_string() == utc)
    {
        return xml.text("UtcDateTime", utc);
    }
    let (date, rate) = (row.broadcast_date.to_string(), frame_rate(calendar));
    xml.element("SmpteDateTime", &[("broadcastDate", &date), ("frameRate", &rate)], |xml| {
        xml.text("SmpteTimeCode", label)
    })
}

fn frame_rate(calendar: &Calendar) -> String {
    calendar.rate.to_string().trim_end_matches("df").to_owned()
}

fn status(row: &AsRunRow, rules: &Rules, is_billed: bool) -> &'static str {
    match row.proved_status() {
        Status::OnAir | Status::Unconfirmed => "Unknown",
        Status::Missed => "Did not air",
        Status::Skipped => "Preempted",
        _ if row.kind == Kind::Operator => "Inserted by Operator",
        Status::Joined => "Joined in Progress",
        Status::Aired if row.kind == Kind::Item && !is_billed => "Unknown",
        Status::Aired if !overstayed(row, rules) => "Aired Without Discrepancy",
        Status::Aired | Status::CutShort => "Aired with Duration Discrepancy",
    }
}

fn overstayed(row: &AsRunRow, Rules { calendar, tolerance }: &Rules) -> bool {
    let scheduled = row.scheduled_duration.as_ref().and_then(|length| length.parse().ok());
    let lengths = row.actual_frames.zip(scheduled).filter(|_| row.kind == Kind::Item);
    lengths.is_some_and(|(actual, due)| Frames(actual) - calendar.rate.count(due) > *tolerance)
}
