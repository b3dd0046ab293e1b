//! The socket's lines, however they are cut up or damaged.

use std::io;

use proptest::collection::vec;
use proptest::prelude::*;
use tokio::io::{AsyncWriteExt, BufReader};
use tokio::net::UnixStream;

use super::socket::JsonLines;
use super::{Request, Target, messages};
use crate::damage::{damaged, seeded};

const MOST_BYTES: u64 = 1000;
const SOUND: &str = "{\"device\":{\"target\":{\"device\":\"cart\"},\"words\":[\"gpo\",\"3\"]}}\n\n\
                     {\"operate\":{\"acknowledge\":{\"alarm_id\":7}}}\n\"revised\"\n";

/// Sends `bytes`, `size` at a time, and reads up to the first error.
fn received(bytes: &[u8], size: usize) -> (Vec<Request>, String) {
    let exchange = async {
        let (mut near, far) = UnixStream::pair()?;
        let send = async move {
            for part in bytes.chunks(size) {
                near.write_all(part).await?;
                tokio::task::yield_now().await;
            }
            io::Result::Ok(())
        };
        let receive = async move {
            let (mut lines, mut requests) = (JsonLines(BufReader::new(far)), Vec::new());
            loop {
                match lines.read(MOST_BYTES).await {
                    Ok(request) => requests.push(request),
                    Err(error) => return (requests, error.to_string()),
                }
            }
        };
        io::Result::Ok(tokio::join!(send, receive).1)
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(exchange).unwrap()
}

fn requests() -> impl Strategy<Value = Request> {
    let text = || "(?s).{0,12}";
    let target =
        || (text(), prop::option::of(text())).prop_map(|(device, port)| Target { device, port });
    let device = (target(), vec(text(), 0..4), any::<[bool; 2]>());
    prop_oneof![
        device.prop_map(|(target, words, [force, trace])| Request::Device {
            target,
            words,
            force,
            trace
        }),
        target().prop_map(|target| Request::Probe { target }),
        (text(), text()).prop_map(|(channel, item)| {
            Request::Operate(messages::Request::Skip { channel: channel.into(), item })
        }),
    ]
}

#[test]
fn blank_lines_are_passed_over_but_count_toward_the_limit() {
    assert_eq!(received(SOUND.as_bytes(), 7).0.len(), 3);
    assert_eq!(received(&[b'\n'; 2000], 300), (vec![], "it is longer than 1000 bytes".to_owned()));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn requests_are_read_back_however_they_are_cut(requests in vec(requests(), 0..4), size in 1..40_usize) {
        let lines = requests.iter().map(|request| serde_json::to_string(request).unwrap() + "\n");
        let read = received(String::from_iter(lines).as_bytes(), size);
        prop_assert_eq!(read, (requests, "the connection was closed".to_owned()));
    }

    #[test]
    fn damage_means_the_same_however_it_is_cut(text in damaged(SOUND), size in 1..40_usize) {
        prop_assert_eq!(received(text.as_bytes(), size), received(text.as_bytes(), usize::MAX));
    }
}
