//! What house timecode is trusted with, held against the cuts that the switcher really made.

use std::any::Any;

use playout_engine::asrun::Status;
use playout_engine::messages::Report;

use super::*;

const PROTOCOLS: [&str; 2] = ["tc60", "sony9p"];
const HOUR: i64 = 3600 * 25;

impl Plant {
    fn item_count(&self) -> i64 {
        self.playlists["main"].values().map(|day| day.items.len() as i64).sum()
    }

    fn finish(&mut self) {
        self.run_to(self.item_count() as u64 * 5005 + 15_000);
    }

    /// Every cut was at its true time, and each item has one exact row.
    #[track_caller]
    fn assert_undisturbed(&mut self) {
        self.finish();
        let (count, length) = (self.item_count(), self.setup.calendar.rate.seconds(5).0);
        let input = |index: i64| if index == count { BLACK } else { 2 + index as u16 % 2 };
        let expected: Vec<_> = (0..=count).map(|index| (index * length, input(index))).collect();
        assert_eq!(self.cuts(), expected, "{:?}", self.alarms());
        let rows =
            self.items().into_iter().map(|row| (row.status, row.error_frames, row.actual_frames));
        let exact = (Status::Aired, Some(0), Some(length));
        assert_eq!(rows.collect::<Vec<_>>(), vec![exact; count as usize]);
        assert_eq!(self.steps(), [0; 0]);
    }

    /// House time made one step of `by`. Every row has the length that was on air, and its start
    /// by the house time of that moment. Returns how many items began before the step.
    #[track_caller]
    fn assert_rows_are_true(&self, by: i64) -> usize {
        assert_eq!(self.steps(), [by]);
        let step = self.journal.iter().find(|it| matches!(it.record, Record::ClockStepped { .. }));
        let stepped = (self.setup.calendar.rate.frame_at(step.unwrap().at) - self.first).0 - by;
        // A step waits for a cut that is due, and may follow it within the frame.
        let is_after = |cut: i64| cut > stepped || cut == stepped && cut % 125 != 0;
        let cuts = self.cuts();
        let shown = cuts.windows(2).filter(|pair| pair[0].1 != BLACK).map(|pair| {
            let start = pair[0].0 + if is_after(pair[0].0) { by } else { 0 };
            (self.setup.calendar.format(self.first + Frames(start)), pair[1].0 - pair[0].0)
        });
        let rows = self.items();
        let logged = rows.iter().filter_map(|row| row.actual_start.clone().zip(row.actual_frames));
        assert_eq!(logged.collect::<Vec<_>>(), shown.collect::<Vec<_>>(), "{by} at {stepped}");
        assert_eq!(rows.len() as i64, self.item_count(), "{rows:#?}");
        cuts.iter().filter(|(at, _)| !is_after(*at)).count()
    }

    #[track_caller]
    fn assert_alarm(&self, text: &str, stands: bool) {
        let alarms = self.alarms();
        assert!(
            matches!(alarms[..], [(it, on)] if it.contains(text) && on == stands),
            "{alarms:?}"
        );
    }
}

#[test]
fn timecode_that_leaps_away_and_comes_back_is_held_over() {
    let leaps = [
        (HOUR, 26, "is 1 hour ahead of house time"),
        (-HOUR, 4, "is 1 hour behind"),
        (12 * HOUR, 9, "is 12 hours"),
        (-7 * HOUR - 12_345, 26, "is 7 h 8 min behind"),
        (30 * 25, 26, "is 30 s ahead"),
    ];
    for (protocol, (by, seconds, text)) in
        PROTOCOLS.into_iter().flat_map(|it| leaps.map(|leap| (it, leap)))
    {
        let mut plant = Plant::plain(protocol, 8);
        plant.run_to(12_000);
        plant.timecode_off(by);
        plant.run_to(12_000 + seconds * 1000);
        plant.timecode_off(0);
        plant.assert_undisturbed();
        plant.assert_alarm(text, false);
    }
}

#[test]
fn timecode_that_is_a_zone_out_at_the_first_start_is_held_over() {
    for (protocol, by) in PROTOCOLS.into_iter().flat_map(|it| [(it, HOUR), (it, -HOUR * 11 / 2)]) {
        let mut plant = Plant::plain(protocol, 4);
        plant.timecode_off(by);
        plant.run_to(12_000);
        plant.timecode_off(0);
        plant.assert_undisturbed();
        plant.assert_alarm(if by > 0 { "1 hour ahead" } else { "5 h 30 min behind" }, false);
    }
}

#[test]
fn the_first_timecode_is_otherwise_believed_before_the_host() {
    for protocol in PROTOCOLS {
        let mut plant = Plant::plain(protocol, 3);
        plant.host_ahead = Duration::from_secs(5 * 3600 + 123);
        plant.assert_undisturbed();
        assert_eq!(plant.alarms(), []);
    }
}

#[test]
fn a_restart_does_not_make_a_leap_believable() {
    let mut plant = Plant::plain("tc60", 6);
    plant.host_ahead = Duration::from_secs(183);
    plant.run_to(9000);
    plant.timecode_off(HOUR + 4321);
    plant.run_to(14_000);
    plant.crash();
    plant.assert_undisturbed();
    assert!(plant.alarms().last().is_some_and(|(text, stands)| text.contains("ahead") && *stands));
}

#[test]
fn the_memo_of_the_first_release_is_read() {
    let mut plant = Plant::plain("tc60", 3);
    plant.host_ahead = Duration::from_secs(3600);
    plant.run_to(2000);
    plant.crash();
    let report = Report::Clock { detail: String::new(), memo: (-3_600_000_000_000_i64).into() };
    let last = plant.journal.last().unwrap().clone();
    let record = Record::Reported { device: "house time".into(), report };
    plant.journal.truncate(2);
    plant.journal.push(Entry { seq: 3, at: last.at - plant.host_ahead, record });
    plant.rows.clear();
    plant.assert_undisturbed();
    plant.assert_alarm("is followed, but is 1 hour behind the host's clock", true);
}

#[test]
fn utc_in_berlin_is_named_and_a_setting_mends_it() {
    let berlin = Calendar { zone: chrono_tz::Europe::Berlin, ..calendar(FrameRate::Fps25) };
    for keys in ["", "timecode_zone = 'UTC'"] {
        let mut plant =
            Plant::new(berlin, rubidium(berlin, "tc60", keys), "2027-03-02T12:00:30Z", 3);
        let in_utc = rubidium(calendar(FrameRate::Fps25), "tc60", "");
        plant.lines.simulators[CLOCK] = in_utc.device.simulator(plant.began);
        plant.assert_undisturbed();
        match keys {
            "" => plant.assert_alarm("1 hour behind house time", true),
            _ => assert_eq!(plant.alarms(), []),
        }
        assert!(plant.alarms().iter().all(|(text, _)| text.contains("timecode_zone")));
    }
}

#[test]
fn a_small_jam_is_followed_within_two_seconds_and_every_row_is_true() {
    for (protocol, by) in
        PROTOCOLS.into_iter().flat_map(|it| [-125, -50, -2, 2, 25, 110].map(|by| (it, by)))
    {
        // The cuts are at 8 s, 13 s and so on.
        for jammed in [8100, 9000, 10_700, 11_500, 12_400] {
            let mut plant = Plant::plain(protocol, 4);
            plant.run_to(jammed);
            plant.timecode_off(by);
            plant.finish();
            let before = plant.assert_rows_are_true(by);
            assert!(before == 1 || jammed > 11_000 && before == 2, "{by} at {jammed}: {before}");
            plant.assert_alarm("jumped", true);
        }
    }
}

#[test]
fn a_jam_of_one_frame_is_a_step_too() {
    for (protocol, by) in PROTOCOLS.into_iter().flat_map(|it| [(it, 1), (it, -1)]) {
        let mut plant = Plant::plain(protocol, 9);
        plant.run_to(10_000);
        plant.timecode_off(by);
        plant.finish();
        plant.assert_rows_are_true(by);
    }
}

#[test]
fn a_large_jam_is_followed_once_it_has_lasted_as_long_as_it_is_large() {
    for by in [15 * 25, -15 * 25] {
        let mut plant = Plant::plain("tc60", 12);
        plant.run_to(10_000);
        plant.timecode_off(by);
        plant.run_to(25_000);
        plant.assert_alarm("is 15 s", true);
        plant.run_to(26_000);
        assert_eq!(plant.steps(), [by]);
        plant.run_to(100_000);
        plant.assert_rows_are_true(by);
    }
}

#[test]
fn any_jam_is_followed_once_the_hosts_clock_agrees() {
    let mut plant = Plant::plain("tc60", 1);
    plant.run_to(15_000);
    plant.timecode_off(2 * HOUR);
    plant.run_to(800_000);
    assert_eq!(plant.steps(), [0; 0]);
    plant.host_ahead = Duration::from_secs(7200);
    plant.run_to(801_000);
    assert_eq!(plant.steps(), [2 * HOUR]);
}

#[test]
fn a_step_of_the_hosts_clock_leaves_a_host_timed_switchers_rows_true() {
    let mut plant = Plant::plain("tc60", 4);
    Arc::make_mut(&mut plant.setup).clock = None;
    plant.run_to(9000);
    plant.host_ahead = Duration::from_secs(1);
    plant.finish();
    assert_eq!(plant.assert_rows_are_true(25), 1);
}

fn free_running(
    rate: FrameRate,
    protocol: &str,
    drop_frame: bool,
    began: &str,
    items: u32,
) -> Plant {
    let mut plant =
        Plant::new(calendar(rate), rubidium(calendar(rate), protocol, ""), began, items);
    plant.adopt(&Habit::TimecodeCounts { drop_frame });
    plant
}

#[test]
fn timecode_is_counted_its_own_way_and_a_wrong_flag_is_named() {
    use FrameRate::{Fps29_97, Fps29_97Drop, Fps59_94Drop};
    let cases = [
        (Fps29_97, false, None),
        (Fps29_97Drop, true, None),
        (Fps29_97Drop, false, Some("counts non-drop, but frame_rate is 29.97df")),
        (Fps59_94Drop, false, Some("counts non-drop, but frame_rate is 59.94df")),
        (Fps29_97, true, Some("counts drop-frame, but frame_rate is 29.97,")),
    ];
    for (protocol, (rate, drop_frame, alarm)) in
        PROTOCOLS.into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let mut plant = free_running(rate, protocol, drop_frame, "2027-03-02T12:00:30Z", 26);
        plant.assert_undisturbed();
        match alarm {
            Some(text) => plant.assert_alarm(text, true),
            None => assert_eq!(plant.alarms(), []),
        }
    }
}

#[test]
fn non_drop_timecode_keeps_its_count_across_a_restart_and_its_daily_jam_is_no_step() {
    let rate = FrameRate::Fps29_97;
    let mut plant = free_running(rate, "tc60", false, "2027-03-02T12:00:30Z", 80);
    plant.run_to(300_000);
    plant.crash();
    plant.run_to(350_000);
    plant.lines.simulators[CLOCK] = plant.devices["tc"].device.simulator(plant.lines.now);
    plant.assert_undisturbed();
    assert_eq!(plant.alarms(), []);
}

#[test]
fn midnight_at_drop_frame_is_no_step_whether_or_not_the_generator_is_jammed() {
    let calendar = calendar(FrameRate::Fps29_97Drop);
    for (protocol, runs_free) in PROTOCOLS.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let mut plant =
            Plant::new(calendar, rubidium(calendar, protocol, ""), "2027-03-02T23:59:38Z", 8);
        if runs_free {
            plant.adopt(&Habit::TimecodeCounts { drop_frame: true });
        }
        plant.assert_undisturbed();
        assert_eq!(plant.alarms(), []);
    }
}

#[test]
fn timecode_that_runs_a_thousandth_fast_is_held_over() {
    for protocol in PROTOCOLS {
        let mut plant = Plant::plain(protocol, 30);
        for tenth in 1..1600 {
            plant.run_to(tenth * 100);
            let module = plant.lines.simulators[CLOCK].as_mut() as &mut dyn Any;
            let module: &mut crate::devices::rubidium::Simulator = module.downcast_mut().unwrap();
            module.set_offset(plant.lines.now, tenth as i64 * 100_000);
        }
        plant.assert_alarm("runs at another rate", true);
        plant.assert_undisturbed();
    }
}

#[test]
fn timecode_with_another_number_of_frames_is_named() {
    let cases = [(FrameRate::Fps24, "counts 24 frames"), (FrameRate::Fps30, "counts 30 frames")];
    for (protocol, (rate, text)) in
        PROTOCOLS.into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let mut plant = Plant::plain(protocol, 22);
        plant.run_to(10_000);
        let other = rubidium(calendar(rate), protocol, "");
        plant.lines.simulators[CLOCK] = other.device.simulator(plant.lines.now);
        plant.run_to(220_000);
        plant.assert_undisturbed();
        let alarms = plant.alarms();
        assert!(alarms.iter().any(|(it, stands)| it.contains(text) && *stands), "{alarms:?}");
    }
}
