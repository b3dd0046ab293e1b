//! What `load`, `edit` and `history restore` share: their options, and who does the work.

use std::process::ExitCode;

use anyhow::Result;
use chrono::NaiveDate;
use playout_engine::Name;

use crate::editing::{Change, Request};
use crate::host::login;
use crate::output::RevisionReport;
use crate::runtime::edit_through_run;
use crate::settings::Settings;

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
        let report = |made| RevisionReport::new(request, &made, origin, self.dry_run);
        let report = if self.dry_run {
            report(request.draft(settings).await.and_then(|draft| Ok(draft.accepted()?)))
        } else if let Some(answer) = edit_through_run(settings, request, origin).await? {
            answer
        } else {
            report(request.commit(settings).await)
        };
        report.print().map(|()| ExitCode::SUCCESS)
    }
}
