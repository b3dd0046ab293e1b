//! What one line of an edit list says.

use playout_engine::time::Timecode;

use crate::formats::row::trim;

const EVENT_FORM: &str = "expected an event: number, reel, tracks, transition, source in and out, \
                          record in and out";

pub enum Line<'a> {
    Event(Event<'a>),
    /// `FCM:`, and whether it says drop-frame.
    Mode(bool),
    FromClip(&'a str),
    ToClip(&'a str),
    Speed,
    /// A title, a comment, or anything else that changes nothing on air.
    Note,
}

pub struct Event<'a> {
    pub number: &'a str,
    pub reel: &'a str,
    pub has_video: bool,
    pub transition: Transition,
    /// Source in and out, then record in and out.
    pub times: [&'a str; 4],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Transition {
    Cut,
    Dissolve,
    Wipe,
    KeyBackground,
    KeyForeground,
}

impl<'a> Line<'a> {
    pub fn parse(text: &'a str) -> Result<Self, &'static str> {
        let text = trim(text);
        let note = text.trim_start_matches(['*', ' ', '\t']);
        if let Some(name) = after(note, "FROM CLIP NAME") {
            return Ok(Self::FromClip(name));
        }
        if let Some(name) = after(note, "TO CLIP NAME") {
            return Ok(Self::ToClip(name));
        }
        if let Some(mode) = after(text, "FCM") {
            return match mode.to_ascii_uppercase().replace([' ', '\t', '-', '_'], "").as_str() {
                "DROPFRAME" | "DROP" | "DF" => Ok(Self::Mode(true)),
                "NONDROPFRAME" | "NONDROP" | "NDF" => Ok(Self::Mode(false)),
                _ => Err("expected FCM: DROP FRAME or FCM: NON-DROP FRAME"),
            };
        }
        let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        if first.eq_ignore_ascii_case("M2") {
            return Ok(Self::Speed);
        }
        if text.is_empty() || text.starts_with(['*', '#']) || after(text, "TITLE").is_some() {
            return Ok(Self::Note);
        }
        // A damaged event must not pass for a note, or its clip would silently not air.
        let is_timecode = |word: &&str| word.parse::<Timecode>().is_ok();
        if first.bytes().all(|byte| byte.is_ascii_digit())
            || rest.split_whitespace().filter(is_timecode).count() >= 4
        {
            return Event::parse(first, rest).map(Self::Event).ok_or(EVENT_FORM);
        }
        Ok(Self::Note)
    }
}

impl<'a> Event<'a> {
    /// Reads from the right, since a reel's name may have any length and hold spaces.
    fn parse(number: &'a str, mut rest: &'a str) -> Option<Self> {
        let mut last_word = || {
            let (before, word) = rest.trim_end().rsplit_once(char::is_whitespace)?;
            rest = before;
            Some(word)
        };
        let mut times = [last_word()?, last_word()?, last_word()?, last_word()?];
        times.reverse();
        let mut code = last_word()?;
        // The transition's length, and a key's fade flag.
        while code.bytes().all(|byte| byte.is_ascii_digit()) || code == "(F)" {
            code = last_word()?;
        }
        let mut code = code.to_ascii_uppercase();
        if code == "B" || code == "O" {
            code.insert_str(0, &last_word()?.to_ascii_uppercase());
        }
        let transition = match code.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "C" => Transition::Cut,
            "D" => Transition::Dissolve,
            "W" => Transition::Wipe,
            "KB" => Transition::KeyBackground,
            "K" | "KO" => Transition::KeyForeground,
            _ => return None,
        };
        let tracks = last_word()?.to_ascii_uppercase();
        let known = tracks == "NONE" || tracks.chars().all(|c| "AVB/0123456789".contains(c));
        let (has_video, reel) = (tracks.contains(['V', 'B']), rest.trim());
        (known && !reel.is_empty()).then_some(Self { number, reel, has_video, transition, times })
    }

    pub fn is_black(&self) -> bool {
        ["BL", "BLK", "BLACK"].iter().any(|black| self.reel.eq_ignore_ascii_case(black))
    }
}

/// What follows `KEYWORD:`.
fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (head, rest) = text.split_once(':')?;
    head.trim_end().eq_ignore_ascii_case(keyword).then(|| rest.trim())
}
