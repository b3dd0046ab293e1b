//! Indented XML, in which text stays text.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};

use super::escape;

type Attributes<'a> = &'a [(&'a str, &'a str)];

pub struct Xml<'a>(Writer<&'a mut dyn Write>);

impl<'a> Xml<'a> {
    pub fn document(
        out: &'a mut dyn Write,
        root: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut xml = Self(Writer::new_with_indent(out, b' ', 2));
        xml.0.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        root(&mut xml)?;
        writeln!(xml.0.into_inner())
    }

    pub fn element(
        &mut self,
        name: &str,
        attributes: Attributes,
        children: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut start = BytesStart::new(name);
        for (key, value) in attributes {
            start.push_attribute((*key, escape::xml(value).as_str()));
        }
        self.0.write_event(Event::Start(start.borrow()))?;
        children(self)?;
        self.0.write_event(Event::End(start.to_end()))
    }

    /// An element that holds only text.
    pub fn text(&mut self, name: &str, text: &str) -> io::Result<()> {
        self.element(name, &[], |xml| xml.characters(text))
    }

    pub fn characters(&mut self, text: &str) -> io::Result<()> {
        self.0.write_event(Event::Text(BytesText::new(&escape::xml(text))))
    }
}
