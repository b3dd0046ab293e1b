//! The `[station]` table.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono_tz::Tz;
use playout_drivers::settings::{Field, SettingError};
use playout_engine::Name;
use playout_engine::station::Roles;
use playout_engine::time::{Calendar, FrameRate, Frames, Timecode};

pub struct Station<'a> {
    pub database: &'a str,
    pub calendar: Calendar,
    pub tolerance: Frames,
    pub horizon: Frames,
    pub priority: u8,
    horizon_field: Field<'a>,
    clock: Field<'a>,
}

impl<'a> Station<'a> {
    pub fn read(field: &Field<'a>) -> Result<Self, SettingError> {
        let mut table = field.table()?;
        let [database, clock] = ["database", "clock"].map(|key| table.field(key));
        let [zone, rate, day_start, tolerance, horizon, priority] = table.finish([
            "timezone",
            "frame_rate",
            "day_start",
            "tolerance",
            "horizon",
            "realtime_priority",
        ])?;
        let rate = rate.or(FrameRate::Fps25, read_rate)?;
        let horizons = Duration::from_secs(2)..=Duration::from_mins(30);
        Ok(Self {
            database: database.or("station.db", |field| field.text("a file name"))?,
            calendar: Calendar {
                rate,
                zone: zone.or(Tz::UTC, Field::time_zone)?,
                day_start: day_start.or(Timecode::new(6, 0, 0, 0), |f| read_day_start(f, rate))?,
            },
            tolerance: Frames(tolerance.or(5, |field| field.number(0..=300))?),
            horizon: rate
                .frames_in(horizon.or(Duration::from_mins(1), |f| f.time(rate, horizons))?),
            priority: priority.or(20, |field| field.number(0..=99))?,
            horizon_field: horizon,
            clock,
        })
    }

    /// A command that is handed over inside its device's lead could never be on time.
    pub fn check_horizon(&self, devices: &BTreeMap<Name, Roles>) -> Result<(), SettingError> {
        let Some((name, roles)) = devices.iter().find(|(_, roles)| roles.lead >= self.horizon)
        else {
            return Ok(());
        };
        let lead = self.calendar.rate.describe(roles.lead);
        Err(self.horizon_field.expected(format_args!("more than the {lead} that {name} needs")))
    }

    pub fn clock(&self, devices: &BTreeMap<Name, Roles>) -> Result<Option<Name>, SettingError> {
        let expected = r#""system" or the name of a device that supplies house time"#;
        let name = self.clock.or("system", |field| field.text(expected))?;
        match devices.get(name) {
            _ if name == "system" => Ok(None),
            Some(roles) if roles.clock => Ok(Some(name.into())),
            _ => Err(self.clock.expected(expected)),
        }
    }
}

fn read_rate(field: &Field) -> Result<FrameRate, SettingError> {
    field.scalar().and_then(|text| text.parse().ok()).ok_or_else(|| {
        field.expected(format_args!("one of {}", FrameRate::ALL.map(String::from).join(", ")))
    })
}

fn read_day_start(field: &Field, rate: FrameRate) -> Result<Timecode, SettingError> {
    let parse =
        |text: String| rate.parse(&text).or_else(|_| rate.parse(&format!("{text}:00"))).ok();
    let time = field.scalar().and_then(parse).filter(|time| time.hours < 24);
    time.ok_or_else(|| field.expected(r#"a time of day from "00:00:00" to "23:59:59""#))
}
