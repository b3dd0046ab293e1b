use playout_drivers::{Context, Parity, Port, Resume};
use playout_engine::station::PlayerId;
use playout_engine::time::{FrameRate, Frames, Now, Steady, Timecode, Timestamp};

use super::*;

const STATION: &str = r#"[station]
timezone = "UTC"
frame_rate = "25"
[devices.cart]
driver = "flexicart"
port = "sim"
vtr_inputs = [1, 2, 3, 4]
[sources.black]
input = 8
[sources.studio]
input = 5
[channels.main]
switcher = "cart"
output = 1
fallback = "black"
"#;

const SECOND_CART: &str = "[devices.spare]\ndriver = 'flexicart'\nport = 'sim'\n";

fn read(text: &str) -> Result<Settings> {
    Settings::from_text(text, Path::new("base"))
}

/// The station with `line` replaced.
fn edited(line: usize, text: &str) -> String {
    let mut lines: Vec<&str> = STATION.lines().collect();
    lines[line - 1] = text;
    lines.join("\n")
}

#[test]
fn a_small_station_gets_the_defaults() {
    let settings = read(STATION).unwrap();
    assert_eq!(settings.database, Path::new("base/station.db"));
    assert_eq!((&settings.setup.clock, &settings.http), (&None, &None));
    let setup = settings.setup;
    assert_eq!((setup.tolerance, setup.horizon), (Frames(5), Frames(1500)));
    assert_eq!(setup.calendar.day_start, Timecode::new(6, 0, 0, 0));
    let main = &setup.channels["main"];
    assert_eq!((main.output, main.fallback_input, main.sources["studio"].input), (1, 8, 5));
    assert_eq!(main.player_on(3), Some(&PlayerId { device: "cart".into(), number: 3 }));
}

#[test]
fn rates_and_times_of_day_need_no_quotes() {
    let settings = read(&edited(3, "frame_rate = 29.97\nday_start = 05:30:00")).unwrap();
    let calendar = settings.setup.calendar;
    assert_eq!(
        (calendar.rate, calendar.day_start),
        (FrameRate::Fps29_97, Timecode::new(5, 30, 0, 0))
    );
}

#[test]
fn a_time_zone_may_be_in_any_case() {
    let settings = read(&edited(2, "timezone = 'europe/london'")).unwrap();
    assert_eq!(settings.setup.calendar.zone, chrono_tz::Europe::London);
}

#[test]
fn ports_and_lines_are_read() {
    let cart = |keys: &str| read(&edited(6, keys)).unwrap().devices["cart"].clone();
    assert_eq!(cart("port = 'tty'").port, Port::Serial("base/tty".into()));
    assert_eq!(cart("port = '/dev/ttyS0'").port, Port::Serial("/dev/ttyS0".into()));
    assert_eq!(cart("port = 'tcp://[::1]:4001'").port, Port::Tcp("[::1]:4001".into()));
    let line = cart("port = 'sim'\nbaud = 9600\nparity = 'none'").line;
    assert_eq!((line.parity, line.byte_time().as_micros()), (Parity::None, 1041));
}

#[test]
fn a_channel_draws_on_every_cart_unless_it_names_some() {
    let players = |keys: &str| {
        let settings =
            read(&format!("{STATION}{keys}\n{SECOND_CART}vtr_inputs = {{ cart = [9, 10] }}"));
        settings.unwrap().setup.channels["main"]
            .library_players
            .values()
            .copied()
            .collect::<Vec<_>>()
    };
    assert_eq!(players(""), [1, 2, 3, 4, 9, 10]);
    assert_eq!(players("libraries = ['spare']"), [9, 10]);
    assert_eq!(players("libraries = []"), [0; 0]);
}

#[test]
fn a_source_may_feed_each_switcher_on_its_own_input() {
    let second = "[channels.two]\nswitcher = 'spare'\nfallback = 'black'\nlibraries = ['spare']";
    let text = format!("{}\n{SECOND_CART}{second}", edited(9, "input = { cart = 8, spare = 12 }"));
    let settings = read(&text).unwrap();
    assert_eq!(settings.setup.channels["two"].fallback_input, 12);
    assert_eq!(settings.channel(Some("two")).unwrap().as_ref(), "two");
    assert!(settings.channel(None).unwrap_err().to_string().contains("main, two"));
}

#[test]
fn every_mistake_names_its_line_and_what_was_expected() {
    let cases = [
        (1, "[staton]", r#"did you mean "station"?"#),
        (2, "timezone = 'Europe/Londn'", r#"did you mean "Europe/London"?"#),
        (2, "timezone = 'Mars'", "expected an IANA time zone"),
        (2, "timezone = 'UTC", "not valid TOML"),
        (3, "frame_rate = '26'", "expected one of 23.976, 24, 25"),
        (3, "day_start = '24:00:00'", "expected a time of day"),
        (3, "horizon = '1s'", "expected a time from 2s to 30m"),
        (3, "tolerance = -1", "from 0 to 300, found -1"),
        (3, "clock = 'cart'", "a device that supplies house time"),
        (3, "database = ''", "expected a file name"),
        (5, "driver = 'flexcart'", r#"did you mean "flexicart"?"#),
        (6, "prot = 'sim'", r#"did you mean "port"?"#),
        (6, "port = 'tcp://host'", "tcp://host:port"),
        (7, "bauds = 9600", r#"did you mean "baud"?"#),
        (7, "baud = 0", "from 300"),
        (7, "unit = 9", "from 1 to 8"),
        (7, "move_time = 12", r#"written like "2s""#),
        (7, "preroll = '0s'", "expected a time from 1ms to 30s"),
        (7, "cue_time = '99999999999999999999y'", "expected a time"),
        (7, "vtr_inputs = []", "a list of 1 to 6 inputs"),
        (7, "vtr_inputs = [1, 2, 3, 4, 6, 7, 9]", "found a list of 7"),
        (7, "vtr_inputs = [1, 1]", "two VTRs cannot both feed input 1"),
        (7, "vtr_inputs = [1, 17]", "from 1 to 16, found 17"),
        (7, "vtr_inputs = [1, 2]\nvtr_count = 3", "an input for each of 3 VTRs"),
        (7, "vtr_inputs = { router = [1] }", r#"unknown switcher "router""#),
        (11, "input = '5'", "without quotes"),
        (11, "input = 0", "from 1"),
        (11, "input = 17", "from 1 to 16, found 17"),
        (11, "input = 2", "source studio and cart VTR 2 both feed input 2"),
        (11, "device = 'cart'\ninput = 5", "unknown stand-alone player"),
        (13, "switcher = 'router'", "expected one of cart"),
        (14, "output = 15", "from 1 to 14"),
        (14, "libraries = ['crat']", r#"did you mean "cart"?"#),
        (15, "fallback = 'blak'", r#"did you mean "black"?"#),
    ];
    for (line, text, expected) in cases {
        let message = read(&edited(line, text)).unwrap_err().to_string();
        assert!(message.starts_with(&format!("line {line}: ")), "{text}: {message}");
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn a_missing_key_is_reported_at_its_table() {
    let message = read(&edited(15, "")).unwrap_err().to_string();
    assert!(
        message.starts_with("line 12: channels.main.fallback: this key is missing"),
        "{message}"
    );
}

#[test]
fn two_channels_cannot_share_an_output() {
    let text = format!("{STATION}[channels.a]\nswitcher = 'cart'\noutput = 1\nfallback = 'black'");
    let message = read(&text).unwrap_err().to_string();
    assert!(message.starts_with("line 18: channels.a.output: channel main already"), "{message}");
}

#[test]
fn the_horizon_must_be_longer_than_a_device_needs() {
    let text = edited(3, "horizon = '2s'").replace("port =", "latency = '2s'\nport =");
    let message = read(&text).unwrap_err().to_string();
    assert!(message.starts_with("line 3: station.horizon: expected more than"), "{message}");
}

#[test]
fn a_guarded_countdown_still_follows_its_channel() {
    let countdown = "[devices.tc]\ndriver = 'rubidium'\nport = 'sim'\nprotocol = 'mtd'\n";
    let settings = read(&format!("{STATION}{countdown}")).unwrap();
    let mut context = Context::new(Now { steady: Steady(0), house: Timestamp(0) });
    let mut follows = |name: &str| {
        settings.devices[name].device.driver(&Resume::default(), &mut context).follows_channels()
    };
    assert_eq!([follows("tc"), follows("cart")], [true, false]);
}
