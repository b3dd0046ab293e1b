//! The words for VTRs.

use playout_engine::time::Timecode;

use super::Act;
use super::values::{Values, find};
use crate::common::words::CommandError;
use crate::devices::flexicart::protocol::{
    Dial, FieldLock, Key, Macro, Offset, Order, Origin, Request, Switch, VtrCommand, VtrMacro,
};

const KEYS: &[(&str, Key)] = &[
    ("stop", Key::Stop),
    ("play", Key::Play),
    ("record", Key::Record),
    ("eject", Key::Eject),
    ("ff", Key::FastForward),
    ("rewind", Key::Rewind),
];
const DIALS: &[(&str, Dial)] =
    &[("jog", Dial::Jog), ("var", Dial::Variable), ("shuttle", Dial::Shuttle)];
const SWITCHES: &[(&str, Switch)] = &[
    ("standby", Switch::Standby),
    ("tension", Switch::Tension),
    ("anti-clog", Switch::AntiClog),
    ("edit", Switch::Edit),
    ("local", Switch::Local),
    ("freeze", Switch::Freeze),
    ("vitc", Switch::Vitc),
];
const ORIGINS: &[(&str, Origin)] = &[
    ("top", Origin::Top),
    ("end", Origin::End),
    ("forward", Origin::Forward),
    ("back", Origin::Back),
];
/// Pages 81 and 92.
const EDIT_MODES: &[(&str, u16)] = &[
    ("insert", 0x4000),
    ("assemble", 0x2000),
    ("video", 0x1000),
    ("a1", 0x0100),
    ("a2", 0x0200),
    ("a3", 0x0400),
    ("tc", 0x0400),
    ("a4", 0x0800),
    ("da1", 0x0001),
    ("da2", 0x0002),
    ("da3", 0x0004),
    ("da4", 0x0008),
    ("none", 0),
];
const MOST_USER_BIT_BLOCKS: usize = 60;
/// A 9-pin command has two bytes and up to 15 of data.
const LONGEST_9PIN: usize = 17;

pub(super) fn act(verb: &str, values: &mut Values) -> Result<Act, CommandError> {
    let is_macro = match verb {
        "record" | "eject" => values.rest.len() > 1,
        "cue" | "sync-play" | "auto-edit" | "ub-read" | "ub-write" | "ub-clear" => true,
        _ => false,
    };
    if is_macro {
        return task(verb, values.vtr()?, values).map(Act::Macro);
    }
    let (vtrs, command) = (values.vtrs()?, command(verb, values)?);
    Ok(Act::Plain(Request::Order(Order::Vtr { vtrs, command })))
}

fn command(verb: &str, values: &mut Values) -> Result<VtrCommand, CommandError> {
    if let Some(key) = find(KEYS, verb) {
        return Ok(VtrCommand::Key(key));
    }
    if let Some(switch) = find(SWITCHES, verb) {
        return Ok(VtrCommand::Switch(switch, values.on_or_off()?));
    }
    if let Some(mode) = find(DIALS, verb) {
        let times: f64 = values.number("a multiple of play speed", -500.0..=500.0)?;
        // Page 87. Zero, and anything too slow to encode, saturates to still.
        let speed = (32.0 * (times.abs().log10() + 2.0)).round() as u8;
        return Ok(VtrCommand::Dial { mode, reverse: times < 0.0, speed });
    }
    Ok(match verb {
        "timer" => {
            VtrCommand::Timer { counts_ctl: values.choice(&[("tc", false), ("ctl", true)])? }
        }
        "tcg" if values.has("run") => VtrCommand::Switch(Switch::Generator, true),
        "tcg" if values.has("hold") => VtrCommand::Switch(Switch::Generator, false),
        "tcg" => VtrCommand::PresetGenerator(values.timecode()?),
        "ctl" => VtrCommand::PresetCtl(values.timecode()?),
        "ub-preset" => VtrCommand::PresetUserBits(values.user_bits()?),
        "field-lock" => VtrCommand::FieldLock(values.choice(&[
            ("2", FieldLock::Two),
            ("4", FieldLock::Four),
            ("8", FieldLock::Eight),
            ("auto", FieldLock::AsSet),
        ])?),
        "lost-lock-reset" => VtrCommand::ResetLostLock,
        "edit-preset" => VtrCommand::EditPreset(values.set(EDIT_MODES)?),
        "through" => {
            let mut bytes = vec![values.byte()?];
            bytes.extend(values.several(LONGEST_9PIN - 1, Values::byte)?);
            VtrCommand::Through(bytes)
        }
        _ => return Err(CommandError::Unknown(format!("{verb} is not a command for a VTR"))),
    })
}

fn task(verb: &str, vtr: u8, values: &mut Values) -> Result<Macro, CommandError> {
    let has_origin = values.peek().is_some_and(|word| find(ORIGINS, word).is_some());
    let task = match verb {
        "cue" if has_origin => VtrMacro::CueWithoutTimecode(offset(values)?),
        "cue" => return Ok(Macro::Cue { vtr, position: values.timecode()? }),
        "sync-play" => {
            let (from, locked_by) = (values.timecode()?, values.timecode()?);
            return Ok(Macro::SyncPlay { vtr, from, locked_by });
        }
        "eject" if values.has("here") => return Ok(Macro::Eject { vtr }),
        "eject" if has_origin => VtrMacro::WindAndEject(offset(values)?),
        "eject" => VtrMacro::RewindAndEject(values.timecode()?),
        "record" => {
            let from = values.timecode()?;
            VtrMacro::Record { from, to: after(from, values)? }
        }
        "auto-edit" => {
            let (mode, preroll_from) = (values.set(EDIT_MODES)?, values.timecode()?);
            let from = after(preroll_from, values)?;
            let to = if values.has("open") { None } else { Some(after(from, values)?) };
            VtrMacro::AutoEdit { mode, preroll_from, from, to }
        }
        "ub-read" => VtrMacro::ReadUserBits { from: values.timecode()?, to: values.timecode()? },
        "ub-write" => VtrMacro::WriteUserBits {
            from: if values.has("next") { None } else { Some(values.timecode()?) },
            blocks: values.several(MOST_USER_BIT_BLOCKS, Values::user_bits)?,
        },
        _ => VtrMacro::ClearUserBits,
    };
    Ok(Macro::Vtr { vtr, task })
}

/// Two timecodes the wrong way round would record over the whole tape.
fn after(earlier: Timecode, values: &mut Values) -> Result<Timecode, CommandError> {
    let later = values.timecode()?;
    if later <= earlier {
        return Err(CommandError::wrong(format_args!("a timecode after {earlier}"), later));
    }
    Ok(later)
}

fn offset(values: &mut Values) -> Result<Offset, CommandError> {
    match (values.choice(ORIGINS)?, values.timecode()?) {
        (origin, by) if by.hours == 0 => Ok(Offset(origin, by)),
        (_, by) => Err(CommandError::wrong("an offset of less than an hour", by)),
    }
}
