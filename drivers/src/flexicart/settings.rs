//! A cart's keys in the settings, and the roles that follow from them.

use std::sync::Arc;
use std::time::Duration;

use playout_engine::station::{LibraryRole, PlayerRole, Roles, SwitcherRole};
use playout_engine::time::{Frame, FrameRate, Frames, Timestamp};

use super::driver::{CartDriver, DirectDriver};
use super::protocol::explain;
use super::simulator::{Build, Cart};
use super::words::{VOCABULARY, Words};
use crate::device::{Common, Device, Direction, Usage, read_latency};
use crate::settings::{Field, PerSwitcher, SettingError, Table};
use crate::{Context, Driver, Line, Parity, Resume, Simulator};

/// The RS-422 port.
pub(crate) const LINE: Line =
    Line { baud: 38_400, data_bits: 8, parity: Parity::Even, stop_bits: 1 };

const MOST_VTRS: u8 = 6;
const USUAL_VTRS: u8 = 4;
const SWITCHER: SwitcherRole = SwitcherRole { inputs: 16, outputs: 14 };
/// A turn-on must arrive more than 5 frames early. The rest covers a reply or a retry.
const LEAD_FRAMES: i64 = 8;
/// What may be on the wire ahead of a turn-on's last byte.
const LEAD_BYTES: u32 = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub name: String,
    pub rate: FrameRate,
    /// Its address on the line, from 1 to 8.
    pub unit: u8,
    pub byte_time: Duration,
    pub vtr_count: u8,
    pub vtr_inputs: PerSwitcher<Vec<u16>>,
    pub move_time: Frames,
    pub cue_time: Frames,
    pub preroll: Frames,
    pub thread_time: Frames,
    pub eject_time: Frames,
    pub latency: RoleLatency,
    /// Whether the bins of spare cassettes are lit.
    pub lamps: bool,
}

/// How long after its turn-on each kind of command takes effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RoleLatency {
    pub player: Frames,
    pub switcher: Frames,
    pub tally: Frames,
    pub command: Frames,
}

pub(crate) fn configure(
    common: &Common,
    mut table: Table,
) -> Result<Arc<dyn Device>, SettingError> {
    let rate = common.rate;
    let [unit, vtr_count, vtr_inputs] = ["unit", "vtr_count", "vtr_inputs"].map(|k| table.field(k));
    let lamps = table.field("lamps");
    let [player, switcher, tally] =
        ["player_latency", "switcher_latency", "tally_latency"].map(|key| table.field(key));
    let [move_time, cue_time, preroll, thread_time, eject_time] =
        table.finish(["move_time", "cue_time", "preroll", "thread_time", "eject_time"])?;

    let (vtr_count, vtr_inputs) = read_vtrs(common.name, &vtr_count, &vtr_inputs)?;
    let seconds = Duration::from_secs;
    let allowance = |field: Field, default: Duration, most: Duration| {
        field.or(default, |field| field.time(rate, Duration::from_millis(1)..=most))
    };
    let cue_time = allowance(cue_time, seconds(10), seconds(600))?;
    let half_a_cue = |field: Field| {
        field.or(cue_time / 2, |field| field.time(rate, Duration::ZERO..=seconds(300)))
    };
    let nearest = |time: Duration| rate.frame_nearest(Timestamp(0) + time) - Frame(0);
    let latency = |field: Field| field.or(common.latency, |f| read_latency(f, rate)).map(nearest);
    Ok(Arc::new(Settings {
        name: common.name.to_owned(),
        rate,
        unit: unit.or(1, |field| field.number(1..=8))?,
        byte_time: common.line.byte_time(),
        vtr_count,
        vtr_inputs,
        lamps: lamps.or(true, Field::flag)?,
        move_time: rate.frames_in(allowance(move_time, seconds(12), seconds(600))?),
        cue_time: rate.frames_in(cue_time),
        preroll: rate.frames_in(allowance(preroll, seconds(3), seconds(30))?),
        thread_time: rate.frames_in(half_a_cue(thread_time)?),
        eject_time: rate.frames_in(half_a_cue(eject_time)?),
        latency: RoleLatency {
            player: latency(player)?,
            switcher: latency(switcher)?,
            tally: latency(tally)?,
            command: nearest(common.latency),
        },
    }))
}

/// Without `vtr_inputs`, VTR n feeds input n of the cart's own switcher.
fn read_vtrs(
    cart: &str,
    count: &Field,
    inputs: &Field,
) -> Result<(u8, PerSwitcher<Vec<u16>>), SettingError> {
    let mut count = count.or(None, |field| field.number(1..=MOST_VTRS).map(Some))?;
    if !inputs.is_set() {
        let count = count.unwrap_or(USUAL_VTRS);
        let own = (cart.to_owned(), (1..=count.into()).collect());
        return Ok((count, PerSwitcher::Named([own].into())));
    }
    let inputs = PerSwitcher::read(inputs, |field| {
        let inputs = read_inputs(field)?;
        let listed = u8::try_from(inputs.len()).unwrap_or(MOST_VTRS);
        match *count.get_or_insert(listed) {
            count if count == listed => Ok(inputs),
            count => Err(field.expected(format_args!("an input for each of {count} VTRs"))),
        }
    })?;
    Ok((count.unwrap_or(USUAL_VTRS), inputs))
}

fn read_inputs(field: &Field) -> Result<Vec<u16>, SettingError> {
    let expected = format!("a list of 1 to {MOST_VTRS} inputs, one for each VTR");
    let elements = field.list(&expected)?;
    if !(1..=MOST_VTRS.into()).contains(&elements.len()) {
        return Err(field.expected(expected));
    }
    let mut inputs = Vec::new();
    for element in elements {
        let input = element.number(1..=u16::MAX)?;
        if inputs.contains(&input) {
            return Err(element.error(format_args!("two VTRs cannot both feed input {input}")));
        }
        inputs.push(input);
    }
    Ok(inputs)
}

impl Settings {
    fn lead(&self) -> Frames {
        let RoleLatency { player, switcher, tally, command } = self.latency;
        let scale = if self.rate.nominal() > 30 { 2 } else { 1 };
        Frames(LEAD_FRAMES * scale)
            + player.max(switcher).max(tally).max(command)
            + self.rate.frames_in(self.byte_time * LEAD_BYTES)
    }
}

impl Device for Settings {
    fn roles(&self) -> Roles {
        let Self { move_time, thread_time, cue_time, preroll, eject_time, .. } = *self;
        let count = self.vtr_count;
        Roles {
            library: Some(LibraryRole { move_time }),
            players: Some(PlayerRole { count, thread_time, cue_time, preroll, eject_time }),
            switcher: Some(SWITCHER),
            tally: true,
            clock: false,
            lead: self.lead(),
        }
    }

    fn player_inputs(&self, switcher: &str) -> Option<&[u16]> {
        self.vtr_inputs.on(switcher).map(Vec::as_slice)
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        Words::parse(words, self.rate).map(drop)
    }

    fn check_event(&self, words: &[String]) -> Result<(), String> {
        Words::parse(words, self.rate)?.check_for_engine()
    }

    fn is_destructive(&self, words: &[String]) -> bool {
        Words::parse(words, self.rate).is_ok_and(|words| words.is_destructive())
    }

    fn vocabulary(&self) -> &'static [Usage] {
        VOCABULARY
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["ping"])
    }

    fn advice(&self) -> &'static str {
        "its unit number, and that it is set to the connector in use"
    }

    fn explain(&self, _: Direction, bytes: &[u8]) -> String {
        explain(self.unit, bytes)
    }

    fn address(&self) -> Option<u8> {
        Some(self.unit)
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        if resume.direct {
            return Box::new(DirectDriver::new(self.clone()));
        }
        Box::new(CartDriver::new(self.clone(), resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        let Self {
            rate,
            unit,
            byte_time,
            move_time,
            thread_time,
            cue_time,
            preroll,
            eject_time,
            ..
        } = *self;
        let unwired = || vec![0; self.vtr_count.into()];
        let vtr_inputs = self.player_inputs(&self.name).map_or_else(unwired, <[u16]>::to_vec);
        let build = Build {
            rate,
            unit,
            byte_time,
            vtr_inputs,
            move_time,
            thread_time,
            cue_time,
            preroll,
            eject_time,
        };
        Box::new(Cart::new(build, now))
    }

    fn check_rate(&self) -> Result<(), String> {
        match self.rate.nominal() {
            25 | 30 => Ok(()),
            _ => Err(format!(
                "a Flexicart cannot count frame_rate {}; expected 25, 29.97, 29.97df or 30",
                self.rate
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ConfiguredDevice;

    fn cart(rate: FrameRate, keys: &str) -> Settings {
        let text = format!("driver = 'flexicart'\nport = 'sim'\n{keys}");
        let device = ConfiguredDevice::from_toml("cart", rate, &text).unwrap();
        device.settings::<Settings>().unwrap().clone()
    }

    #[test]
    fn defaults_are_those_of_the_documented_station() {
        let cart = cart(FrameRate::Fps25, "");
        let times =
            [cart.move_time, cart.cue_time, cart.preroll, cart.thread_time, cart.eject_time];
        assert_eq!(times, [300, 250, 75, 125, 125].map(Frames));
        assert_eq!(cart.byte_time, Duration::from_nanos(286_458));
        assert_eq!(cart.player_inputs("cart"), Some(&[1, 2, 3, 4][..]));
        assert_eq!(cart.player_inputs("router"), None);
        assert_eq!(cart.roles().lead, Frames(9));
    }

    #[test]
    fn allowances_round_up_and_latencies_go_to_the_nearest_frame() {
        let keys = "move_time = '1.5s'\ncue_time = '500ms'\npreroll = '12f'\n\
                    latency = '50ms'\ntally_latency = '3f'";
        let cart = cart(FrameRate::Fps25, keys);
        assert_eq!([cart.move_time, cart.cue_time, cart.preroll], [38, 13, 12].map(Frames));
        assert_eq!([cart.latency.player, cart.latency.tally], [1, 3].map(Frames));
        assert_eq!(cart.roles().lead, Frames(12));
    }

    #[test]
    fn a_time_in_frames_is_exact_at_every_rate() {
        for rate in FrameRate::ALL {
            assert_eq!(cart(rate, "preroll = '77f'").preroll, Frames(77), "{rate}");
        }
    }

    #[test]
    fn only_television_rates_can_be_counted() {
        let counted =
            FrameRate::ALL.into_iter().filter(|rate| cart(*rate, "").check_rate().is_ok());
        let names: Vec<String> = counted.map(String::from).collect();
        assert_eq!(names, ["25", "29.97", "29.97df", "30"]);
    }
}
