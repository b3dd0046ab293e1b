//! The names of this host's users.

use nix::unistd::{Uid, User};

/// What `/proc/PID/loginuid` holds for a process that no login started.
const NO_LOGIN: u32 = u32::MAX;

/// The login name of this process's user, if it has one.
pub fn own_name() -> Option<String> {
    name_of(Uid::current().as_raw())
}

/// What the journal calls the user of a process. Both IDs are the kernel's word, not the caller's.
pub fn operator(uid: u32, pid: Option<i32>) -> String {
    // `sudo -u playout` changes the user, and leaves the login as it was.
    let login = |pid| std::fs::read_to_string(format!("/proc/{pid}/loginuid")).ok()?.parse().ok();
    describe(uid, pid.and_then(login), name_of)
}

/// The same, for when the host's directory of users does not answer.
pub fn numbered_operator(uid: u32) -> String {
    describe(uid, None, |_| None)
}

fn describe(uid: u32, login: Option<u32>, name_of: impl Fn(u32) -> Option<String>) -> String {
    let name = |uid| name_of(uid).unwrap_or_else(|| format!("user {uid}"));
    match login.filter(|login| ![uid, NO_LOGIN].contains(login)) {
        Some(login) => format!("{} (as {}) at the command line", name(login), name(uid)),
        None => format!("{} at the command line", name(uid)),
    }
}

fn name_of(uid: u32) -> Option<String> {
    Some(User::from_uid(Uid::from_raw(uid)).ok()??.name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whoever_logged_in_is_named_first_and_a_user_without_a_name_by_number() {
        let names = |uid| ["ann", "playout"].get(uid as usize).map(|name| (*name).to_owned());
        for (uid, login, expected) in [
            (0, None, "ann"),
            (0, Some(0), "ann"),
            (0, Some(NO_LOGIN), "ann"),
            (1, Some(0), "ann (as playout)"),
            (1007, None, "user 1007"),
        ] {
            assert_eq!(describe(uid, login, names), format!("{expected} at the command line"));
        }
    }
}
