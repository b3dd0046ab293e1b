use playout_engine::time::FrameRate;
use tokio::net::{TcpListener, TcpStream};

use super::*;

/// The seconds at which a line is reopened in so many, while nothing comes from it.
fn reopenings(silence: &mut Silence, unanswered: u64, seconds: u32) -> Vec<(f32, Verdict)> {
    let look = |look: u32| Some(((LOOK_EVERY * look).as_secs_f32(), silence.look(unanswered)?));
    (1..=seconds * 4).filter_map(look).collect()
}

#[test]
fn a_line_that_owes_bytes_is_reopened_at_once_and_then_ever_more_seldom() {
    for (streams, unanswered) in [(false, 2), (true, 0)] {
        let mut silence = Silence::new(streams);
        for _ in 0..2 {
            silence.heard();
            let again = [4.5, 10.5, 22.5, 46.5, 76.5, 106.5].map(|at| (at, Verdict::StillSilent));
            let expected = [&[(1.5, Verdict::WentSilent)], &again[..]].concat();
            assert_eq!(reopenings(&mut silence, unanswered, 120), expected);
        }
    }
}

#[test]
fn a_device_that_is_rightly_silent_is_left_alone() {
    let mut silence = Silence::new(false);
    silence.heard();
    assert_eq!(reopenings(&mut silence, 0, 3600), []);
    assert_eq!(reopenings(&mut silence, 1, 3600), []);

    let mut never_answers = Silence::new(false);
    reopenings(&mut never_answers, 99, 3600);
    assert_eq!(reopenings(&mut never_answers, 99, 3600).len(), 6);
}

#[test]
fn a_backlog_is_read_at_once_and_only_a_flood_has_to_wait() {
    let now = Instant::now();
    let mut intake = Intake::new(now);
    for _ in 0..15 {
        intake.add(now, 1024);
        assert_eq!(intake.paused_until(now), None);
    }
    intake.add(now, 1024);
    let until = intake.paused_until(now).unwrap();
    assert_eq!((until - now, intake.paused_until(until)), (Duration::from_millis(100), None));
    intake.add(until, 1024);
    assert_eq!(intake.paused_until(until), None);
}

/// A port, and the serial server on the loopback address that it connects to.
struct Rig {
    server: TcpListener,
    port: PortHandle,
    events: mpsc::Receiver<Event>,
}

impl Rig {
    async fn new() -> Self {
        let server = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let keys = format!("driver = 'sony9pin'\nport = 'tcp://{}'", server.local_addr().unwrap());
        let deck = ConfiguredDevice::from_toml("deck", FrameRate::Fps25, &keys).unwrap();
        let (sender, events) = mpsc::channel(64);
        Self { server, port: PortHandle::spawn_watched(0, &deck, Clock::start(), sender), events }
    }

    async fn next(&mut self) -> Event {
        timeout(Duration::from_mins(1), self.events.recv()).await.unwrap().unwrap()
    }

    async fn accept(&mut self) -> TcpStream {
        assert!(matches!(self.next().await, Event::Port(0, Ok(()))));
        self.server.accept().await.unwrap().0
    }

    async fn failure(&mut self) -> String {
        let Event::Port(0, Err(reason)) = self.next().await else { panic!("it did not fail") };
        reason
    }
}

#[tokio::test]
async fn a_connection_that_goes_silent_is_reported_and_made_again() {
    let mut rig = Rig::new().await;
    let mut first = rig.accept().await;
    first.write_all(b"a").await.unwrap();
    assert!(matches!(rig.next().await, Event::Bytes(0, bytes) if bytes == b"a"));
    rig.port.send(b"b");
    rig.port.send(b"b");
    assert!(rig.failure().await.contains("went silent"));

    let mut second = rig.accept().await;
    rig.port.send(b"c");
    assert_eq!(second.read_u8().await.unwrap(), b'c');
}

#[tokio::test]
async fn a_write_that_finds_no_room_fails_the_port() {
    let mut rig = Rig::new().await;
    let _unread = rig.accept().await;
    while !rig.port.shared.has_overflowed.load(Relaxed) {
        rig.port.send(&[0; 16 * 1024]);
    }
    assert!(rig.failure().await.contains("some were not sent"));

    let mut second = rig.accept().await;
    rig.port.send(b"c");
    assert_eq!(second.read_u8().await.unwrap(), b'c');
}
