//! What users read: results on standard output, and the rest on standard error.

mod as_run;
mod bxf;
pub mod escape;
mod playlist;
mod pull_list;
mod reply;
mod report;
mod revision;
mod sheet;
pub mod table;
mod timeline;
mod trace;
mod xml;
mod xmltv;

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

pub use as_run::{Format, write_as_run};
pub use playlist::write_playlist;
use playout_engine::playlist::Problem;
pub use pull_list::write_pull_list;
pub use reply::reply_lines;
pub use report::{ReportFormat, ReportPart, write_report};
pub use revision::RevisionReport;
use serde::Serialize;
pub use timeline::{TimelineFormat, print_timeline};
pub use trace::Trace;
pub use xmltv::write_xmltv;

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Writes one line of results.
pub fn print_line(line: impl Display) -> io::Result<()> {
    print(|out| writeln!(out, "{}", escape::terminal(&line.to_string())))
}

/// Writes one line to standard error. If that fails there is nowhere left to say so.
pub fn note(line: impl Display) {
    let line = format!("{}\n", escape::terminal(&line.to_string()));
    let _ = io::stderr().write_all(line.as_bytes());
}

pub fn print_problems(origin: &str, problems: &[Problem]) {
    for problem in problems {
        note(problem_line(origin, problem));
    }
}

pub fn problem_line(origin: &str, problem: &Problem) -> String {
    let severity = if problem.is_error() { "error" } else { "warning" };
    format!("{severity}: {origin}: {problem}")
}

pub fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    writeln!(out, "{}", escape::json(&serde_json::to_string_pretty(value)?))
}
