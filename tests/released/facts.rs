//! What a binary was seen to do, as lines under headings. A later one may add lines.

use std::collections::BTreeSet;
use std::path::Path;

#[derive(Default)]
pub struct Facts(Vec<(String, BTreeSet<String>)>);

impl Facts {
    /// A heading that comes again is numbered.
    pub fn add(&mut self, heading: &str, lines: impl IntoIterator<Item = String>) {
        let numbered = (2..).map(|number| format!("{heading} ({number})"));
        let mut headings = std::iter::once(heading.to_owned()).chain(numbered);
        let heading = headings.find(|it| self.under(it).is_none()).unwrap();
        self.0.push((heading, lines.into_iter().collect()));
    }

    fn under(&self, heading: &str) -> Option<&BTreeSet<String>> {
        self.0.iter().find(|(it, _)| it == heading).map(|(_, lines)| lines)
    }

    pub fn read(path: &Path) -> Self {
        let mut facts = Self::default();
        for line in std::fs::read_to_string(path).unwrap().lines() {
            match line.strip_prefix('\t') {
                Some(fact) => drop(facts.0.last_mut().unwrap().1.insert(fact.to_owned())),
                None => facts.add(line, []),
            }
        }
        assert!(!facts.0.is_empty(), "{} is empty", path.display());
        facts
    }

    pub fn write(&self, path: &Path) {
        let mut text = String::new();
        for (heading, lines) in &self.0 {
            text += &format!("{heading}\n");
            let said_by_no_other = lines.iter().filter(|line| !says_more(lines, line));
            text.extend(said_by_no_other.map(|line| format!("\t{line}\n")));
        }
        std::fs::write(path, text).unwrap();
    }

    pub fn missing_from(&self, today: &Self) -> Vec<String> {
        let mut missing = Vec::new();
        for (heading, lines) in &self.0 {
            let Some(found) = today.under(heading) else {
                missing.push(heading.clone());
                continue;
            };
            let lost = lines.difference(found).filter(|line| !says_more(found, line));
            missing.extend(lost.map(|line| format!("{heading}\n\t{line}")));
        }
        missing
    }

    #[track_caller]
    pub fn assert_among(&self, today: &Self) {
        let missing = self.missing_from(today);
        assert!(
            missing.is_empty(),
            "the release had this, and today lacks it:\n{}",
            missing.join("\n")
        );
    }
}

/// A key that was null is still there if it now has a type, or parts.
fn says_more(lines: &BTreeSet<String>, line: &str) -> bool {
    let mut rests = lines.range(line.to_owned()..).map_while(|it| it.strip_prefix(line));
    line.starts_with('.') && rests.any(|rest| rest.starts_with([':', '.', '[']))
}

#[test]
fn an_addition_passes_and_a_loss_or_a_change_of_type_does_not() {
    let facts = |json: &str| {
        let mut facts = Facts::default();
        facts.add("status", crate::shape::of_output(json));
        facts
    };
    let released = facts(r#"{"a": 1, "b": null, "c": [{"d": "x"}]}"#);
    let missing = |json| released.missing_from(&facts(json));
    assert!(missing(r#"{"a": 2, "b": {"new": 1}, "c": [{"d": "y", "e": 1}], "f": 1}"#).is_empty());
    assert_eq!(
        missing(r#"{"a": "1", "bb": null, "c": [{"e": "x"}]}"#),
        ["status\n\t.a: number", "status\n\t.b", "status\n\t.c[].d: string"]
    );
    assert_eq!(released.missing_from(&Facts::default()), ["status"]);
}
