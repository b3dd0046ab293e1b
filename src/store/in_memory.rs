//! Finds a stored document's items if this process holds them already. An edit on air then parses
//! neither the days that it is checked against, nor its own result.

use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, Weak};

use foldhash::HashMap;
use foldhash::quality::RandomState;
use playout_engine::playlist::Item;

/// Keeps no item alive.
type Held = HashMap<Fingerprint, Vec<Weak<Item>>>;

static HELD: LazyLock<Mutex<Held>> = LazyLock::new(Mutex::default);
static HASHERS: LazyLock<[RandomState; 2]> = LazyLock::new(Default::default);

/// Of a document's text, so it holds for any database, whatever is done to that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint([u64; 2]);

impl Fingerprint {
    pub fn of(document: &str) -> Self {
        Self(HASHERS.each_ref().map(|hasher| hasher.hash_one(document)))
    }

    pub fn items(self) -> Option<Vec<Arc<Item>>> {
        held().get(&self)?.iter().map(Weak::upgrade).collect()
    }

    pub fn remember(self, items: &[Arc<Item>]) {
        let mut held = held();
        held.retain(|_, items| items.last().is_some_and(|item| item.strong_count() > 0));
        held.insert(self, items.iter().map(Arc::downgrade).collect());
    }
}

fn held() -> MutexGuard<'static, Held> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}
