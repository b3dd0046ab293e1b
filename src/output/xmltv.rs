//! A guide in XMLTV.

use std::io::{self, Write};

use chrono::{DateTime, FixedOffset};

use super::xml::Xml;
use crate::reports::Guide;

pub fn write_xmltv(out: &mut dyn Write, Guide { channel, programmes }: &Guide) -> io::Result<()> {
    Xml::document(out, |xml| {
        xml.element("tv", &[("generator-info-name", "playout")], |xml| {
            xml.element("channel", &[("id", channel)], |xml| xml.text("display-name", channel))?;
            programmes.iter().try_for_each(|programme| {
                let (start, stop) = (time(programme.start), time(programme.stop));
                let attributes = [("start", &*start), ("stop", &stop), ("channel", channel)];
                xml.element("programme", &attributes, |xml| xml.text("title", &programme.title))
            })
        })
    })
}

fn time(at: DateTime<FixedOffset>) -> String {
    at.format("%Y%m%d%H%M%S %z").to_string()
}
