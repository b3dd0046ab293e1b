//! What has become of a day's events.

use std::collections::BTreeMap;

use rangemap::RangeInclusiveMap;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::playlist::Serial;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fate {
    /// It has been on air, and may rejoin after a fault while its time lasts.
    Begun,
    /// It has aired and its time is over. It never airs again.
    Over,
    /// Its time passed without it. It may still air if it is given a new time.
    Missed,
    Skipped,
}

/// Kept as runs of serials, so that a day that goes to plan takes a few bytes in a checkpoint.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Fates(RangeInclusiveMap<u32, Fate>);

impl Fates {
    pub fn get(&self, serial: Serial) -> Option<Fate> {
        self.0.get(&serial.0).copied()
    }

    pub fn set(&mut self, serial: Serial, fate: Fate) {
        self.0.insert(serial.0..=serial.0, fate);
    }

    pub fn end_what_has_begun(&mut self) {
        let ended = |fate: Fate| if fate == Fate::Begun { Fate::Over } else { fate };
        self.0 = self.0.iter().map(|(run, fate)| (run.clone(), ended(*fate))).collect();
    }
}

/// Each key is a serial, or a run such as `3-17`.
impl Serialize for Fates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(run, fate)| match (run.start(), run.end()) {
            (first, last) if first == last => (first.to_string(), fate),
            (first, last) => (format!("{first}-{last}"), fate),
        }))
    }
}

impl<'de> Deserialize<'de> for Fates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let run = |(key, fate): (String, Fate)| {
            let (first, last) = key.split_once('-').unwrap_or((&key, &key));
            match (first.parse::<u32>(), last.parse::<u32>()) {
                (Ok(first), Ok(last)) if first <= last => Ok((first..=last, fate)),
                _ => Err(D::Error::custom(format_args!("{key:?} is not a run of serials"))),
            }
        };
        let runs = BTreeMap::<String, Fate>::deserialize(deserializer)?.into_iter().map(run);
        runs.collect::<Result<_, _>>().map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_serials_are_read_and_written_back_as_runs() {
        let singles = r#"{"9":"over","10":"over","11":"over","12":"begun","4294967295":"missed"}"#;
        let fates: Fates = serde_json::from_str(singles).unwrap();
        let runs = serde_json::to_string(&fates).unwrap();
        assert_eq!(runs, r#"{"9-11":"over","12":"begun","4294967295":"missed"}"#);
        assert_eq!(serde_json::from_str::<Fates>(&runs).unwrap(), fates);
        assert_eq!((fates.get(Serial(10)), fates.get(Serial(13))), (Some(Fate::Over), None));
    }

    #[test]
    fn a_run_that_goes_backwards_is_refused() {
        assert!(serde_json::from_str::<Fates>(r#"{"7-3":"over"}"#).is_err());
    }
}
