//! The names of release 0.1.0 that have since moved. Programs may go on using them.

#![allow(missing_docs, reason = "each is documented under its present name")]

pub use crate::{LaidOut as Revised, LayoutJob as Basis};

impl crate::Engine {
    #[doc(hidden)]
    pub fn basis(&self, now: crate::time::Timestamp, channel: &crate::Name) -> Option<Basis> {
        self.layout_job(now, channel)
    }

    #[doc(hidden)]
    pub fn handle_revised(&mut self, now: crate::time::Timestamp, revised: &Revised) {
        self.handle_laid_out(now, revised);
    }
}

pub mod check {
    pub use crate::forecast::{Checked, CheckedItem, check, check_on_air};
}

pub mod command {
    pub use crate::messages::{
        Action, Command, CommandId, Notice, Purpose, SecondaryEvent, Showing,
    };
    pub use crate::playlist::EventKey;
}

pub mod cron {
    pub use crate::time::{Schedule, ScheduleError};
}

pub mod media {
    pub use crate::station::{Bin, Cassette, Catalogue, Label, Size, Stock};
}

pub mod observation {
    pub use crate::messages::Observation;
}

pub mod operator {
    pub use crate::messages::{Accepted, Change, Order, Refusal, Request};
}

pub mod outlook {
    use crate::Name;
    use crate::forecast::view::Snapshot;
    pub use crate::forecast::{Located, Location as Place, alarms, cassettes};
    use crate::ledger::Ledger;
    use crate::messages::Showing;
    use crate::playlist::Playlists;
    use crate::station::Setup;
    use crate::time::Frame;

    pub fn next_item(
        setup: &Setup,
        channel: &Name,
        ledger: &Ledger,
        playlists: &Playlists,
        now: Frame,
    ) -> Option<Showing> {
        Snapshot::stored(setup, ledger, playlists, setup.calendar.instant(now)).next_item(channel)
    }
}

pub mod problem {
    pub use crate::playlist::{Problem, Severity};
}

pub mod report {
    pub use crate::messages::{
        Blame, Done, Memo, Outcome, PlayerStatus, Report, Stray, Transport, describe_reply,
    };
}

pub mod setup {
    pub use crate::station::{
        Channel, LibraryRole, PlayerId, PlayerRole, Recurring, Roles, Setup, Source, SwitcherRole,
    };
}

pub mod timing {
    pub use crate::forecast::timing::*;
}

pub mod view {
    pub use crate::forecast::view::*;
}
