//! A file beside the database, for operators' orders that the database has not taken.
//!
//! Its room is claimed at the start and overwritten in place, which even a full disk allows. It
//! holds a JSON array of journal entries, and after that whatever was there before.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use playout_engine::journal::Entry;
use serde::Deserialize;
use tracing::warn;

/// Over a hundred orders.
const ROOM_BYTES: usize = 64 * 1024;

/// Only the holder of the lease may have one.
pub(super) struct OrderFile(Option<File>);

impl OrderFile {
    /// Also gives what the last run kept. No fault here keeps a station off the air.
    pub fn open(database: &Path) -> (Self, Vec<Entry>) {
        let open = || {
            let mut path = database.canonicalize()?.into_os_string();
            path.push(".orders");
            File::options().read(true).write(true).create(true).truncate(false).open(path)
        };
        let file = open().inspect_err(warn_of).ok();
        let orders = file.as_ref().map(read).unwrap_or_default();
        let _ = file.as_ref().map(|file| claim_room(file).inspect_err(warn_of));
        (Self(file), orders)
    }

    /// Replaces what it holds with as many of the latest orders as fit.
    pub fn keep(&self, orders: &[Entry]) {
        let mut texts =
            (0..=orders.len()).filter_map(|first| serde_json::to_vec(&orders[first..]).ok());
        let text = texts.find(|text| text.len() <= ROOM_BYTES);
        if let Some((file, text)) = self.0.as_ref().zip(text) {
            let _ =
                file.write_all_at(&text, 0).and_then(|()| file.sync_data()).inspect_err(warn_of);
        }
    }
}

fn read(file: &File) -> Vec<Entry> {
    let mut json =
        serde_json::Deserializer::from_reader(BufReader::new(file.take(ROOM_BYTES as u64)));
    Vec::deserialize(&mut json).unwrap_or_else(|error| {
        // A new file ends before its array begins.
        if !error.is_eof() {
            warn!("the last run's unstored requests, if it had any, cannot be read: {error}");
        }
        Vec::new()
    })
}

fn claim_room(file: &File) -> io::Result<()> {
    let length = file.metadata()?.len();
    let missing = ROOM_BYTES.saturating_sub(usize::try_from(length).unwrap_or(usize::MAX));
    file.write_all_at(&vec![b' '; missing], length)
}

fn warn_of(error: &io::Error) {
    warn!("requests cannot be kept beside the database, against a failure of it: {error}");
}

#[cfg(test)]
mod tests {
    use playout_engine::journal::Record;
    use playout_engine::messages::Order;
    use playout_engine::time::Timestamp;

    use super::*;

    #[test]
    fn the_latest_orders_come_back_and_the_file_never_grows() {
        let folder = tempfile::tempdir().unwrap();
        let (database, path) = (folder.path().join("a.db"), folder.path().join("a.db.orders"));
        File::create(&database).unwrap();
        let order = |seq| {
            let order = Order::Return { channel: "main".into() };
            Entry { seq, at: Timestamp(7), record: Record::Ordered { order, by: "x".repeat(900) } }
        };
        let orders: Vec<Entry> = (100..200).map(order).collect();
        let (file, inherited) = OrderFile::open(&database);
        assert_eq!(inherited, []);
        for (kept, back) in [(&orders[..], &orders[34..]), (&orders[..2], &orders[..2]), (&[], &[])]
        {
            file.keep(kept);
            assert_eq!(OrderFile::open(&database).1, back);
            assert_eq!(path.metadata().unwrap().len(), ROOM_BYTES as u64);
        }
        for damaged in [&b"[{\"seq\":"[..], b"\xFF\x00", b"{}", b"[[[[[[", b""] {
            std::fs::write(&path, damaged).unwrap();
            let (file, inherited) = OrderFile::open(&database);
            assert_eq!(inherited, []);
            file.keep(&orders[..1]);
            assert_eq!(OrderFile::open(&database).1, orders[..1]);
        }
    }
}
