//! The drivers: one that asks and is answered, and one that only listens to TC60.

mod controller;
mod countdown;
mod exchange;
mod house_time;
mod listener;
mod numbering;
mod routine;

use playout_engine::messages::{Action, Blame, Command, Outcome};

pub(super) use self::controller::Controller;
pub(super) use self::listener::Listener;
use super::request::Request;
use super::settings::Settings;
use super::words;
use crate::common::send_queue::SendQueue;
use crate::common::words::CommandError;
use crate::device::Context;

/// Puts a command on the queue, or ends it if the module has no such command.
fn accept(
    settings: &Settings,
    queue: &mut SendQueue<Request>,
    context: &mut Context,
    command: &Command,
) {
    let request = match &command.action {
        Action::Words { words } => words::parse(words, settings),
        action => Err(CommandError::unsupported("a RUBIDIUM", action)),
    };
    match request {
        Ok(request) => {
            let wire = settings.wire(request.encode(settings.counting()).len());
            queue.push(command, request, wire);
        }
        Err(reason) => {
            context.end(command.id, Outcome::failed(reason, Blame::Nothing));
        }
    }
}
