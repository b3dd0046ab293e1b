//! Watched folders. Each has a thread, so that a share that hangs holds up nothing else.

mod folder;
mod names;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use folder::Folder;
use tokio::sync::mpsc;

use super::event::Event;
use crate::settings::Settings;

const POLL: Duration = Duration::from_millis(500);

/// The threads end when nobody listens to `events`.
pub(super) fn spawn(settings: &Settings, events: &mpsc::Sender<Event>) -> Result<()> {
    let shared = Arc::new(settings.clone());
    for (channel, path) in &settings.watched {
        let mut folder = Folder::new(Arc::clone(&shared), channel.clone(), path.clone());
        let (subject, events) = (format!("watch/{channel}"), events.clone());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        std::thread::Builder::new().name("watch".to_owned()).spawn(move || {
            let mut standing = None;
            while !events.is_closed() {
                let alarm = runtime.block_on(folder.look(Instant::now()));
                if alarm != standing {
                    standing.clone_from(&alarm);
                    let _ = events.blocking_send(Event::Condition(subject.clone(), alarm));
                }
                std::thread::sleep(POLL);
            }
        })?;
    }
    Ok(())
}
