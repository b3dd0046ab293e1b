//! A playlist as CSV that loads back unchanged.

use std::io::{self, Write};

use playout_engine::playlist::{Item, Playlist, Secondary, Start};
use playout_engine::time::{FrameRate, Timecode};

use super::{escape, sheet};

const COLUMNS: [&str; 9] =
    ["id", "start", "title", "media", "source", "som", "duration", "command", "gap"];

/// Control codes are kept, so this is not for a terminal as it is.
pub fn write_playlist(out: &mut dyn Write, playlist: &Playlist, rate: FrameRate) -> io::Result<()> {
    let has_gaps = playlist.items.iter().any(|item| item.gap_before.is_some());
    let columns = &COLUMNS[..COLUMNS.len() - usize::from(!has_gaps)];
    let mut rows = Vec::new();
    for item in &playlist.items {
        rows.push(primary(item, rate));
        for event in &item.secondaries {
            rows.push(secondary(event, rate)?);
        }
    }
    let cells = |row: &[String; 9]| -> Vec<String> {
        row[..columns.len()].iter().map(|cell| escape::formula(cell)).collect()
    };
    sheet::write_cells(out, columns, &rows.iter().map(cells).collect::<Vec<_>>())
}

fn primary(item: &Item, rate: FrameRate) -> [String; 9] {
    let label = |label: Option<Timecode>| label.map(|label| rate.format(label)).unwrap_or_default();
    let start = match item.start {
        Start::Hard(time) => rate.format(time),
        Start::Follow => String::new(),
        Start::Manual => "manual".to_owned(),
    };
    [
        item.id.to_string(),
        start,
        item.title.to_string(),
        item.media.as_deref().unwrap_or_default().to_owned(),
        item.source.as_deref().unwrap_or_default().to_owned(),
        label(item.som),
        label(item.duration),
        String::new(),
        label(item.gap_before),
    ]
}

fn secondary(event: &Secondary, rate: FrameRate) -> io::Result<[String; 9]> {
    let words = std::iter::once(&*event.device).chain(event.words.iter().map(String::as_str));
    let words: Vec<String> = words.map(quoted).collect::<Option<_>>().ok_or_else(|| {
        let id = &event.id;
        io::Error::other(format!(
            "a word of event {id} has both kinds of quote, which CSV cannot hold"
        ))
    })?;
    let sign = if event.offset.before { '-' } else { '+' };
    let mut cells: [String; 9] = Default::default();
    let [id, start, title, .., command, _] = &mut cells;
    (*id, *title) = (event.id.to_string(), event.title.to_string());
    (*start, *command) = (format!("{sign}{}", rate.format(event.offset.length)), words.join(" "));
    Ok(cells)
}

/// A word as the reader takes it. None if no quote can enclose it.
fn quoted(word: &str) -> Option<String> {
    const QUOTES: [char; 2] = ['"', '\''];
    if !word.is_empty() && !word.starts_with(QUOTES) && !word.contains(char::is_whitespace) {
        return Some(word.to_owned());
    }
    let quote = QUOTES.into_iter().find(|quote| !word.contains(*quote))?;
    Some(format!("{quote}{word}{quote}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_quoted_only_where_the_reader_needs_it() {
        let words =
            ["on", "it's", "", "a b", "say \"hi\"", "'tis"].map(|word| quoted(word).unwrap());
        assert_eq!(words, ["on", "it's", "\"\"", "\"a b\"", "'say \"hi\"'", "\"'tis\""]);
        assert_eq!(quoted("it's \"x\""), None);
    }
}
