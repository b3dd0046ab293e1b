//! What is believed of one VTR. A reading that shows a fault is believed only once it is confirmed.

use playout_engine::messages::{Observation, Outcome, PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use super::playing::{Playing, Sensed};
use crate::common::playback::{Cause, UNFIT_SECONDS, Verdict};
use crate::common::standby::Standby;
use crate::device::Context;
use crate::devices::flexicart::protocol::Macro;

// How long each fault of a VTR that is not playing must last to be believed.
const WRONG_BIT: Frames = Frames(2);
/// A VTR may show a wrong picture as it starts.
const WRONG_PICTURE: Frames = Frames(6);
/// There is no hurry, since a roll has to prove itself anyway.
const OUT_OF_TOUCH: Frames = Frames(12);
/// A VTR parks this close to its cue.
const PARKING: Frames = Frames(2);

/// What its commands have a VTR doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    Nothing,
    Preroll,
    Other,
}

#[derive(Debug)]
pub struct Vtr {
    pub(super) number: u8,
    pub(super) must_ask: bool,
    pub(super) must_report: bool,
    pub(super) must_ask_video: bool,
    pub(super) lacks_video: bool,
    video_tries: u8,
    /// A status that waits for the VTR's bin to say whether it is empty.
    pub(super) unthreaded: Option<PlayerStatus>,
    pub(super) reported: Option<PlayerStatus>,
    /// Whether it holds a cassette, going by its moves and its tape.
    pub(super) is_loaded: bool,
    pub(super) is_threading: bool,
    pub(super) cued: Option<Timecode>,
    pub(super) standby: Standby,
    /// How its tape counts, and whether the engine has been told.
    pub(super) rate: FrameRate,
    knows_rate: bool,
    playing: Option<Playing>,
    /// Its status says play, and its timecode has shown otherwise.
    off_speed: Option<Cause>,
    /// A command has failed, which bears out whatever the next reading says.
    has_refused: bool,
    doubted_since: Option<Frame>,
    read_on: Frame,
    /// The cart had flagged no change since the last reading, up to this frame.
    unchanged_until: Option<Frame>,
    /// Since when it has played unfit to air, and why.
    unfit: Option<(Frame, &'static str)>,
    /// The alarm that stands, and the one that the last reading called for.
    warning: Option<&'static str>,
    last_warning: Option<&'static str>,
}

impl Vtr {
    pub fn new(number: u8, rate: FrameRate, is_loaded: bool) -> Self {
        Self {
            number,
            must_ask: true,
            must_report: true,
            must_ask_video: false,
            lacks_video: false,
            video_tries: 0,
            unthreaded: None,
            reported: None,
            is_loaded,
            is_threading: false,
            cued: None,
            standby: Standby::TimerOn,
            rate,
            knows_rate: false,
            playing: None,
            off_speed: None,
            has_refused: false,
            doubted_since: None,
            read_on: Frame(0),
            unchanged_until: None,
            unfit: None,
            warning: None,
            last_warning: None,
        }
    }

    pub fn is_playing(&self) -> bool {
        self.playing.is_some()
    }

    /// Why its present run of tape is not fit to air, if that has been confirmed.
    pub fn why_unfit(&self) -> Option<&'static str> {
        self.unfit.map(|(_, why)| why)
    }

    /// It is read on every frame until this is over.
    pub fn is_in_doubt(&self) -> bool {
        self.doubted_since.is_some() || self.warning != self.last_warning
    }

    pub fn plays_in_doubt(&self) -> bool {
        self.is_playing() && self.doubted_since.is_some()
    }

    pub fn is_due(&self, now: Frame) -> bool {
        self.must_ask || self.is_in_doubt() && now != self.read_on
    }

    /// Whether it has been reported, or a doubt has held that up for long enough.
    pub fn is_current(&self, now: Frame) -> bool {
        let is_settled = self.doubted_since.is_none_or(|since| (now - since).abs() > OUT_OF_TOUCH);
        is_settled && !self.must_ask && self.unthreaded.is_none()
    }

    /// A poll on frame `asked` has shown its bit in CSTS5. No bit shows a stall or a wrong speed,
    /// so a tape that plays is also read once `interval` has passed.
    pub fn polled(&mut self, is_flagged: bool, asked: Frame, interval: Frames) {
        if !(is_flagged || self.must_ask || self.doubted_since.is_some())
            && self.unthreaded.is_none()
        {
            // The cart asks its VTRs once a frame.
            self.unchanged_until = Some(asked - Frames(1));
        }
        let unseen = (asked - self.read_on).abs();
        if is_flagged && unseen > interval + self.rate.seconds(1) {
            self.lose_track(asked);
        }
        let has_fault = self.reported.as_ref().is_some_and(|it| it.fault.is_some());
        self.must_ask |= has_fault && self.unfit.is_some() && unseen >= self.rate.seconds(1);
        if let Some(playing) = &mut self.playing {
            playing.polled(is_flagged, asked);
            self.must_ask |= unseen >= interval;
        }
    }

    pub fn video_read(&mut self, lacks_video: bool) {
        (self.must_ask_video, self.video_tries, self.lacks_video) = (false, 0, lacks_video);
    }

    /// A cart that ignores the question must not keep the VTR from being read.
    pub fn video_unanswered(&mut self, has_ever_answered: bool) {
        self.video_tries = (self.video_tries + 1) % if has_ever_answered { 20 } else { 4 };
        self.must_ask_video = self.video_tries > 0;
    }

    /// It may have been stopped and started unseen, so a jump in its timecode would be no break.
    pub fn lose_track(&mut self, now: Frame) {
        if let Some(playing) = &mut self.playing {
            *playing = Playing::new(self.number, self.rate, now);
            self.must_report = true;
        }
    }

    pub fn command_ended(&mut self, command: Option<&Macro>, outcome: &Outcome, now: Frame) {
        if *outcome == Outcome::Cancelled {
            return;
        }
        (self.playing, self.off_speed) = (None, None);
        self.has_refused = matches!(outcome, Outcome::Failed { .. });
        match (command, outcome) {
            (Some(Macro::Cue { position, .. }), Outcome::Done(_)) => self.cued = Some(*position),
            (Some(Macro::SyncPlay { .. }), Outcome::Done(_)) => {
                self.cued = None;
                self.playing = Some(Playing::new(self.number, self.rate, now));
            }
            (_, Outcome::Done(_)) => self.cued = None,
            _ => {}
        }
    }

    /// The status to go by, unless it is too soon to believe this reading.
    pub fn judge(
        &mut self,
        context: &mut Context,
        sensed: &Sensed,
        duty: Duty,
    ) -> Option<PlayerStatus> {
        if duty != Duty::Nothing {
            (self.playing, self.cued) = (None, None);
        }
        self.off_speed.take_if(|_| !sensed.status.plays());
        // After a restart, a roll may be heard of before its tape has been read.
        if !self.knows_rate || self.playing.is_none() && duty != Duty::Preroll {
            self.read_flag(context, sensed);
        }
        if self.playing.is_none() && duty == Duty::Nothing && self.seems_to_play(sensed) {
            self.playing = Some(Playing::new(self.number, self.rate, sensed.labelled.0));
        }
        let status = match self.playing.as_mut().map(|playing| playing.judge(sensed)) {
            Some(verdict) => self.follow(context, sensed, verdict),
            None => Some(self.status(sensed)).filter(|it| self.is_confirmed(sensed, it, duty)),
        };
        self.doubted_since = self.doubted_since.or(Some(sensed.asked)).filter(|_| status.is_none());
        if let Some(status) = &status {
            self.believe(sensed, status, duty);
        }
        self.warn(context, sensed);
        self.read_on = sensed.answered;
        status
    }

    fn read_flag(&mut self, context: &mut Context, sensed: &Sensed) {
        let drop_frame = sensed.status.drop_frame;
        let rate = self.rate.with_drop_frame(drop_frame);
        let has_flag = rate.nominal() == 30 && rate.is_fractional();
        if has_flag && has_tape(sensed) && (rate != self.rate || !self.knows_rate) {
            (self.rate, self.knows_rate) = (rate, true);
            self.lose_track(sensed.labelled.0);
            context.report(Observation::TapeCounts { player: self.number, drop_frame }.into());
        }
    }

    /// After a restart it may be on air, so has the benefit of the doubt.
    fn seems_to_play(&self, sensed: &Sensed) -> bool {
        let status = &sensed.status;
        match self.reported {
            None => status.plays() || status.is_locked(),
            Some(_) => sensed.trouble().is_none() && !status.is_local() && self.off_speed.is_none(),
        }
    }

    fn follow(
        &mut self,
        context: &mut Context,
        sensed: &Sensed,
        verdict: Verdict,
    ) -> Option<PlayerStatus> {
        match verdict {
            Verdict::InDoubt => return None,
            Verdict::Steady => {}
            Verdict::Recovered(observations) => {
                observations.into_iter().for_each(|it| _ = context.report(it.into()))
            }
            Verdict::Failed { cause, good_until } => {
                if self.playing.take().is_some_and(|playing| playing.is_proved) {
                    self.unchanged_until = Some(good_until);
                }
                self.must_report = true;
                self.off_speed = Some(cause).filter(|cause| *cause != Cause::Status);
                return Some(self.status(sensed));
            }
        }
        // In local, it plays on all the same.
        Some(PlayerStatus { fault: None, ..self.status(sensed) })
    }

    /// Why a tape that is said to play is not fit to air.
    fn fault_in_play(&self, sensed: &Sensed) -> Option<&'static str> {
        sensed.wrong_picture().or(self.off_speed.and_then(Cause::fault))
    }

    fn status(&self, sensed: &Sensed) -> PlayerStatus {
        let status = &sensed.status;
        let transport = match self.off_speed {
            _ if status.is_unreachable() => Transport::Unknown,
            _ if status.is_unthreaded() => Transport::Unthreaded,
            Some(Cause::Stalled) => Transport::Still,
            None if sensed.trouble().is_none() => Transport::Playing,
            _ if status.is_moving() => Transport::Moving,
            _ => Transport::Still,
        };
        let is_fresh = |(since, _)| sensed.asked - since < self.rate.seconds(UNFIT_SECONDS);
        let unfit = self.fault_in_play(sensed).filter(|_| self.unfit.is_none_or(is_fresh));
        PlayerStatus {
            transport,
            fault: status.fault().or(unfit).map(str::to_owned),
            position: sensed.label.filter(|_| has_tape(sensed)),
            size: None,
            from: sensed.asked.min(sensed.answered),
            to: sensed.answered.max(sensed.asked),
            since: self.unchanged_until,
        }
    }

    fn is_confirmed(&self, sensed: &Sensed, status: &PlayerStatus, duty: Duty) -> bool {
        let last_fault = self.reported.as_ref().and_then(|last| last.fault.as_ref());
        let has_new_fault = status.fault.is_some() && status.fault.as_ref() != last_fault;
        let has_moved = match duty {
            Duty::Preroll => status.transport == Transport::Unthreaded,
            _ => self.cued.is_some_and(|cued| !self.is_parked_on(cued, status)),
        };
        let must_last = match status.transport {
            _ if self.has_refused || !(has_new_fault || has_moved) => return true,
            // Nothing can be commanded until every VTR has been reported.
            Transport::Unknown if self.reported.is_none() => Frames(OUT_OF_TOUCH.0 / 2),
            Transport::Unknown => OUT_OF_TOUCH,
            _ if sensed.wrong_picture().is_some() => WRONG_PICTURE,
            _ => WRONG_BIT,
        };
        self.doubted_since.is_some_and(|since| (sensed.asked - since).abs() >= must_last)
    }

    fn is_parked_on(&self, cued: Timecode, status: &PlayerStatus) -> bool {
        status.transport == Transport::Still
            && status.position.is_none_or(|it| self.rate.distance(cued, it).abs() <= PARKING)
    }

    fn believe(&mut self, sensed: &Sensed, status: &PlayerStatus, duty: Duty) {
        self.has_refused = false;
        let since = self.unfit.map_or(sensed.asked, |(since, _)| since);
        self.unfit = self.fault_in_play(sensed).map(|why| (since, why));
        self.is_loaded |= !(sensed.status.is_unreachable() || sensed.status.is_unthreaded());
        // It may have been cued by the run before this one.
        let shown = status.position.filter(|_| duty == Duty::Nothing && sensed.status.is_cued());
        self.cued = self.cued.or(shown).filter(|cued| self.is_parked_on(*cued, status));
        if status.fault.is_some() || !sensed.status.is_in_standby() {
            self.standby.doubt();
        }
    }

    /// Raises the alarms for what a tape can air under, once two readings agree.
    fn warn(&mut self, context: &mut Context, sensed: &Sensed) {
        let status = &sensed.status;
        let warnings = [
            (self.is_playing() && status.is_local(), "plays on in local; switch it to remote"),
            (status.lacks_reference(), "has no reference video; check its cable"),
        ];
        let warning = warnings.into_iter().find_map(|(holds, words)| holds.then_some(words));
        let is_repeated = std::mem::replace(&mut self.last_warning, warning) == warning;
        if is_repeated && sensed.asked != self.read_on && self.warning != warning {
            self.warning = warning;
            context.report(Report::Condition {
                name: format!("vtr{}/status", self.number),
                message: warning.map(|words| format!("the cart's VTR {} {words}", self.number)),
            });
        }
    }

    /// House time has been stepped, or has drifted against the cart's frames.
    pub fn shift(&mut self, by: Frames, now: Frame) {
        self.playing.iter_mut().for_each(|playing| playing.shift(by));
        self.unchanged_until = self.unchanged_until.map(|frame| (frame + by).min(now));
        self.doubted_since = self.doubted_since.map(|frame| (frame + by).min(now));
        self.unfit = self.unfit.map(|(since, why)| ((since + by).min(now), why));
        self.read_on = (self.read_on + by).min(now);
    }
}

/// Whether its timecode is that of a tape.
fn has_tape(Sensed { status, label, .. }: &Sensed) -> bool {
    label.is_some() && !status.is_unreachable() && !status.is_unthreaded()
}
