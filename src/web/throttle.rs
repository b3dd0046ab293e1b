//! The limit on attempts to sign in.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_secs(60);
const MOST_FOR_A_NAME: usize = 5;
const MOST_FROM_AN_ADDRESS: usize = 30;
const MOST_IN_ALL: usize = 300;

/// The attempts of the last minute that have not succeeded.
#[derive(Debug, Default)]
pub struct Throttle(Mutex<VecDeque<(Instant, IpAddr, String)>>);

impl Throttle {
    /// Counts an attempt before it is judged, so that many at once are no better than many in turn.
    pub fn admit(&self, now: Instant, from: IpAddr, name: &str) -> bool {
        let mut attempts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        attempts.retain(|(at, ..)| now - *at < WINDOW);
        let admitted = attempts.len() < MOST_IN_ALL
            && attempts.iter().filter(|(_, address, _)| *address == from).count()
                < MOST_FROM_AN_ADDRESS
            && attempts.iter().filter(|(.., tried)| tried == name).count() < MOST_FOR_A_NAME;
        attempts.extend(admitted.then(|| (now, from, name.to_owned())));
        admitted
    }

    pub fn forgive(&self, name: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|(.., tried)| tried != name);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_and_an_address_each_have_a_limit_that_lapses() {
        let (throttle, now, from) =
            (Throttle::default(), Instant::now(), IpAddr::from([127, 0, 0, 1]));
        assert_eq!((0..9).filter(|_| throttle.admit(now, from, "a")).count(), 5);
        assert_eq!((0..99).filter(|name| throttle.admit(now, from, &name.to_string())).count(), 25);
        assert!(throttle.admit(now, IpAddr::from([127, 0, 0, 2]), "b"));
        assert!(throttle.admit(now + WINDOW, from, "a"));
    }
}
