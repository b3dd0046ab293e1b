//! Aligned columns for a terminal.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::escape;

const PAGE_WIDTH: usize = 120;
const GAP: &str = "  ";
const REMARK_INDENT: &str = "    ";

#[derive(Clone, Copy)]
pub enum Fit {
    Whole,
    Right,
    /// May be cut down to this width to fit the page. Columns further left give way first.
    AtLeast(usize),
}

pub struct Table<const N: usize> {
    fits: [Fit; N],
    rows: Vec<([String; N], Option<String>)>,
}

impl<const N: usize> Table<N> {
    pub fn new(columns: [(&str, Fit); N]) -> Self {
        let headings = columns.map(|(heading, _)| heading.to_owned());
        Self { fits: columns.map(|(_, fit)| fit), rows: vec![(headings, None)] }
    }

    /// Adds a row, with a remark that goes below it in full.
    pub fn push(&mut self, cells: [&str; N], remark: Option<&str>) {
        self.rows.push((cells.map(escape::terminal), remark.map(escape::terminal)));
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let widths = self.widths();
        for (cells, remark) in &self.rows {
            let padded: [String; N] = std::array::from_fn(|column| {
                let text = cut(&cells[column], widths[column]);
                let padding = " ".repeat(widths[column].saturating_sub(text.width()));
                if let Fit::Right = self.fits[column] { padding + &text } else { text + &padding }
            });
            writeln!(out, "{}", padded.join(GAP).trim_end())?;
            for line in wrap(remark.as_deref().unwrap_or(""), PAGE_WIDTH - REMARK_INDENT.len()) {
                writeln!(out, "{REMARK_INDENT}{line}")?;
            }
        }
        Ok(())
    }

    fn widths(&self) -> [usize; N] {
        let widest = |column: usize| self.rows.iter().map(|(cells, _)| cells[column].width()).max();
        let mut widths: [usize; N] =
            std::array::from_fn(|column| widest(column).unwrap_or(0).min(PAGE_WIDTH));
        let total = widths.iter().sum::<usize>() + GAP.len() * (N - 1);
        let mut excess = total.saturating_sub(PAGE_WIDTH);
        for (width, fit) in widths.iter_mut().zip(self.fits) {
            if let Fit::AtLeast(least) = fit {
                let given = excess.min(width.saturating_sub(least));
                (*width, excess) = (*width - given, excess - given);
            }
        }
        widths
    }
}

fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines<const N: usize>(table: &Table<N>) -> Vec<String> {
        let mut out = Vec::new();
        table.write(&mut out).unwrap();
        String::from_utf8(out).unwrap().lines().map(String::from).collect()
    }

    #[test]
    fn wide_characters_keep_the_columns_straight() {
        let mut table = Table::new([("TITLE", Fit::Whole), ("ERR", Fit::Right)]);
        table.push(["ニュース", "1"], None);
        table.push(["Café", "-12"], Some("it was late"));
        let expected = ["TITLE     ERR", "ニュース    1", "Café      -12", "    it was late"];
        assert_eq!(lines(&table), expected);
    }

    #[test]
    fn long_cells_are_cut_and_long_remarks_wrapped() {
        let mut table = Table::new([("ID", Fit::AtLeast(4)), ("TITLE", Fit::AtLeast(4))]);
        table.push(["abcdefgh", &"x".repeat(200)], Some(&"word ".repeat(30)));
        let lines = lines(&table);
        assert_eq!(lines[1], format!("abc…  {}…", "x".repeat(113)));
        assert_eq!(lines[2..].iter().map(String::len).collect::<Vec<_>>(), [118, 38]);
    }
}
