//! What the frame loop asks of the system. It works without either.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
    set_thread_priority_and_policy, thread_native_id,
};

/// Puts this thread ahead of all ordinary ones, at `wanted` or as near it as the limit allows, and
/// returns the priority that it got. Threads that it starts later inherit that.
pub fn take_real_time_priority(wanted: u8) -> Option<u8> {
    let limit = getrlimit(Resource::Rtprio).current.and_then(|limit| u8::try_from(limit).ok());
    let fifo = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    [wanted, limit.unwrap_or(wanted).min(wanted)].into_iter().filter(|it| *it > 0).find(|it| {
        (*it).try_into().map(ThreadPriority::Crossplatform).is_ok_and(|priority| {
            set_thread_priority_and_policy(thread_native_id(), priority, fifo).is_ok()
        })
    })
}

/// The usual soft limit of 1,024 is soon reached by a large station's ports and the console's clients.
pub fn allow_many_files() {
    let limit = getrlimit(Resource::Nofile);
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
}
