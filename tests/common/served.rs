//! Devices that `playout sim` serves.

use std::process::Stdio;

use super::Station;
use super::running::Running;

/// A device's table. Its port is a link of its own name.
pub fn device(name: &str, driver: &str) -> String {
    format!("[devices.{name}]\ndriver = '{driver}'\nport = '{name}'\n")
}

impl Station {
    /// Starts `playout sim`, and gives the port that it prints.
    pub fn sim(&self, arguments: &str) -> (Running, String) {
        let mut command = self.command(&format!("sim {arguments}"));
        command.stdout(Stdio::piped());
        let mut running = Running::spawn(command);
        let port = running.first_line();
        (running, port)
    }

    /// Serves a [`device`] where its settings look for it, with a trace in its log.
    pub fn serve(&self, name: &str) -> Running {
        self.sim(&format!("{name} --link {name} --trace")).0
    }

    pub fn edit_settings(&self, from: &str, to: &str) {
        let settings = std::fs::read_to_string(self.path("station.toml")).unwrap();
        assert!(settings.contains(from), "no {from:?} in:\n{settings}");
        self.write("station.toml", settings.replace(from, to));
    }
}
