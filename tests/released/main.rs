//! Holds today's binary to what each release did. See README.md beside this file.

mod commands;
#[allow(dead_code, reason = "shared with tests/cli")]
#[path = "../common/mod.rs"]
mod common;
mod database;
mod facts;
mod http;
mod script;
mod shape;

use std::path::{Path, PathBuf};

use facts::Facts;

/// A release's inputs and recordings, and the binary to try on them.
struct Trial {
    folder: PathBuf,
    program: PathBuf,
}

type Observe = fn(&Trial) -> Facts;

const HELP: (&str, Observe) = ("help", commands::help);
const WORDS: (&str, Observe) = ("words", commands::words);
const OFF_AIR: (&str, Observe) = ("off_air", |trial| script::play(trial, "off_air").facts);
const ON_AIR: (&str, Observe) = ("on_air", |trial| script::play(trial, "on_air").facts);

impl Trial {
    fn of_each_release() -> Vec<Self> {
        let entries = std::fs::read_dir(root()).unwrap().map(|entry| entry.unwrap().path());
        let trials: Vec<Self> = entries
            .filter(|path| path.is_dir())
            .map(|folder| Self { folder, program: env!("CARGO_BIN_EXE_playout").into() })
            .collect();
        assert!(!trials.is_empty());
        trials
    }

    fn read(&self, name: &str) -> String {
        let text = std::fs::read_to_string(self.folder.join(name));
        text.unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn recording(&self, name: &str) -> PathBuf {
        self.folder.join("recorded").join(name)
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

fn still_holds((name, observe): (&str, Observe)) {
    for trial in Trial::of_each_release() {
        Facts::read(&trial.recording(name)).assert_among(&observe(&trial));
    }
}

#[test]
fn every_command_and_flag_is_still_there() {
    still_holds(HELP);
}

#[test]
fn every_device_command_still_reaches_its_device() {
    still_holds(WORDS);
}

#[test]
fn settings_commands_and_views_still_work_off_air() {
    still_holds(OFF_AIR);
}

#[test]
fn commands_and_routes_still_work_on_air() {
    still_holds(ON_AIR);
}

#[test]
#[ignore = "writes the recordings that a release lacks"]
fn record() {
    let variable = |name| std::env::var_os(name).unwrap_or_else(|| panic!("set {name}"));
    let trial =
        Trial { folder: root().join(variable("RELEASE")), program: variable("PLAYOUT").into() };
    std::fs::create_dir_all(trial.recording("")).unwrap();
    for (name, observe) in [HELP, WORDS, OFF_AIR, ON_AIR] {
        if !trial.recording(name).exists() {
            observe(&trial).write(&trial.recording(name));
        }
    }
    if !trial.recording(database::FILE).exists() {
        database::record(&trial);
    }
}
