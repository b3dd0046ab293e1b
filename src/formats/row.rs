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

    pub fn from_heading(heading: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|column| column.name().eq_ignore_ascii_case(trim(heading)))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub line: u32,
    cells: [&'a str; Column::ALL.len()],
}

impl<'a> Row<'a> {
    pub fn new(line: u32) -> Self {
        Self { line, cells: Default::default() }
    }

    pub fn set(&mut self, column: Column, text: &'a str) {
        self.cells[column as usize] = trim(text);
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
