//! What the Sony 9p commands do to a module's generator and inserter.

use playout_engine::time::{Frame, FrameRate, Timecode, Timestamp};

use super::input::Input;
use crate::rubidium::protocol::{
    Coded, Colour, Command, Counting, Fitted, Format, Identifier, Mask, Origin, Parameter, Place,
    Position, Reader, Reading, Refusal, Reply, Run, Separator, Setting, Source, Standard, Switch,
    Text, UserBits, Window,
};

/// The manual leaves the number of fonts open.
const LAST_FONT: u8 = 7;

#[derive(Clone, Copy, Debug)]
enum Generator {
    /// As after power-on: locked to the time of day.
    TimeOfDay,
    Running {
        from: Timecode,
        since: Frame,
    },
    Stopped(Timecode),
}

#[derive(Clone, Debug)]
pub(super) struct Emulation {
    counting: Counting,
    standard: Standard,
    generator: Generator,
    preset: Timecode,
    user_bits: UserBits,
    insert: Switch,
    /// Only what has been set.
    settings: Vec<(Window, Setting)>,
    pub auto_store: Switch,
    /// Changes that were written to the memory that wears.
    pub stores: u64,
}

impl Emulation {
    pub fn new(rate: FrameRate) -> Self {
        let counting = Counting(rate);
        let (code, top, bottom) =
            if counting.per_second() == 30 { (2, 21, 250) } else { (1, 23, 300) };
        Self {
            counting,
            standard: Standard {
                code,
                min_position: Position { x: 0, y: top },
                max_position: Position { x: 700, y: bottom },
                min_font: 0,
                max_font: LAST_FONT,
            },
            generator: Generator::TimeOfDay,
            preset: Timecode::ZERO,
            user_bits: UserBits::default(),
            insert: Switch::On,
            settings: Vec::new(),
            auto_store: Switch::On,
            stores: 0,
        }
    }

    pub fn run(
        &mut self,
        command: &Command,
        now: Timestamp,
        input: &mut Input,
        vitc: bool,
    ) -> Reply {
        let reply = self.act(command, now, input, vitc);
        let block = command.encode();
        let is_change = block.cmd1 != 0x60
            && !matches!(command, Command::DeviceType | Command::AutoStore(_))
            && !matches!(reply, Reply::Nak(_));
        self.stores += u64::from(is_change && self.auto_store == Switch::On);
        match reply {
            Reply::Window { window, setting, .. } => {
                Reply::Window { cmd2: block.cmd2, window, setting }
            }
            reply => reply,
        }
    }

    fn act(&mut self, command: &Command, now: Timestamp, input: &mut Input, vitc: bool) -> Reply {
        match *command {
            Command::AutoStore(switch) => self.auto_store = switch,
            Command::Generator(run) => self.run_generator(run, input.frame_at(now), input),
            Command::Mute(_) => {}
            Command::PresetTime(time) => match self.counting.to_label(time) {
                Some(label) => self.preset = label,
                None => return Reply::Nak(Refusal::INVALID_DATA),
            },
            Command::PresetUserBits(bits) => self.user_bits = bits,
            Command::Set(_, ref setting) if !self.allows(setting) => {
                return Reply::Nak(Refusal::INVALID_DATA);
            }
            Command::Set(window, ref setting) => self.set(window, setting.clone()),
            Command::ClearAll => self.settings.clear(),
            Command::Insert(switch) => self.insert = switch,
            Command::FitFont(window, font) => {
                return self.fit(window, Setting::Font(font.min(LAST_FONT)));
            }
            Command::FitPosition(window, to) => {
                return self.fit(window, Setting::Position(self.on_screen(to)));
            }
            Command::Place(window, place) => {
                return self.fit(window, Setting::Position(self.placed(window, place)));
            }
            Command::DeviceType => {
                return Reply::DeviceType { fitted: Fitted(0xBF), firmware: 110 };
            }
            Command::TimerMode => return Reply::TimerMode { timer_mode: 0 },
            Command::SenseGenerator(fields) => {
                let time = self.counting.to_wire(self.generated(input.frame_at(now), input));
                return Reply::Reading(Reading::new(
                    Origin::Generator,
                    fields,
                    time,
                    self.user_bits,
                ));
            }
            Command::SenseReader(reader, fields) => {
                let is_vitc = reader == Reader::Vitc || (reader == Reader::General && vitc);
                let origin = if is_vitc { Origin::Vitc } else { Origin::Ltc };
                return Reply::Reading(Reading::new(origin, fields, input.read(now), UserBits(0)));
            }
            Command::Status { first, count } => {
                let mut bytes = [0; 32];
                Reply::STATUS_FLAGS.iter().for_each(|(_, index, mask)| bytes[*index] |= mask);
                return Reply::Status(bytes[first.into()..][..count.into()].to_vec());
            }
            Command::Read(window, parameter) => return self.read_back(window, parameter),
            Command::ReadAutoStore => return Reply::AutoStore { auto_store: self.auto_store },
            Command::ReadInsert => return Reply::Insert { insert: self.insert },
            Command::VideoStandard => return Reply::Standard(self.standard),
        }
        Reply::Ack
    }

    fn generated(&self, frame: Frame, input: &mut Input) -> Timecode {
        match self.generator {
            Generator::TimeOfDay => input.label(frame),
            Generator::Running { from, since } => self.counting.0.advance(from, frame - since),
            Generator::Stopped(label) => label,
        }
    }

    fn run_generator(&mut self, run: Run, frame: Frame, input: &mut Input) {
        self.generator = match (run, self.generator) {
            (Run::Start, Generator::Stopped(from)) => Generator::Running { from, since: frame },
            (Run::Start, running) => running,
            (Run::Stop, _) => Generator::Stopped(self.generated(frame, input)),
            (Run::SetStart, _) => Generator::Running { from: self.preset, since: frame },
        };
    }

    fn allows(&self, setting: &Setting) -> bool {
        match *setting {
            Setting::Position(position) => self.on_screen(position) == position,
            Setting::Background(colour) | Setting::Colour(colour) => colour.is_legal(),
            _ => true,
        }
    }

    fn on_screen(&self, Position { x, y }: Position) -> Position {
        let (min, max) = (self.standard.min_position, self.standard.max_position);
        Position { x: x.clamp(min.x, max.x), y: y.clamp(min.y, max.y) }
    }

    /// Simulated windows have no size, so the edges are the ends of the range.
    fn placed(&self, window: Window, place: Place) -> Position {
        let (min, max) = (self.standard.min_position, self.standard.max_position);
        let Setting::Position(old) = self.get(window, Parameter::Position) else { return min };
        let x = match place {
            Place::TopLeft | Place::BottomLeft | Place::Left => min.x,
            Place::TopCentre | Place::BottomCentre | Place::Centre => min.x.midpoint(max.x),
            Place::TopRight | Place::BottomRight | Place::Right => max.x,
            Place::Top | Place::Bottom => old.x,
        };
        let y = match place {
            Place::TopLeft | Place::TopCentre | Place::TopRight | Place::Top => min.y,
            Place::BottomLeft | Place::BottomCentre | Place::BottomRight | Place::Bottom => max.y,
            Place::Left | Place::Centre | Place::Right => old.y,
        };
        Position { x, y }
    }

    fn fit(&mut self, window: Window, setting: Setting) -> Reply {
        let parameter = setting.parameter();
        self.set(window, setting);
        self.read_back(window, parameter)
    }

    fn read_back(&self, window: Window, parameter: Parameter) -> Reply {
        Reply::Window { cmd2: parameter.code(), window, setting: self.get(window, parameter) }
    }

    fn set(&mut self, window: Window, setting: Setting) {
        self.settings.retain(|(w, old)| (*w, old.parameter()) != (window, setting.parameter()));
        self.settings.push((window, setting));
    }

    pub fn get(&self, window: Window, parameter: Parameter) -> Setting {
        let set = self.settings.iter().find(|(w, s)| (*w, s.parameter()) == (window, parameter));
        set.map(|(_, setting)| setting.clone()).unwrap_or(match parameter {
            Parameter::Visible => Setting::Visible(Switch::Off),
            Parameter::Background => Setting::Background(Colour::from_rgb([0; 3])),
            Parameter::Mask => Setting::Mask(Mask::Solid),
            Parameter::Text => Setting::Text(Text::default()),
            Parameter::PostText => Setting::PostText(Text::default()),
            Parameter::Colour => Setting::Colour(Colour::from_rgb([255; 3])),
            Parameter::Font => Setting::Font(0),
            Parameter::Source => Setting::Source(Source::Reader),
            Parameter::Format => Setting::Format(Format::Text),
            Parameter::Separator => Setting::Separator(Separator::Colon),
            Parameter::Identifier => Setting::Identifier(Identifier::Off),
            Parameter::Position => Setting::Position(self.standard.min_position),
        })
    }
}
