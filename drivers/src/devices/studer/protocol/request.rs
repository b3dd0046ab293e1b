//! Every command, with its mnemonic and its words.

use std::ops::RangeInclusive;

use super::{CX, Mode, Position, hex};

/// In 256ths of the nominal speed: the manual's example, 0400, is four times.
pub const WIND_SPEEDS: RangeInclusive<u32> = 0..=0x5FFF;
/// In 65536ths of the nominal speed.
pub const VARISPEEDS: RangeInclusive<u32> = 0xA5FE..=0x1_8ACE;
pub const BUS_ADDRESSES: RangeInclusive<u32> = 0x8280..=0xFFFF;

macro_rules! mnemonics {
    ($(#[$doc:meta])* $name:ident {
        $($variant:ident = $mnemonic:literal, $words:literal, $meaning:literal;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant),* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn mnemonic(self) -> &'static str {
                match self { $(Self::$variant => $mnemonic),* }
            }

            pub fn words(self) -> &'static str {
                match self { $(Self::$variant => $words),* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning),* }
            }

            fn named(mnemonic: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|one| one.mnemonic() == mnemonic)
            }
        }
    };
}

mnemonics! {
    /// A command with no parameter, which is only acknowledged.
    Order {
        Stop = "STP", "stop", "Stop";
        Edit = "EDI", "edit", "Edit mode, for rocking the reels by hand";
        Play = "PLY", "play", "Play";
        ReversePlay = "RPL", "reverse-play", "Play in reverse";
        Record = "REC", "record", "Record on the ready channels";
        Forward = "FWD", "forward", "Wind forward";
        Rewind = "RWD", "rewind", "Rewind";
        Speed3_75 = "SSA", "speed 3.75", "Play at 3.75 ips";
        Speed7_5 = "SSB", "speed 7.5", "Play at 7.5 ips";
        Speed15 = "SSC", "speed 15", "Play at 15 ips";
        Speed30 = "SSD", "speed 30", "Play at 30 ips";
        VarispeedOn = "SVS", "varispeed on", "Varispeed on";
        VarispeedOff = "CVS", "varispeed off", "Varispeed off";
        ExternalVarispeedOn = "VEN", "external-varispeed on", "External varispeed on";
        ExternalVarispeedOff = "VEF", "external-varispeed off", "External varispeed off";
        FaderOn = "FEN", "fader on", "Enable fader start";
        FaderOff = "FEF", "fader off", "Disable fader start";
        LifterAudible = "EDT", "lifter audible", "Tape on the heads, audio not muted (lifter B)";
        LifterOff = "LFT", "lifter off", "Tape off the heads";
        LifterMuted = "LFN", "lifter muted", "Tape on the heads, audio muted (lifter A)";
        LocateZero = "ZLO", "locate zero", "Locate to zero";
        MemoryChangeOn = "EMC", "memory-change on", "Enable memory changes (audio port only)";
        MemoryChangeOff = "DMC", "memory-change off", "Disable memory changes (audio port only)";
        Nab = "SNB", "eq nab", "NAB equalization";
        Ccir = "SCR", "eq ccir", "CCIR equalization";
        TapeSortA = "STA", "tape-sort a", "Tape sort A";
        TapeSortB = "STB", "tape-sort b", "Tape sort B";
        MasterSafeOn = "MSN", "master-safe on", "Master safe on";
        MasterSafeOff = "MSF", "master-safe off", "Master safe off";
        RehearsalOn = "SRH", "rehearsal on", "Rehearsal on, which needs the drop delay";
        RehearsalOff = "CRH", "rehearsal off", "Rehearsal off";
        DropDelayOn = "DDN", "drop-delay on", "Drop-in and drop-out delay on";
        DropDelayOff = "DDF", "drop-delay off", "Drop-in and drop-out delay off";
        LocalKeysOff = "LCD", "local-keys off", "Disable the local keyboard";
        LocalKeysOn = "LCE", "local-keys on", "Enable the local keyboard";
        RemoteKeysOff = "RMD", "remote-keys off", "Disable the remote keyboard";
        RemoteKeysOn = "RME", "remote-keys on", "Enable the remote keyboard";
    }
}

mnemonics! {
    /// A command that is answered with a value.
    Query {
        Status = "ST?", "status", "Read the transport's status";
        Position = "TM?", "position", "Read the tape counter";
        Speed = "NS?", "speed", "Read the nominal speed";
        Varispeed = "VS?", "varispeed", "Read the varispeed";
        Tension = "TP?", "tension", "Read the tape tensions";
        Equalization = "EQ?", "eq", "Read the equalization";
        TapeSort = "TS?", "tape-sort", "Read the tape sort";
        Channels1To8 = "AA?", "channels 1-8", "Read channels 1 to 8";
        Channels9To16 = "AB?", "channels 9-16", "Read channels 9 to 16";
        Channels17To24 = "AC?", "channels 17-24", "Read channels 17 to 24";
        SoftwareDate = "SD?", "software-date", "Read the software's date";
        Mark = "MK?", "mark", "Read the software's mark";
        MachineType = "MT?", "type", "Read the machine's type";
        BusAddress = "BA?", "bus-address", "Read the ESbus address";
    }
}

mnemonics! {
    /// A command for one audio channel, or all.
    Switch {
        Ready = "REA", "ready", "Make a channel ready to record";
        Safe = "SAF", "safe", "Make a channel safe";
        Input = "INP", "input", "Monitor a channel's input";
        Sync = "SYN", "sync", "Monitor a channel's sync head";
        Repro = "REP", "repro", "Monitor a channel's repro head";
        Mute = "MTN", "mute", "Mute a channel";
        Unmute = "MTF", "unmute", "Unmute a channel";
        On = "CHN", "channel-on", "Switch a channel on";
        Off = "CHF", "channel-off", "Switch a channel off";
    }
}

/// An audio channel, or all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tracks(u8);

impl Tracks {
    pub const ALL: Self = Self(0xFF);

    pub fn one(number: u32) -> Option<Self> {
        u8::try_from(number).ok().filter(|number| (1..=24).contains(number)).map(Self)
    }

    pub fn number(self) -> Option<u8> {
        (self != Self::ALL).then_some(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Order(Order),
    Query(Query),
    Switch(Switch, Tracks),
    WindForward(u32),
    WindReverse(u32),
    SetVarispeed(u32),
    Locate(Position),
    /// Locates to a count of the move roller.
    LocateRoller(u32),
    SetBusAddress(u32),
    Reset,
}

impl Request {
    pub fn encode(self) -> Vec<u8> {
        let text = match self {
            Self::Order(order) => order.mnemonic().to_owned(),
            Self::Query(query) => query.mnemonic().to_owned(),
            Self::Switch(switch, Tracks(tracks)) => format!("{} {tracks:02X}", switch.mnemonic()),
            Self::WindForward(speed) => format!("WNF {speed:04X}"),
            Self::WindReverse(speed) => format!("WNR {speed:04X}"),
            Self::SetVarispeed(speed) => format!("SVP {speed:06X}"),
            Self::Locate(position) => format!("LOC {}", position.on_wire()),
            Self::LocateRoller(count) => format!("LMV {count:08X}"),
            Self::SetBusAddress(address) => format!("SBA {address:04X}"),
            Self::Reset => return vec![CX],
        };
        (text + "\r").into_bytes()
    }

    /// Reads a command without its CR.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        if bytes == [CX] {
            return Some(Self::Reset);
        }
        let (mnemonic, rest) = str::from_utf8(bytes).ok()?.split_at_checked(3)?;
        let parameter = rest.trim_matches(' ');
        let number = |range: RangeInclusive<u32>| hex(parameter).filter(|n| range.contains(n));
        match mnemonic {
            _ if parameter.is_empty() => (Order::named(mnemonic).map(Self::Order))
                .or_else(|| Query::named(mnemonic).map(Self::Query)),
            "WNF" => number(WIND_SPEEDS).map(Self::WindForward),
            "WNR" => number(WIND_SPEEDS).map(Self::WindReverse),
            "SVP" => number(VARISPEEDS).map(Self::SetVarispeed),
            "LOC" => Position::parse(parameter).map(Self::Locate),
            "LMV" => hex(parameter).map(Self::LocateRoller),
            "SBA" => number(BUS_ADDRESSES).map(Self::SetBusAddress),
            _ => {
                let tracks = match hex(parameter)? {
                    0xFF => Tracks::ALL,
                    number => Tracks::one(number)?,
                };
                Some(Self::Switch(Switch::named(mnemonic)?, tracks))
            }
        }
    }

    /// Besides `REC`, whatever lifts a protection starts to erase on a deck that is in record.
    pub fn can_erase(self) -> bool {
        use Order::{DropDelayOff, MasterSafeOff, Record, RehearsalOff};
        matches!(
            self,
            Self::Order(Record | MasterSafeOff | RehearsalOff | DropDelayOff)
                | Self::Switch(Switch::Ready, _)
        )
    }

    /// What it sets the transport doing, if anything.
    pub fn motion(self) -> Option<Mode> {
        Some(match self {
            Self::Order(Order::Stop | Order::Edit) => Mode::Stop,
            Self::Order(Order::Play) => Mode::Play,
            Self::Order(Order::ReversePlay) => Mode::ReversePlay,
            Self::Order(Order::Record) => Mode::Record,
            Self::Order(Order::Forward) => Mode::Forward,
            Self::Order(Order::Rewind) => Mode::Rewind,
            Self::WindForward(_) => Mode::ControlledForward,
            Self::WindReverse(_) => Mode::ControlledRewind,
            Self::Order(Order::LocateZero) | Self::Locate(_) | Self::LocateRoller(_) => {
                Mode::LocateForward
            }
            _ => return None,
        })
    }
}
