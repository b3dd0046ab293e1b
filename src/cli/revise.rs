//! What `load`, `edit` and `history restore` share: their options, and what they print.

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use chrono::NaiveDate;
use playout_engine::Name;

use crate::editing::{Change, Diff, Refused, Request};
use crate::formats::Cells;
use crate::host::login;
use crate::output;
use crate::settings::Settings;
use crate::text::count;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Revision")]
pub struct Revising {
    /// Refuse unless the day's current revision is this one
    #[arg(long, global = true, value_name = "N")]
    revision: Option<u32>,
    /// Who is making the change [default: the login name]
    #[arg(long, global = true, value_name = "NAME")]
    by: Option<String>,
    /// Check the change and show it, but store nothing
    #[arg(long, global = true)]
    dry_run: bool,
}

impl Revising {
    pub fn request(&self, channel: Name, date: NaiveDate, change: Change) -> Request {
        let login = || ["USER", "LOGNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let author = self.by.clone().or_else(login).or_else(login::own_name);
        let author = author.unwrap_or_else(|| "command line".to_owned());
        Request { channel, date, change, author, made_on: self.revision, file_stamp: None }
    }

    /// `origin` is what messages call the playlist.
    pub async fn submit(
        &self,
        settings: &Settings,
        request: &Request,
        origin: &str,
    ) -> Result<ExitCode> {
        let made = match self.dry_run {
            true => request.draft(settings).await.and_then(|draft| Ok(draft.accepted()?)),
            false => request.commit(settings).await,
        };
        let draft = made.map_err(|error| match error.downcast::<Refused>() {
            Ok(Refused { problems }) => {
                output::print_problems(origin, &problems);
                let errors = problems.iter().filter(|problem| problem.is_error()).count();
                anyhow!("{origin} has {}; nothing was stored", count(errors, "error"))
            }
            Err(error) => error,
        })?;
        output::print_problems(origin, &draft.checked.problems);
        let mut lines = if draft.made_on > 0 { describe(&draft.diff) } else { Vec::new() };
        lines.push(format!(
            "{} {} for {} on {}, as revision {}.",
            if self.dry_run { "Would store" } else { "Stored" },
            count(draft.items.len(), "item"),
            request.channel,
            request.date,
            draft.made_on + 1
        ));
        // The exit status says whether it was stored, whatever else goes wrong.
        if let Err(error) = lines.iter().try_for_each(output::print_line) {
            output::note(format_args!("warning: the result could not be printed: {error}"));
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn describe(diff: &Diff) -> Vec<String> {
    let name = |cells: &Cells| {
        let what = [&cells.media, &cells.title, &cells.source, &cells.command];
        let what = what.into_iter().flatten().next().map_or("", String::as_str);
        format!("{} ({what})", cells.id.as_deref().unwrap_or_default())
    };
    let mut lines = Vec::new();
    lines.extend(diff.removed.iter().map(|row| format!("removed {}", name(&row.cells))));
    lines.extend(
        diff.added.iter().map(|row| format!("added {} at line {}", name(&row.cells), row.line)),
    );
    lines.extend(diff.moved.iter().map(|it| {
        format!("moved {} from line {} to {}", name(&it.row.cells), it.from_line, it.row.line)
    }));
    for changed in &diff.changed {
        lines.extend(changed.changes.iter().map(|cell| {
            let [from, to] =
                [&cell.from, &cell.to].map(|text| text.as_deref().unwrap_or("nothing"));
            format!("changed {}: {} from {from} to {to}", name(&changed.row.cells), cell.column)
        }));
    }
    lines
}
