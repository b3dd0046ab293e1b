//! Keeps a playlist's commands from destroying a tape, even if it was stored while they were allowed.

// A method left to its default would hide the wrapped one's.
#![warn(clippy::missing_trait_methods)]

use std::sync::Arc;

use playout_drivers::{Context, Device, Direction, Driver, Resume, Simulator, Usage};
use playout_engine::command::{Action, Command, CommandId, Notice, Purpose};
use playout_engine::report::{Blame, Outcome};
use playout_engine::setup::Roles;
use playout_engine::time::{Frames, Steady, Timestamp};

pub const NOT_ALLOWED: &str = "this command can destroy a tape, so it needs allow_destructive = true in the device's settings";

/// A device that takes destructive words only from a person, who has had to force them.
#[derive(Debug)]
pub(super) struct Guarded(pub Arc<dyn Device>);

struct GuardedDriver {
    device: Arc<dyn Device>,
    driver: Box<dyn Driver>,
}

impl Device for Guarded {
    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        let driver = self.0.driver(resume, context);
        Box::new(GuardedDriver { device: Arc::clone(&self.0), driver })
    }

    fn roles(&self) -> Roles {
        self.0.roles()
    }

    fn player_inputs(&self, switcher: &str) -> Option<&[u16]> {
        self.0.player_inputs(switcher)
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        self.0.check_words(words)
    }

    fn check_event(&self, words: &[String]) -> Result<(), String> {
        self.0.check_event(words)
    }

    fn check_by_eye(&self, name: &str, inputs: &[u16]) -> Option<String> {
        self.0.check_by_eye(name, inputs)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        self.0.vocabulary()
    }

    fn is_destructive(&self, words: &[String]) -> bool {
        self.0.is_destructive(words)
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        self.0.probe()
    }

    fn advice(&self) -> &'static str {
        self.0.advice()
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        self.0.explain(direction, bytes)
    }

    fn channel(&self) -> Option<&str> {
        self.0.channel()
    }

    fn address(&self) -> Option<u8> {
        self.0.address()
    }

    fn check_rate(&self) -> Result<(), String> {
        self.0.check_rate()
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        self.0.simulator(now)
    }
}

impl Driver for GuardedDriver {
    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let by_hand = matches!(command.purpose, Purpose::Manual { .. });
        match &command.action {
            Action::Words { words } if !by_hand && self.device.is_destructive(words) => {
                // With nothing to blame, the engine would try again.
                context.end(command.id, Outcome::failed(NOT_ALLOWED, Blame::Player));
            }
            _ => self.driver.handle_command(context, command),
        }
    }

    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        self.driver.handle_port(context, state);
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        self.driver.handle_bytes(context, bytes);
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        self.driver.handle_withdrawal(context, command);
    }

    fn handle_observe(&mut self, player: u8) {
        self.driver.handle_observe(player);
    }

    fn follows_channels(&self) -> bool {
        self.driver.follows_channels()
    }

    fn handle_notice(&mut self, notice: &Notice) {
        self.driver.handle_notice(notice);
    }

    fn handle_clock_step(&mut self, context: &mut Context, by: Frames) {
        self.driver.handle_clock_step(context, by);
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        self.driver.poll_transmit(context, out);
    }

    fn deadline(&self) -> Option<Steady> {
        self.driver.deadline()
    }

    fn holds_line(&self, now: Steady) -> bool {
        self.driver.holds_line(now)
    }
}
