//! What is believed of the deck. A change is believed when two readings agree, and a playing tape
//! is given up only on its [`Monitor`]'s verdict.

use playout_engine::messages::{Observation, PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, FrameRate, Frames};

use super::reading::Sighting;
use crate::common::playback::{Cause, Monitor, UNFIT_SECONDS, Verdict};
use crate::device::Context;
use crate::devices::sony9pin::protocol::Flag;

/// Out of sight for longer, it may have been stopped and started, so a jump would be no break.
const LONGEST_UNSEEN: Frames = Frames(12);
/// Video has been missing for this long when the status first says so (7X.20).
const LACK_SHOWS_AFTER: Frames = Frames(12);

#[derive(Debug)]
pub(super) struct Watch {
    pub must_report: bool,
    /// How its tape counts, and whether the engine has been told.
    pub rate: FrameRate,
    knows_rate: bool,
    last_flag: Option<bool>,
    last: Option<Sighting>,
    is_confirmed: bool,
    reported: Option<PlayerStatus>,
    /// The last frame on which what was reported still held.
    held_on: Option<Frame>,
    monitor: Option<Monitor>,
    /// It is not known what it has been doing, so it may be on air.
    has_lost_track: bool,
    /// Why a deck that says play was given up, and when. It lasts until the deck is commanded.
    unfit: Option<(&'static str, Frame)>,
    warning: Option<&'static str>,
}

impl Watch {
    pub fn new(rate: FrameRate) -> Self {
        Self {
            must_report: true,
            rate,
            knows_rate: false,
            last_flag: None,
            last: None,
            is_confirmed: false,
            reported: None,
            held_on: None,
            monitor: None,
            has_lost_track: true,
            unfit: None,
            warning: None,
        }
    }

    pub fn is_moving(&self) -> bool {
        let transport = self.reported.as_ref().map(|last| last.transport);
        matches!(transport, Some(Transport::Playing | Transport::Moving))
    }

    /// It is read on every frame until this is over.
    pub fn is_in_doubt(&self) -> bool {
        !self.is_confirmed || self.monitor.as_ref().is_some_and(Monitor::is_in_doubt)
    }

    /// The last reading, if the one before it agrees.
    pub fn confirmed(&self) -> Option<&Sighting> {
        self.last.as_ref().filter(|_| self.is_confirmed)
    }

    pub fn commanded(&mut self) {
        (self.monitor, self.unfit, self.has_lost_track) = (None, None, false);
    }

    /// A roll has been proved by this reading.
    pub fn locked(&mut self, seen: &Sighting) {
        self.monitor = Some(Monitor::new(1, self.rate, &seen.reading(self.rate)));
    }

    /// House time has been stepped, though not by exactly so many frames.
    pub fn shift(&mut self, by: Frames) {
        if let Some(monitor) = &mut self.monitor {
            monitor.shift(by);
            monitor.widen(Frames(1));
        }
        self.last = None;
        self.held_on = self.held_on.map(|frame| frame + by);
        self.unfit.iter_mut().for_each(|(_, since)| *since += by);
    }

    /// Takes the drop-frame flag that came with a position. A new tape's needs two readings.
    pub fn read_flag(&mut self, context: &mut Context, drop_frame: bool) {
        let rate = self.rate.with_drop_frame(drop_frame);
        let is_repeated = self.last_flag.replace(drop_frame).is_none_or(|last| last == drop_frame);
        let has_flag = rate.nominal() == 30 && rate.is_fractional();
        let has_changed = rate != self.rate || !self.knows_rate;
        if has_flag && has_changed && is_repeated && self.monitor.is_none() {
            (self.rate, self.knows_rate) = (rate, true);
            context.report(Observation::TapeCounts { player: 1, drop_frame }.into());
        }
    }

    /// Takes every reading, before anything is made of it.
    pub fn note(&mut self, seen: Sighting) {
        let last = self.last.replace(seen);
        self.is_confirmed = last.is_some_and(|last| last.agrees_with(&seen));
        if last.is_some_and(|last| seen.from - last.to > LONGEST_UNSEEN) && self.monitor.is_some() {
            (self.monitor, self.has_lost_track) = (None, true);
        }
    }

    /// Reports what has changed in it. Returns whether the engine's picture is now current.
    pub fn see(&mut self, context: &mut Context, seen: &Sighting, has_task: bool) -> bool {
        self.unfit.take_if(|_| self.is_confirmed && !seen.status.has(Flag::Play));
        if !has_task && self.monitor.is_none() && self.seems_to_play(seen) {
            self.locked(seen);
            self.must_report = true;
        }
        self.has_lost_track &= !self.is_confirmed;
        self.warn(context, seen);
        match self.monitor.as_mut().map(|monitor| monitor.judge(&seen.reading(self.rate))) {
            None if !self.is_confirmed => return false,
            None | Some(Verdict::Steady) => {}
            Some(Verdict::InDoubt) => return false,
            Some(Verdict::Recovered(observations)) => {
                observations.into_iter().for_each(|it| _ = context.report(it.into()));
            }
            Some(Verdict::Failed { cause, good_until }) => self.give_up(seen, cause, good_until),
        }
        let status = self.status(seen);
        let has_changed = self.reported.as_ref().is_none_or(|last| {
            (last.transport, &last.fault) != (status.transport, &status.fault)
                || status.transport == Transport::Still && last.position != status.position
                || last.position.is_none() && status.position.is_some()
        });
        if std::mem::take(&mut self.must_report) || has_changed {
            self.reported = Some(status.clone());
            context.report(Report::Player { number: 1, status });
        }
        self.held_on = Some(seen.from);
        true
    }

    fn seems_to_play(&self, seen: &Sighting) -> bool {
        let status = seen.status;
        match self.has_lost_track {
            true => status.has(Flag::Play) || status.has(Flag::ServoLock),
            false => seen.trouble().or(status.fault()).is_none() && self.unfit.is_none(),
        }
    }

    fn give_up(&mut self, seen: &Sighting, cause: Cause, good_until: Frame) {
        let wrong_picture = seen.status.wrong_picture().filter(|_| seen.status.has(Flag::Play));
        let unfit = cause.fault().or(wrong_picture);
        let unseen = LACK_SHOWS_AFTER * seen.status.has(Flag::VideoLack).into();
        // The play is proved only up to the last reading that showed it playing well.
        let is_proved = self.held_on.is_some_and(|held| good_until - held <= LONGEST_UNSEEN);
        self.held_on =
            if is_proved { Some(good_until) } else { self.held_on }.map(|it| it - unseen);
        self.unfit = unfit.map(|what| (what, seen.to));
        (self.monitor, self.has_lost_track, self.must_report) = (None, false, true);
    }

    fn status(&self, seen: &Sighting) -> PlayerStatus {
        let is_fresh =
            |(_, since): &(&str, Frame)| seen.to - *since < self.rate.seconds(UNFIT_SECONDS);
        let unfit = self.unfit.filter(is_fresh).map(|(what, _)| what);
        let (transport, fault) = match seen.status.transport() {
            // In local, it plays on all the same.
            _ if self.monitor.is_some() => (Transport::Playing, None),
            Transport::Playing if self.unfit.is_some() || seen.trouble().is_some() => {
                (Transport::Moving, seen.status.fault().or(unfit))
            }
            transport => (transport, seen.status.fault().or(unfit)),
        };
        PlayerStatus {
            transport,
            fault: fault.map(str::to_owned),
            position: seen.position,
            size: None,
            from: seen.from,
            to: seen.to,
            since: self.held_on,
        }
    }

    /// Raises the alarms for what is no fault of the transport.
    fn warn(&mut self, context: &mut Context, Sighting { status, .. }: &Sighting) {
        let is_wanted = status.has(Flag::Play) || status.has(Flag::Cued);
        let plays_in_local = self.monitor.is_some() && status.has(Flag::Local);
        let warning = (status.wrong_picture().filter(|_| is_wanted))
            .or(plays_in_local.then_some("it plays on in local; switch it to remote"))
            .or(status.has(Flag::ReferenceMissing).then_some("it has no reference video"));
        if self.is_confirmed && std::mem::replace(&mut self.warning, warning) != warning {
            let message = warning.map(|words| format!("the deck needs attention: {words}"));
            context.report(Report::Condition { name: "status".to_owned(), message });
        }
    }
}
