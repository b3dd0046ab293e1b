//! An XML file's bytes to text, by the encoding that it declares.

use encoding_rs::{Encoding, UTF_8};
use playout_drivers::settings::excerpt;
use playout_engine::playlist::Problem;
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::text::{self, Decoded, NotText};

/// The text, and a warning if there is doubt about its letters.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<Problem>), Problem> {
    let plain = |bytes: &[u8]| {
        text::decode(bytes).map_err(|NotText { line, cause }| Problem::error(line, cause))
    };
    let Some(encoding) = declared(bytes)? else {
        let Decoded { text, guessed_at } = plain(bytes)?;
        let message = "this is not UTF-8, so the file was read as Windows-1252; if its letters \
                       look wrong, declare its encoding";
        return Ok((text, guessed_at.map(|line| Problem::warning(line, message))));
    };
    let (converted, damaged) = encoding.decode_without_bom_handling(bytes);
    let Decoded { text, .. } = plain(converted.as_bytes())?;
    let line_of = |matches: fn(char) -> bool| {
        text.lines().zip(1..).find(|(line, _)| line.contains(matches)).map_or(1, |(_, at)| at)
    };
    let name = encoding.name();
    if damaged {
        let message = format!("the file declares {name}, but this line has bytes that are not");
        return Err(Problem::error(line_of(|c| c == char::REPLACEMENT_CHARACTER), message));
    }
    let doubt = (!bytes.is_ascii() && str::from_utf8(bytes).is_ok()).then(|| {
        let message = format!(
            "the file was read as {name}, as it declares, but looks like UTF-8; if its letters \
             look wrong, correct the declaration"
        );
        Problem::warning(line_of(|c| !c.is_ascii()), message)
    });
    Ok((text, doubt))
}

/// The declared encoding, unless it is Unicode or a byte-order mark overrules it.
fn declared(bytes: &[u8]) -> Result<Option<&'static Encoding>, Problem> {
    let bytes = bytes.trim_ascii_start();
    if !bytes.starts_with(b"<?xml") {
        return Ok(None);
    }
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]);
    let Ok(Event::Decl(declaration)) = Reader::from_str(&head).read_event() else {
        return Ok(None);
    };
    let Some(Ok(label)) = declaration.encoding() else { return Ok(None) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Problem::error(1, format!("unknown encoding {:?}; save it as UTF-8", excerpt(&label)))
    })?;
    // A declaration of UTF-16 that can be read as ASCII is wrong, and common.
    Ok((encoding.output_encoding() != UTF_8).then_some(encoding))
}
