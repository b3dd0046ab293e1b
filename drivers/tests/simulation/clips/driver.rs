//! The clip player's driver.

use std::time::Duration;

use playout_drivers::{Context, Driver, Mark, Resume};
use playout_engine::messages::{
    Command, CommandId, Memo, Observation, PlayerStatus, Report, Transport,
};
use playout_engine::time::{FrameRate, Frames, Steady};

use super::{Order, Reply, Request};

const POLL_INTERVAL: Frames = Frames(4);
const OFFLINE_AFTER: Duration = Duration::from_secs(1);

pub struct ClipDriver {
    rate: FrameRate,
    /// Each with whether it is withdrawn, and the entry that must be stored before it is sent.
    open: Vec<(Order, bool, Mark)>,
    has_unsent: bool,
    /// None until it has been reported as either.
    is_online: Option<bool>,
    reported: [Option<PlayerStatus>; 2],
    input: Option<u16>,
    heard: Steady,
    next_poll: Steady,
}

fn order(command: &Command) -> Order {
    Order { id: command.id, at: command.at, action: command.action.clone() }
}

impl ClipDriver {
    pub fn new(rate: FrameRate, resume: &Resume, context: &Context) -> Self {
        Self {
            rate,
            open: resume
                .pending
                .iter()
                .map(|it| (order(&it.command), it.withdrawn, Mark::default()))
                .collect(),
            has_unsent: false,
            is_online: None,
            reported: [None, None],
            input: None,
            heard: context.now.steady,
            next_poll: context.now.steady,
        }
    }

    fn take_in(&mut self, context: &mut Context, reply: Reply) {
        self.heard = context.now.steady;
        for (id, outcome) in reply.ends {
            for (order, ..) in self.open.extract_if(.., |(order, ..)| order.id == id) {
                order
                    .action
                    .player()
                    .inspect(|number| self.reported[usize::from(number - 1)] = None);
                context.end(id, outcome.clone());
            }
        }
        for ((number, status), reported) in (1..).zip(reply.players).zip(&mut self.reported) {
            let parked = |it: &PlayerStatus| {
                (it.transport, it.position.filter(|_| it.transport == Transport::Still))
            };
            if reported.replace(status.clone()).is_none_or(|last| parked(&last) != parked(&status))
            {
                context.report(Report::Player { number, status });
            }
        }
        if self.input.replace(reply.input) != Some(reply.input) {
            context.report(Report::Route { output: 1, input: reply.input, since: None });
        }
        if let Some(clips) = reply.clips {
            context.report(Observation::Clips { clips }.into());
            if self.is_online.replace(true) != Some(true) {
                context.report(Report::Online);
            }
        }
    }
}

impl Driver for ClipDriver {
    fn handle_port(&mut self, _: &mut Context, _: Result<(), String>) {}

    /// Each reply arrives whole, and noise is not JSON.
    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        for reply in bytes.split(|byte| *byte == b'\n').flat_map(serde_json::from_slice) {
            self.take_in(context, reply);
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let noted = context.report(Report::Progress {
            command: command.id,
            detail: "is journalled".into(),
            memo: Memo::Null,
        });
        self.open.push((order(command), false, noted));
        self.has_unsent = true;
    }

    fn handle_withdrawal(&mut self, _: &mut Context, command: CommandId) {
        self.open
            .iter_mut()
            .for_each(|(order, is_withdrawn, _)| *is_withdrawn |= order.id == command);
        self.has_unsent = true;
    }

    fn handle_observe(&mut self, player: u8) {
        self.reported[usize::from(player - 1)] = None;
    }

    fn handle_clock_step(&mut self, _: &mut Context, _: Frames) {
        unreachable!("its days have no steps of the clock");
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let now = context.now.steady;
        if now.since(self.heard) > OFFLINE_AFTER && self.is_online.replace(false) != Some(false) {
            context.report(Report::Offline { reason: "it does not answer".into() });
            self.reported = [None, None];
        }
        let are_stored = self.open.iter().all(|(.., noted)| context.is_durable(*noted));
        if now >= self.next_poll || self.has_unsent && are_stored {
            let stored = self.open.iter().filter(|(.., noted)| context.is_durable(*noted));
            let orders =
                stored.map(|(order, is_withdrawn, _)| (order.clone(), *is_withdrawn)).collect();
            serde_json::to_writer(
                out,
                &Request { orders, wants_clips: self.is_online != Some(true) },
            )
            .unwrap();
            (self.has_unsent, self.next_poll) =
                (!are_stored, now + self.rate.duration(POLL_INTERVAL));
        }
    }

    fn deadline(&self) -> Option<Steady> {
        Some(self.next_poll)
    }
}
