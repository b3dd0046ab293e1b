//! The day that the targets speak of: all from cassettes, with secondary events and hard starts.

use std::sync::Arc;

use playout_engine::playlist::{Item, Offset, Secondary, Serial, Start};
use playout_engine::time::{FrameRate, Frames, Timecode};

pub const RATE: FrameRate = FrameRate::Fps25;
pub const USUAL: Day = Day { items: 2000 };
pub const HARD_START_EVERY: i64 = 50;
const CASSETTES: i64 = 200;
const COMMANDS: [&str; 4] = ["gpo 1 on", "gpo 1 off", "gpo 2 on", "gpo 2 off"];

#[derive(Clone, Copy, Debug)]
pub struct Day {
    /// Of equal length, they fill 24 hours.
    pub items: i64,
}

impl Day {
    pub fn item_length(self) -> Frames {
        Frames(RATE.label_day().0 / self.items)
    }

    pub fn offsets(self) -> [Frames; 4] {
        [1, 2, 3, 4].map(|fifths| Frames(self.item_length().0 * fifths / 5))
    }

    /// The keys of a four-VTR cart that can keep up with it.
    pub fn cart(self) -> &'static str {
        match self.items <= USUAL.items {
            true => "driver = 'flexicart'\nmove_time = '12s'\ncue_time = '10s'\npreroll = '3s'\n",
            false => "driver = 'flexicart'\nmove_time = '1s'\ncue_time = '1s'\npreroll = '1s'\n",
        }
    }

    pub fn events(self, day_start: Timecode, cart: &str) -> Vec<Arc<Item>> {
        let length = |frames: Frames| RATE.advance(Timecode::ZERO, frames);
        let item = |index: i64| {
            let secondaries =
                (0..).zip(COMMANDS).zip(self.offsets()).map(|((number, words), offset)| {
                    Secondary {
                        serial: Serial((self.items + index * 4 + number + 1) as u32),
                        id: format!("i{index}s{number}").into(),
                        offset: Offset { before: false, length: length(offset) },
                        device: cart.into(),
                        words: words.split(' ').map(String::from).collect(),
                        ..Secondary::default()
                    }
                });
            Arc::new(Item {
                serial: Serial(index as u32 + 1),
                id: format!("i{index}").into(),
                start: match index % HARD_START_EVERY {
                    0 => Start::Hard(RATE.advance(day_start, self.item_length() * index)),
                    _ => Start::Follow,
                },
                title: format!("Item {index} of the day").into(),
                media: Some(format!("SPOT{:04}", index % CASSETTES).into()),
                som: Some(Timecode::new(10, 0, 0, 0)),
                duration: Some(length(self.item_length())),
                secondaries: secondaries.collect(),
                ..Item::default()
            })
        };
        (0..self.items).map(item).collect()
    }

    pub fn csv(self, day_start: Timecode) -> String {
        let mut csv = "id,start,title,media,som,duration,command\n".to_owned();
        for item in self.events(day_start, "cart") {
            let Item { id, title, .. } = &*item;
            let start =
                if let Start::Hard(time) = item.start { time.to_string() } else { String::new() };
            let [som, duration] = [item.som, item.duration].map(Option::unwrap_or_default);
            csv += &format!("{id},{start},{title},{},{som},{duration},\n", item.name());
            for Secondary { id, offset, device, words, .. } in &item.secondaries {
                csv += &format!("{id},+{},,,,,{device} {}\n", offset.length, words.join(" "));
            }
        }
        csv
    }
}
