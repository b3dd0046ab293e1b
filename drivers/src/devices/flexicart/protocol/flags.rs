//! The names of status bits, a byte to a row and bit 7 first, as the manual's maps print them.

/// `-` is a bit with no meaning.
pub(super) type Map = &'static [&'static str];

/// CSTS0, page 34.
pub(super) const FAILURES: Map =
    &["- test_mode - reference_missing ltc_missing", "- - - - power_down"];
/// CSTS4.
pub(super) const CONSOLE_NEWS: Map = &["- - - console_error - - - console_changed"];
/// CCS0, page 55.
pub(super) const CONSOLE: Map = &[
    "initial_request - no_communication recover_request - recovering initialising",
    "- - - - - - door_opening door_open",
];
/// VST0, page 99.
pub(super) const VTR: Map = &[
    "no_communication timecode_missing timecode_interpolated no_board",
    "- - unthreaded reference_missing tape_trouble hard_error - local",
    "standby tension_released stop eject rewind fast_forward record play",
    "servo_lock tso shuttle jog variable reverse still cued",
    "select_ee full_ee - edit review auto_edit preview preroll",
    "auto_ee insert assemble video a4 a3 a2 a1",
    "buzzer lost_lock near_end end_of_tape colour_frame_lock servo_alarm system_alarm record_inhibit",
];
/// EVSTS0, page 102.
pub(super) const ALARMS: Map = &["others cue audio video power system servo transport"];
/// SST0, page 112.
pub(super) const SWITCHER: Map =
    &["reference_missing - no_communication - - - - undefined_command"];
/// Switcher select, and CSTS11.
pub(super) const LEVELS: Map = &["a3_ch2 a3_ch1 a2_ch2 a2_ch1 audio2 audio1 video2 video"];

pub(super) fn names(map: Map, bytes: &[u8]) -> Vec<&'static str> {
    let rows = map.iter().zip(bytes);
    let bits = rows.flat_map(|(row, byte)| {
        row.split(' ').enumerate().filter(move |(index, _)| byte & (0x80 >> index) != 0)
    });
    bits.map(|(_, name)| name).filter(|name| *name != "-").collect()
}

/// The numbers, from 1, of the bits that are set.
pub(super) fn numbers(bits: u8) -> Vec<u8> {
    (1..=8).filter(|number| bits >> (number - 1) & 1 == 1).collect()
}

/// The inputs that a port's byte stands for. Each port's last input is its bit 0 (page 41).
pub(super) fn inputs(port: u8, bits: u8) -> Vec<u8> {
    let (before, last) = (port.clamp(1, 3) * 8 - 8, (port.clamp(1, 3) * 8).min(20));
    (before + 1..=last).filter(|input| bits >> (last - input) & 1 == 1).collect()
}
