//! A clip player that is its own switcher, on the second channel. It is written against the public
//! traits alone, and is held to the same checkers as the cart.
//!
//! Its protocol is a line of JSON each way. Every request lists all the commands that are open, so
//! no message has to be repeated.

mod days;
mod driver;
mod server;

use playout_drivers::settings::{SettingError, Table};
use playout_drivers::{
    Common, Context, Device, Direction, Driver, Line, Parity, Resume, Simulator, Usage,
};
use playout_engine::messages::{Action, CommandId, Outcome, PlayerStatus};
use playout_engine::station::{Label, PlayerRole, Roles, SwitcherRole};
use playout_engine::time::{Frame, FrameRate, Frames, Timestamp};
use serde::{Deserialize, Serialize};
pub use server::Server;

pub const SERVER: &str = "server";
/// The inputs that its players feed.
pub const PLAYERS: [u16; 2] = [1, 2];
const CUE_TIME: Frames = Frames(10);

playout_drivers::register_driver!("clips", Line::new(115_200, Parity::None), Settings::read);

#[derive(Clone, Copy, Debug)]
struct Settings {
    rate: FrameRate,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Order {
    id: CommandId,
    at: Option<Frame>,
    action: Action,
}

#[derive(Serialize, Deserialize)]
struct Request {
    /// Each with whether it is withdrawn. The server drops any other that it holds.
    orders: Vec<(Order, bool)>,
    wants_clips: bool,
}

#[derive(Serialize, Deserialize)]
struct Reply {
    /// In the order that they ended.
    ends: Vec<(CommandId, Outcome)>,
    players: Vec<PlayerStatus>,
    input: u16,
    clips: Option<Vec<Label>>,
}

impl Settings {
    fn read(common: &Common, table: Table) -> Result<Self, SettingError> {
        table.finish([]).map(|[]| Self { rate: common.rate })
    }
}

impl Device for Settings {
    fn roles(&self) -> Roles {
        Roles {
            players: Some(PlayerRole::without_moves(2, CUE_TIME, Frames::ZERO)),
            switcher: Some(SwitcherRole { inputs: 8, outputs: 1 }),
            lead: Frames(4),
            ..Roles::default()
        }
    }

    fn player_inputs(&self, _: &str) -> Option<&[u16]> {
        Some(&PLAYERS)
    }

    fn check_words(&self, _: &[String]) -> Result<(), String> {
        Err("it takes no commands in words".to_owned())
    }

    fn vocabulary(&self) -> &'static [Usage] {
        &[]
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        None
    }

    fn advice(&self) -> &'static str {
        "its network"
    }

    fn explain(&self, _: Direction, bytes: &[u8]) -> String {
        String::from_utf8_lossy(bytes).into_owned()
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        Box::new(driver::ClipDriver::new(self.rate, resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        Box::new(Server::new(self.rate, now))
    }
}
