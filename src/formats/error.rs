//! Why a cell cannot be read. Whoever reports one adds its line, its column and its text.

use chrono::NaiveDate;
use playout_engine::time::TimecodeError;

use crate::settings::{UnknownName, WordsError};

#[derive(Clone, Debug, thiserror::Error)]
pub enum CellError {
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("this could be {0}; expected HH:MM:SS or HH:MM:SS:FF")]
    AmbiguousLength(&'static str),
    #[error("the date could be {0} or {1}; expected YYYY-MM-DD, or no date")]
    AmbiguousDate(NaiveDate, NaiveDate),
    #[error("the rows above are for {0}; expected one broadcast day in a file")]
    OtherDay(NaiveDate),
    /// A spreadsheet has changed what was typed. The text says how, and what to do.
    #[error("{0}")]
    Altered(&'static str),
    #[error(transparent)]
    Timecode(#[from] TimecodeError),
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    #[error(transparent)]
    Words(#[from] WordsError),
}
