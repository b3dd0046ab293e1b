//! The cart's returns. Each is read by the bit map that it carries, not the one that was sent (5-2).

use playout_engine::station::{Label, Size};
use playout_engine::time::Timecode;

use super::fields::{Blocks, array, blocks, mapped_blocks, status_blocks};
use super::{EndCode, Standard, Tag, VtrStatus, barcode, bcd, vtr_status};

/// Video, and the two audio channels.
pub(crate) type Levels<T> = [T; 3];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    /// The answer to Re-Request from a cart that has returned nothing yet.
    NothingToRepeat,
    Status(CartStatus),
    Mode(SystemMode),
    Console(ConsoleStatus),
    Bin(BinStatus),
    Vtr(VtrStatus),
    /// Whether EVSTS0 shows bad video.
    BadVideo(bool),
    /// The input of outputs 1 to 14 as its four bits, or None if not sensed.
    Crosspoints([Levels<Option<u8>>; 14]),
    /// SST0's No Communication.
    SilentLevels(Levels<bool>),
    /// A sound return to some other sense.
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CartStatus {
    pub tag: Tag,
    pub test_mode: bool,
    pub reference_missing: bool,
    pub power_down: bool,
    pub macro_end: Option<End>,
    /// Of the kind of turn-on that the driver never uses.
    pub plain_turn_on_end: Option<End>,
    pub turn_on_end: Option<End>,
    pub changed_bin: Option<u16>,
    pub console_changed: bool,
    pub console_error: bool,
    /// CSTS15: the cart could not make sense of a command.
    pub bad_command: bool,
    /// Bit 0 is VTR 1.
    pub changed_vtrs: u8,
    /// CSTS12, which older ROMs lack.
    pub changed_video: Option<u8>,
    pub switcher_changed: bool,
}

/// End information, which the cart forgets as it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct End {
    pub number: u8,
    pub code: EndCode,
    /// The frame on which an extended turn-on ran.
    pub time: Option<Timecode>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SystemMode {
    pub standard: Option<Standard>,
    pub time: Option<Timecode>,
}

/// CCS0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ConsoleStatus([u8; 2]);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BinStatus {
    pub bin: u16,
    pub exists: bool,
    pub occupied: bool,
    pub barcode_read: bool,
    pub size: Option<Size>,
    pub label: Option<Label>,
}

impl Reply {
    /// Reads a message's body. None if it is not what its command says that it is.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let (&code, mut data) = body.split_first_chunk()?;
        let data = &mut data;
        Some(match code {
            [0x00, 0x70] => Self::NothingToRepeat,
            // CSTS14 alone must not pass for a poll that found no ends.
            [0x00, 0x71] if data.starts_with(&[0x00, 0x40]) => Self::Other,
            [0x00, 0x71] => Self::Status(CartStatus::parse(data)?),
            [0x00, 0x75] => {
                let modes = mapped_blocks(data, [1, 1, 1, 1, 1, 1, 0, 4])?;
                let standard = array(modes[2]).map(|[mode]| Standard {
                    ntsc: mode >> 6 == 0,
                    drop_frame: mode & 1 == 1,
                    field_lock: mode & 0x06,
                });
                Self::Mode(SystemMode {
                    standard,
                    time: array(modes[7]).and_then(bcd::decode_timecode),
                })
            }
            [0x01, 0x71] => {
                data.split_off_first()?;
                Self::Console(ConsoleStatus(array(
                    mapped_blocks(data, [2, 0, 0, 0, 0, 0, 0, 0])?[0],
                )?))
            }
            [0x01, 0x72] => Self::Bin(BinStatus::parse(data)?),
            [0x21, 0x70] => Self::Vtr(VtrStatus::parse(data)?),
            [0x21, 0x71] => vtr_status::lacks_video(data).map_or(Self::Other, Self::BadVideo),
            [0x31, 0x71] => {
                let levels = level_blocks(data)?;
                let input = |output: usize, pairs: Blocks<'_>| {
                    array(pairs[output / 2]).map(|[pair]| pair >> (output % 2 * 4) & 0x0F)
                };
                Self::Crosspoints(std::array::from_fn(|n| levels.map(|pairs| input(n, pairs))))
            }
            [0x31, 0x74] => level_blocks(data).map_or(Self::Other, |levels| {
                Self::SilentLevels(
                    levels.map(|it| array(it[0]).is_some_and(|[sst]| sst & 0x20 != 0)),
                )
            }),
            [_, command] if command >> 4 == 7 => Self::Other,
            _ => return None,
        })
    }
}

/// The switcher select and bit map, then the blocks of each level that is selected.
fn level_blocks<'a>(data: &mut &'a [u8]) -> Option<Levels<Blocks<'a>>> {
    let [select, map] = array(data.split_off(..2))?;
    let mut levels = [[None; 8]; 8];
    for bit in (0..8).filter(|bit| select >> bit & 1 == 1) {
        levels[bit] = blocks(data, map, [1; 8])?;
    }
    Some([levels[0], levels[2], levels[3]])
}

impl CartStatus {
    fn parse(data: &mut &[u8]) -> Option<Self> {
        let (low, map, high) = status_blocks(data)?;
        let end = |block: Option<&[u8]>| {
            let [number, code] = array(block)?;
            let time = array(block?.get(2..)).and_then(bcd::decode_timecode);
            Some(End { number: bcd::decode(number)?, code: EndCode(code), time })
        };
        let [failure, power] = array(low[0]).unwrap_or_default();
        Some(Self {
            tag: Tag::of_map(map),
            test_mode: failure & 0x40 != 0,
            reference_missing: failure & 0x10 != 0,
            power_down: power & 0x08 != 0,
            macro_end: end(low[1]),
            plain_turn_on_end: end(low[2]),
            turn_on_end: end(high[5]),
            changed_bin: array(low[3])
                .and_then(|[_, high, low]| bcd::decode_bin([high, low]))
                .filter(|bin| *bin != 0),
            console_changed: array(low[4]).is_some_and(|[changed]| changed & 0x01 != 0),
            console_error: array(low[4]).is_some_and(|[changed]| changed & 0x10 != 0),
            bad_command: array(high[7]).is_some_and(|[flag]| flag != 0),
            changed_vtrs: array(low[5]).map_or(0, |[_, vtrs]| vtrs),
            changed_video: array(high[4]).map(|[_, vtrs]| vtrs),
            switcher_changed: array(high[3]).is_some_and(|[levels]| levels != 0),
        })
    }

    pub fn has_ends(&self) -> bool {
        self.macro_end.or(self.plain_turn_on_end).or(self.turn_on_end).is_some()
    }
}

impl ConsoleStatus {
    /// Why the elevator cannot work.
    pub fn obstacle(self) -> Option<&'static str> {
        let obstacles = [
            (0x0003, "its door is open; close it"),
            (0x2000, "its console does not answer; check the console's power and cable"),
            (0x1000, "its elevator asks for recovery; clear the jam and recover it at the panel"),
            (0x8000, "its elevator is not initialised; press INITIAL at the panel"),
            (0x0600, "its elevator is initialising or recovering"),
        ];
        obstacles
            .into_iter()
            .find(|(bits, _)| u16::from_be_bytes(self.0) & bits != 0)
            .map(|(_, words)| words)
    }
}

impl BinStatus {
    pub(super) fn parse(data: &mut &[u8]) -> Option<Self> {
        let [_, high, low] = array(data.split_off(..3))?;
        let bin = bcd::decode_bin([high, low])?;
        // A bin that does not exist returns no blocks.
        let status = if data.is_empty() {
            [None; 8]
        } else {
            mapped_blocks(data, [1, 1, 1, 35, 0, 0, 0, 0])?
        };
        let Some([flags]) = array(status[0]) else { return Some(Self { bin, ..Self::default() }) };
        let barcode_read = flags & 0xC0 == 0x80;
        let size = array(status[2]).and_then(|[size]| match size & 0x07 {
            0 => None,
            1 => Some(Size::Small),
            _ => Some(Size::Large),
        });
        let label = array(status[3]).filter(|_| barcode_read).and_then(|it| barcode::label(&it));
        Some(Self { bin, exists: true, occupied: flags & 0x02 != 0, barcode_read, size, label })
    }
}
