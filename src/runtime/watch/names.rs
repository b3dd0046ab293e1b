//! What the name of a dropped file says.

use chrono::NaiveDate;

pub const REPORT: &str = ".report.txt";
const PASSED_OVER: [&str; 12] = [
    REPORT,
    "~",
    ".tmp",
    ".temp",
    ".part",
    ".partial",
    ".filepart",
    ".crdownload",
    ".swp",
    ".bak",
    "thumbs.db",
    "desktop.ini",
];

/// Whether it is hidden, temporary, or a report.
pub fn is_passed_over(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with(['.', '~', '#']) || PASSED_OVER.iter().any(|end| name.ends_with(end))
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0} in the file's name is no date; expected YYYY-MM-DD")]
pub struct MistypedDate(String);

/// The first date in it: `20300701`, or `2030-07-01` with any separators.
pub fn date_in(name: &str) -> Result<Option<NaiveDate>, MistypedDate> {
    let numbers: Vec<&str> = name.split(|c: char| !c.is_ascii_digit()).collect();
    let digits = (0..numbers.len()).filter_map(|from| match numbers[from..] {
        [year, month, day, ..] if [year.len(), month.len(), day.len()] == [4, 2, 2] => {
            Some([year, month, day].concat())
        }
        [all, ..] if all.len() == 8 => Some(all.to_owned()),
        _ => None,
    });
    let mut digits = digits.peekable();
    let Some(first) = digits.peek().cloned() else { return Ok(None) };
    let mut dates = digits.filter(|digits| digits.starts_with("20"));
    // A date that is mistyped must not put another day's list on air today.
    let date = dates.find_map(|digits| NaiveDate::parse_from_str(&digits, "%Y%m%d").ok());
    date.map(Some).ok_or(MistypedDate(first))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_found_in_a_name_and_a_wrong_one_is_not_taken_for_none() {
        for name in ["2030-07-01.csv", "ch2_20300701_v3.log", "Tag 2030_07_01 ü.xlsx"] {
            assert_eq!(date_in(name), Ok(NaiveDate::from_ymd_opt(2030, 7, 1)), "{name}");
        }
        assert_eq!(date_in("break-2.csv"), Ok(None));
        assert!(date_in("2030-02-30.csv").is_err() && date_in("07012030.csv").is_err());
    }
}
