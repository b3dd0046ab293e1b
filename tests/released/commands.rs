//! The command line as its help describes it, and the devices' vocabularies.

use crate::facts::Facts;
use crate::script::Session;
use crate::{Trial, shape};

/// Most of a device command's time is spent waiting for its simulator.
const AT_ONCE: usize = 4;

pub fn help(trial: &Trial) -> Facts {
    let (session, mut facts) = (Session::new(trial), Facts::default());
    let mut commands = vec![String::new()];
    while let Some(command) = commands.pop() {
        let help = session.playout(&format!("{command} -h")).exits(0).stdout;
        let (mut section, mut found) = ("", Vec::new());
        for line in help.lines() {
            let Some(entry) = line.strip_prefix("  ").map(str::trim) else {
                section = line;
                found.extend(line.strip_prefix("Usage: ").map(required));
                continue;
            };
            let (name, meaning) = entry.split_once("  ").unwrap_or((entry, ""));
            match section {
                "Commands:" if name == "help" => {}
                "Commands:" => commands.push(format!("{command} {name}")),
                _ => found.extend(argument(name, meaning)),
            }
        }
        facts.add(&format!("playout{command}"), found);
    }
    facts
}

/// What a usage line does not let one leave out.
fn required(usage: &str) -> String {
    let count = usage.split(' ').filter(|word| word.starts_with('<')).count();
    format!("{count} required")
}

/// A flag or an argument, each of its choices, and its default unless that is a phrase.
fn argument(name: &str, meaning: &str) -> Vec<String> {
    let note = |label| Some(meaning.split_once(label)?.1.split_once(']')?.0);
    let choices = note("[possible values: ").into_iter().flat_map(|all| all.split(", "));
    let mut found = vec![name.to_owned()];
    found.extend(choices.map(|choice| format!("{name} may be {choice}")));
    let default = note("[default: ").filter(|value| !value.contains(' '));
    found.extend(default.map(|value| format!("{name} is {value} by default")));
    found
}

/// Sends each command of `words.txt` to a fresh simulator, which may well refuse it.
pub fn words(trial: &Trial) -> Facts {
    let mut session = Session::new(trial);
    session.step("copy station.toml");
    let commands: Vec<String> = trial.read("words.txt").lines().flat_map(alternatives).collect();
    let send = |command: &String| {
        let sent = session.playout(&format!("device {command} --force --trace --format json"));
        let reached = sent.stderr.contains(" > ").then(|| "bytes are sent".to_owned());
        let done = (sent.status == Some(0)).then(|| "exit 0".to_owned());
        reached.into_iter().chain(done).chain(shape::of_output(&sent.stdout)).collect()
    };
    let results: Vec<Vec<String>> = std::thread::scope(|scope| {
        let shares = commands.chunks(commands.len().div_ceil(AT_ONCE));
        let threads: Vec<_> = shares
            .map(|share| scope.spawn(|| share.iter().map(send).collect::<Vec<_>>()))
            .collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let mut facts = Facts::default();
    commands.iter().zip(results).for_each(|(command, found)| facts.add(command, found));
    facts
}

/// `gpo 3 on|off` is two commands.
fn alternatives(line: &str) -> Vec<String> {
    let Some((start, choices)) = line.rsplit_once(' ') else { return vec![line.to_owned()] };
    let with =
        |start: &String| choices.split('|').map(|it| format!("{start} {it}")).collect::<Vec<_>>();
    alternatives(start).iter().flat_map(with).collect()
}
