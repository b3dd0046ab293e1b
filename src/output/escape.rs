//! Keeps users' text as text, wherever it is shown.

use std::fmt::Write;

/// Control codes, and the marks that reorder the text around them.
fn is_command(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line that cannot move a terminal's cursor or change its state.
pub fn terminal(text: &str) -> String {
    let harmless = |c: char| match c {
        '\n' | '\r' | '\t' => ' ',
        c if is_command(c) => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(harmless).collect()
}

/// As `terminal`, but it keeps its line breaks.
pub fn lines(text: &str) -> String {
    text.split('\n').map(terminal).collect::<Vec<_>>().join("\n")
}

/// A cell with an apostrophe before it, if it would be a formula. So has one that already looks
/// guarded, so that the playlist reader can always take one off.
pub fn formula(text: &str) -> String {
    let bare = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    if bare.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}

/// A text cell with no control codes, that a spreadsheet will not run.
pub fn spreadsheet(text: &str) -> String {
    formula(&lines(text))
}

/// Text without the characters that XML forbids. Markup is left to the XML writer.
pub fn xml(text: &str) -> String {
    lines(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// The same JSON, with the control codes that JSON lets through written as escapes.
pub fn json(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if c > '~' && is_command(c) {
            let _ = write!(escaped, "\\u{:04x}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_terminal_gets_no_control_codes() {
        assert_eq!(terminal("a\x1b[2J\u{9b}\u{202e}b\nç"), "a\u{fffd}[2J\u{fffd}\u{fffd}b ç");
    }

    #[test]
    fn a_spreadsheet_gets_no_formulas() {
        let cells = ["=1+1", "+1", "-1", "@A1", "\t=1", "a=b", "two\nlines"].map(spreadsheet);
        assert_eq!(cells, ["'=1+1", "'+1", "'-1", "'@A1", "' =1", "a=b", "two\nlines"]);
        assert_eq!(["'=1", "''-1", "'tis"].map(spreadsheet), ["''=1", "'''-1", "'tis"]);
    }

    #[test]
    fn json_keeps_its_meaning() {
        let text = "é\u{7f}\u{9b}\x1b\n";
        let escaped = json(&serde_json::to_string(text).unwrap());
        assert_eq!(escaped, r#""é\u007f\u009b\u001b\n""#);
        assert_eq!(serde_json::from_str::<String>(&escaped).unwrap(), text);
    }
}
