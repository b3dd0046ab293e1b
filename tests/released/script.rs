//! Plays a script of commands and requests. README.md lists its steps.

use std::collections::BTreeMap;
use std::io::Write;
use std::net::TcpListener;
use std::process::{Command, Stdio};

use chrono::{TimeDelta, Timelike};

use crate::common::running::{Running, now, wait_for};
use crate::common::{Outcome, Station};
use crate::facts::Facts;
use crate::{Trial, http, shape};

pub struct Session<'a> {
    trial: &'a Trial,
    started: Vec<(String, Running)>,
    pub station: Station,
    pub variables: BTreeMap<String, String>,
    pub facts: Facts,
}

pub fn play<'a>(trial: &'a Trial, name: &str) -> Session<'a> {
    let mut session = Session::new(trial);
    trial.read(&format!("{name}.script")).lines().for_each(|line| session.step(line));
    session
}

impl<'a> Session<'a> {
    pub fn new(trial: &'a Trial) -> Self {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        // Hours from now, and not between the scripts' hard starts at 19:00 and 21:00.
        let day_start = match (now().to_utc() - TimeDelta::hours(6)).hour() {
            20 | 21 => "19:00:00".to_owned(),
            hour => format!("{hour:02}:00:00"),
        };
        let variables = [("address", address.to_string()), ("day_start", day_start)];
        let variables = variables.map(|(name, value)| (name.to_owned(), value)).into();
        let (station, facts) = (Station::empty(), Facts::default());
        Self { trial, started: Vec::new(), station, variables, facts }
    }

    pub fn step(&mut self, line: &str) {
        let filled = self.fill(line);
        let (verb, rest) = filled.split_once(' ').unwrap_or_default();
        let (first, others) = rest.split_once(' ').unwrap_or((rest, ""));
        match verb {
            "" | "#" => {}
            "let" => self.set(first, others),
            "copy" => rest.split(' ').for_each(|name| self.copy(name)),
            "start" => self.start(rest),
            "until" => self.until(rest),
            "$" => {
                let Outcome { status, stdout, stderr } = self.playout(rest);
                eprint!("{line}\n{stderr}");
                self.note(line, [format!("exit {}", status.unwrap())], &stdout);
            }
            "stop" => {
                let which = self.started.iter().rposition(|(it, _)| it.starts_with(others));
                let (_, mut running) = self.started.remove(which.unwrap());
                let status = running.end_with(format!("SIG{first}").parse().unwrap());
                self.facts.add(line, status.map(|status| format!("exit {status}")));
            }
            "GET" | "POST" => {
                let body = others.strip_prefix('@').map_or(others.into(), |it| self.trial.read(it));
                let (address, token) = (&self.variables["address"], &self.variables["token"]);
                let (status, kind, body) =
                    http::call(address, &format!("{verb} {first}"), token, &body);
                eprintln!("{line}\n{status} {}", if status == "200" { "" } else { &body });
                self.note(line, [format!("status {status}"), format!("type {kind}")], &body);
            }
            "columns" => self.facts.add(line, shape::columns(columns(&self.station, rest))),
            _ => panic!("no such step: {line}"),
        }
    }

    /// Runs a command to its end. What follows ` < ` is its standard input.
    pub fn playout(&self, line: &str) -> Outcome {
        let (arguments, input) = line.split_once(" < ").unwrap_or((line, ""));
        let mut command = self.command(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // It may be refused before it reads.
        let _ = writeln!(child.stdin.take().unwrap(), "{input}");
        child.wait_with_output().unwrap().into()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.trial.program);
        for (index, part) in arguments.split('"').enumerate() {
            match index % 2 {
                0 => command.args(part.split_whitespace()),
                _ => command.arg(part),
            };
        }
        command.current_dir(self.station.path(""));
        command
    }

    fn note(&mut self, line: &str, result: impl IntoIterator<Item = String>, output: &str) {
        self.facts.add(line, result.into_iter().chain(shape::of_output(output)));
        self.set("output", output.trim());
    }

    fn set(&mut self, name: &str, value: &str) {
        self.variables.insert(name.to_owned(), value.to_owned());
    }

    fn copy(&self, name: &str) {
        let (to, from) = name.split_once('=').unwrap_or((name, name));
        self.station.write(to, self.fill(&self.trial.read(from)));
    }

    fn start(&mut self, arguments: &str) {
        let mut command = self.command(arguments);
        command.stdout(Stdio::piped());
        let mut running = Running::spawn(command);
        match arguments.starts_with("sim") {
            true => drop(running.first_line()),
            false => running.wait_to_say("the console is at"),
        }
        self.started.push((arguments.to_owned(), running));
    }

    fn until(&mut self, sql: &str) {
        let sql = format!("WITH found(it) AS ({sql}) SELECT CAST(it AS TEXT) FROM found");
        let mut found = None;
        wait_for(&sql, || {
            found = self.station.sql(&sql).pop();
            found.is_some()
        });
        self.set("output", &found.unwrap());
    }

    fn fill(&self, text: &str) -> String {
        let set =
            |text: String, (name, value): (_, &String)| text.replace(&format!("{{{name}}}"), value);
        let (mut text, now) = (self.variables.iter().fold(text.to_owned(), set), now().to_utc());
        while let Some((before, rest)) = text.split_once("{in ") {
            let (seconds, after) = rest.split_once(" s}").unwrap();
            let time = now + TimeDelta::seconds(seconds.parse().unwrap());
            text = format!("{before}{}{after}", time.format("%H:%M:%S:00"));
        }
        text
    }
}

pub fn columns(station: &Station, view: &str) -> Vec<String> {
    station.sql(&format!("SELECT name FROM pragma_table_info('{view}') ORDER BY cid"))
}
