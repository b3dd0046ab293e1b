//! CSV that a spreadsheet shows and does not run.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use super::escape;

/// A row for each value, with the fields that `columns` names.
pub fn write_fields(
    out: &mut dyn Write,
    columns: &[&str],
    rows: impl IntoIterator<Item = impl Serialize>,
) -> io::Result<()> {
    let mut records = Vec::new();
    for row in rows {
        let row = serde_json::to_value(row)?;
        let cell = |column: &&str| match &row[*column] {
            Value::Null => String::new(),
            Value::String(text) => escape::spreadsheet(text),
            number => number.to_string(),
        };
        records.push(columns.iter().map(cell).collect());
    }
    write_cells(out, columns, &records)
}

/// The cells must be escaped already.
pub fn write_cells(out: &mut dyn Write, columns: &[&str], rows: &[Vec<String>]) -> io::Result<()> {
    // In memory first, because the writer's own errors would hide a broken pipe.
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(columns)?;
    rows.iter().try_for_each(|row| csv.write_record(row))?;
    out.write_all(&csv.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
