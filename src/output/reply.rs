//! A device's decoded reply, for a terminal.

use playout_engine::messages::describe_reply;
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::escape::terminal;

/// An object is a line for each field, and a list of objects is a table.
pub fn reply_lines(reply: &Value) -> Vec<String> {
    match reply {
        Value::Object(fields) if !fields.is_empty() => {
            let field = |(key, value): (&String, &Value)| {
                let (key, lines) = (label(key), reply_lines(value));
                match &lines[..] {
                    [only] if !value.is_object() => vec![format!("{key}: {only}")],
                    _ => std::iter::once(format!("{key}:"))
                        .chain(lines.iter().map(|line| format!("  {line}")))
                        .collect(),
                }
            };
            fields.iter().flat_map(field).collect()
        }
        Value::Array(rows) if !rows.is_empty() && rows.iter().all(Value::is_object) => table(rows),
        other => vec![terminal(&describe_reply(other))],
    }
}

fn label(key: &str) -> String {
    terminal(&key.replace('_', " "))
}

fn table(rows: &[Value]) -> Vec<String> {
    let mut keys: Vec<&String> = Vec::new();
    for key in rows.iter().filter_map(Value::as_object).flat_map(serde_json::Map::keys) {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    let cell = |value: &Value| match value {
        Value::Null => "-".to_owned(),
        value => terminal(&describe_reply(value)),
    };
    let mut cells = vec![keys.iter().map(|key| label(key).to_uppercase()).collect::<Vec<_>>()];
    cells.extend(rows.iter().map(|row| keys.iter().map(|key| cell(&row[*key])).collect()));
    let widest = |column: usize| cells.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..keys.len()).map(widest).collect();
    let pad =
        |(text, width): (&String, &usize)| text.clone() + &" ".repeat(width + 2 - text.width());
    let line = |row: &Vec<String>| row.iter().zip(&widths).map(pad).collect::<String>();
    cells.iter().map(|row| line(row).trim_end().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn objects_are_lines_and_lists_of_them_tables() {
        let reply = json!({
            "bins": [{"bin": 1001, "id": "ニュース"}, {"bin": 2, "title": "a\u{1b}[2J"}],
            "door_open": false,
            "errors": [],
            "vtr": {"mode": "play"},
        });
        let expected = [
            "bins:",
            "  BIN   ID        TITLE",
            "  1001  ニュース  -",
            "  2     -         a\u{fffd}[2J",
            "door open: no",
            "errors: none",
            "vtr:",
            "  mode: play",
        ];
        assert_eq!(reply_lines(&reply), expected);
    }
}
