//! One event as text, whatever format it came from.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Id,
    Start,
    Title,
    Media,
    Source,
    Som,
    Duration,
    Command,
    Gap,
}

impl Column {
    pub const ALL: [Self; 9] = [
        Self::Id,
        Self::Start,
        Self::Title,
        Self::Media,
        Self::Source,
        Self::Som,
        Self::Duration,
        Self::Command,
        Self::Gap,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Id => "id",
            Self::Start => "start",
            Self::Title => "title",
            Self::Media => "media",
            Self::Source => "source",
            Self::Som => "som",
            Self::Duration => "duration",
            Self::Command => "command",
            Self::Gap => "gap",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub line: u32,
    cells: [&'a str; Column::ALL.len()],
    /// The cells that hold something which their format has already reported as wrong.
    refused: [bool; Column::ALL.len()],
}

impl<'a> Row<'a> {
    pub fn new(line: u32) -> Self {
        Self { line, cells: Default::default(), refused: Default::default() }
    }

    pub fn set(&mut self, column: Column, text: &'a str) {
        self.cells[column as usize] = trim(text);
    }

    pub fn refuse(&mut self, column: Column) {
        self.refused[column as usize] = true;
    }

    pub fn has_refused_cell(&self) -> bool {
        self.refused.contains(&true)
    }

    /// Whether the cell holds anything, sound or not.
    pub fn has(&self, column: Column) -> bool {
        self.refused[column as usize] || self.get(column).is_some()
    }

    /// The cell's text, unless it is empty.
    pub fn get(&self, column: Column) -> Option<&'a str> {
        Some(self.cells[column as usize]).filter(|text| !text.is_empty())
    }
}

/// Removes space from both ends, with the invisible kinds that pasted text brings along.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}
