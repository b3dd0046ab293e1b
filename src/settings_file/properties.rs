use std::path::Path;

use proptest::prelude::*;

use super::Settings;
use crate::damage::{damaged, seeded};

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn damaged_settings_are_taken_or_refused_at_one_of_their_lines(
        text in damaged(include_str!("../../fuzz/seeds/settings/station.toml")),
    ) {
        if let Err(error) = Settings::from_text(&text, Path::new("")) {
            let error = error.to_string();
            let line = error.strip_prefix("line ").and_then(|rest| rest.split(':').next()?.parse().ok());
            prop_assert!((1..=text.split('\n').count()).contains(&line.unwrap_or(0)), "{}", error);
        }
    }
}
