//! The commands that each protocol offers.

use super::settings::Protocol;
use crate::device::Usage;

const EMULATION: &[Usage] = &[
    ("time [reader|ltc|vitc|generator]", "Read the time"),
    ("user-bits [reader|ltc|vitc|generator]", "Read the user bits"),
    ("timecode [reader|ltc|vitc|generator]", "Read the time and the user bits"),
    ("text WINDOW [TEXT]", "Set or clear the text of a window, 1 to 15"),
    ("post-text WINDOW [TEXT]", "Set or clear the text after its timecode"),
    ("visible WINDOW on|off", "Show or hide a window"),
    ("colour WINDOW NAME|RRGGBB|Y CB CR", "Colour its characters"),
    ("background WINDOW NAME|RRGGBB|Y CB CR", "Colour its background"),
    ("mask WINDOW off|solid|dimmed", "Set its background mode"),
    ("font WINDOW FONT", "Choose a font, 0 to 15, even one that is not there"),
    ("fit-font WINDOW FONT", "Choose the next font that is there"),
    (
        "source WINDOW reader|generator|ltc|vitc|telegram1|telegram2|telegram3",
        "Choose its timecode",
    ),
    ("format WINDOW FORMAT", "Choose what it shows, such as text or hh:mm:ss"),
    ("separator WINDOW none|space|colon|dot|dash|slash", "Choose what parts the digits"),
    ("identifier WINDOW off|letter|string|frame-pair", "Choose how the timecode is marked"),
    ("position WINDOW X Y", "Move a window, unless that is off the screen"),
    ("fit-position WINDOW X Y", "Move it as near as the screen allows"),
    ("place WINDOW PLACE", "Move it to a place such as top-left or bottom-centre"),
    ("insert on|off", "Show or hide all windows"),
    ("clear-all", "Clear the inserter"),
    ("read SETTING WINDOW", "Read back a window's setting, such as text or position"),
    ("read insert|auto-store", "Read back a setting of the whole module"),
    ("generator start|stop|set-start", "Run or stop the generator, or run it from the preset"),
    ("preset TIMECODE", "Preset the generator's time"),
    ("preset-user-bits HEX", "Set the generator's user bits, as eight digits"),
    ("mute on|off", "Mute the LTC output"),
    ("auto-store on|off", "Write each change to memory, which wears it"),
    ("type", "Read what is fitted, and the firmware version"),
    ("status", "Read the 9-pin status"),
    ("timer-mode", "Read the 9-pin timer mode"),
    ("standard", "Read the video standard, with its positions and fonts"),
];

pub(super) fn of(protocol: Protocol) -> &'static [Usage] {
    match protocol {
        Protocol::Emulation => EMULATION,
        Protocol::Echo => &[("echo [TEXT]", "Test the cable, with the text or with every byte")],
        Protocol::Mtd => &[
            ("stopwatch [-]TIMECODE", "Show a time, until the next item's start changes"),
            ("ping", "See whether the module answers, and leave its display alone"),
        ],
        Protocol::Tc60 => &[
            ("time", "Wait for the next timecode"),
            ("timecode", "The same as time"),
            ("user-bits", "The same as time"),
        ],
    }
}

pub(super) fn verbs(protocol: Protocol) -> impl Iterator<Item = &'static str> {
    let mut verbs: Vec<&str> =
        of(protocol).iter().filter_map(|(form, _)| form.split(' ').next()).collect();
    verbs.dedup();
    verbs.into_iter()
}
