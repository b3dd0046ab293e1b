//! Readiness and the watchdog, for systemd. Without it, this does nothing.

use sd_notify::NotifyState;
use tokio::task::spawn_blocking;

/// The pings come from the frame loop's thread, so they stop if that stalls.
pub fn report_ready() {
    let period = sd_notify::watchdog_enabled().map(|limit| limit / 4);
    tokio::spawn(async move {
        notify(NotifyState::Ready).await;
        while let Some(period) = period {
            tokio::time::sleep(period).await;
            notify(NotifyState::Watchdog).await;
        }
    });
}

/// A manager that is not reading must not block the loop.
async fn notify(state: NotifyState<'static>) {
    let _ = spawn_blocking(move || sd_notify::notify(&[state])).await;
}
