// Written by record_api.py from the release. Never edit it: if it fails to compile, so does a
// user's program.

trait Is<T> {}
impl<T> Is<T> for T {}
fn is<T>(_: impl Is<T>) {}

use {playout_drivers as drivers, playout_engine as engine};

// engine::Basis
const _: () = {
    fn shape(it: &engine::Basis) { match it {
        engine::Basis { .. } => is::<()>(()),
    } }
    fn lay_out(a: engine::Basis, b: engine::Days) -> engine::Revised { engine::Basis::lay_out(a, b) }
    fn traits_0() { fn has<Type: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::Basis>() }
};

// engine::Days
const _: () = {
    fn alias(it: &engine::Days) { is::<&std::collections::BTreeMap<chrono::NaiveDate, engine::playlist::Playlist>>(it) }
};

// engine::Engine
const _: () = {
    fn shape(it: &engine::Engine) { match it {
        engine::Engine { .. } => is::<()>(()),
    } }
    fn handle_condition(a: &mut engine::Engine, b: engine::time::Timestamp, c: &str, d: Option<String>) { engine::Engine::handle_condition(a, b, c, d) }
    fn basis(a: &engine::Engine, b: engine::time::Timestamp, c: &engine::Name) -> Option<engine::Basis> { engine::Engine::basis(a, b, c) }
    fn handle_revised(a: &mut engine::Engine, b: engine::time::Timestamp, c: &engine::Revised) { engine::Engine::handle_revised(a, b, c) }
    fn handle_report(a: &mut engine::Engine, b: engine::time::Timestamp, c: &engine::Name, d: engine::report::Report) { engine::Engine::handle_report(a, b, c, d) }
    fn handle_request(a: &mut engine::Engine, b: engine::time::Timestamp, c: &engine::operator::Request, d: &str) -> Result<engine::operator::Accepted, engine::operator::Refusal> { engine::Engine::handle_request(a, b, c, d) }
    fn snapshot(a: &engine::Engine, b: engine::time::Timestamp) -> engine::view::Snapshot { engine::Engine::snapshot(a, b) }
    fn start(a: std::sync::Arc<engine::setup::Setup>, b: engine::ledger::Ledger, c: bool, d: engine::playlist::Playlists, e: engine::time::Timestamp) -> engine::Engine { engine::Engine::start(a, b, c, d, e) }
    fn ledger<'this>(a: &'this engine::Engine) -> &'this engine::ledger::Ledger { engine::Engine::ledger(a) }
    fn days_needed(a: &engine::time::Calendar, b: engine::time::Timestamp, c: engine::time::Timestamp) -> std::ops::RangeInclusive<chrono::NaiveDate> { engine::Engine::days_needed(a, b, c) }
    fn handle_playlists(a: &mut engine::Engine, b: engine::time::Timestamp, c: engine::playlist::Playlists) { engine::Engine::handle_playlists(a, b, c) }
    fn handle_words(a: &mut engine::Engine, b: engine::time::Timestamp, c: &engine::Name, d: Vec<String>, e: String) -> engine::command::CommandId { engine::Engine::handle_words(a, b, c, d, e) }
    fn is_quiet(a: &engine::Engine, b: engine::time::Timestamp, c: engine::time::Frames) -> bool { engine::Engine::is_quiet(a, b, c) }
    fn handle_clock_step(a: &mut engine::Engine, b: engine::time::Timestamp, c: engine::time::Frames) { engine::Engine::handle_clock_step(a, b, c) }
    fn handle_dropped(a: &mut engine::Engine, b: u64, c: engine::time::Timestamp, d: Vec<engine::asrun::Row>, e: u64) { engine::Engine::handle_dropped(a, b, c, d, e) }
    fn stop(a: &mut engine::Engine, b: engine::time::Timestamp) { engine::Engine::stop(a, b) }
    fn handle_time(a: &mut engine::Engine, b: engine::time::Timestamp) { engine::Engine::handle_time(a, b) }
    fn poll_output(a: &mut engine::Engine) -> Option<engine::Output> { engine::Engine::poll_output(a) }
    fn deadline(a: &engine::Engine) -> engine::time::Timestamp { engine::Engine::deadline(a) }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::Engine>() }
};

// engine::Name
const _: () = {
    fn alias(it: &engine::Name) { is::<&std::sync::Arc<str>>(it) }
};

// engine::Output
const _: () = {
    fn shape(it: &engine::Output) { match it {
        engine::Output::Journal { 0: _0 } => is::<(&Box<engine::journal::Written>,)>((_0,)),
        engine::Output::Command { 0: _0 } => is::<(&engine::command::Command,)>((_0,)),
        engine::Output::Withdraw { device, command } => is::<(&engine::Name, &engine::command::CommandId)>((device, command)),
        engine::Output::Observe { 0: _0 } => is::<(&engine::setup::PlayerId,)>((_0,)),
        engine::Output::Notice { device, notice } => is::<(&Option<engine::Name>, &engine::command::Notice)>((device, notice)),
    } }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::Output>() }
};

// engine::Revised
const _: () = {
    fn shape(it: &engine::Revised) { match it {
        engine::Revised { .. } => is::<()>(()),
    } }
    fn channel<'this>(a: &'this engine::Revised) -> &'this engine::Name { engine::Revised::channel(a) }
    fn days<'this>(a: &'this engine::Revised) -> &'this engine::Days { engine::Revised::days(a) }
    fn traits_0() { fn has<Type: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::Revised>() }
};

// engine::asrun::AlarmRow
const _: () = {
    fn shape(it: &engine::asrun::AlarmRow) { match it {
        engine::asrun::AlarmRow { alarm_id, subject, message, raised_utc, cleared_utc, acknowledged_by, acknowledged_utc } => is::<(&u64, &String, &String, &String, &Option<String>, &Option<String>, &Option<String>)>((alarm_id, subject, message, raised_utc, cleared_utc, acknowledged_by, acknowledged_utc)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::AlarmRow>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::AlarmRow>() }
};

// engine::asrun::AsRunRow
const _: () = {
    fn shape(it: &engine::asrun::AsRunRow) { match it {
        engine::asrun::AsRunRow { airing_id, channel, broadcast_date, item_id, title, media, kind, scheduled_start, scheduled_duration, actual_start, actual_duration, scheduled_start_utc, actual_start_utc, actual_frames, error_frames, status, evidence, reason } => is::<(&u64, &engine::Name, &chrono::NaiveDate, &Option<engine::Name>, &engine::Name, &Option<engine::Name>, &engine::asrun::Kind, &String, &Option<String>, &Option<String>, &Option<String>, &String, &Option<String>, &Option<i64>, &Option<i64>, &engine::asrun::Status, &Option<engine::asrun::Evidence>, &Option<String>)>((airing_id, channel, broadcast_date, item_id, title, media, kind, scheduled_start, scheduled_duration, actual_start, actual_duration, scheduled_start_utc, actual_start_utc, actual_frames, error_frames, status, evidence, reason)),
    } }
    fn name<'this>(a: &'this engine::asrun::AsRunRow) -> &'this str { engine::asrun::AsRunRow::name(a) }
    fn order<'this>(a: &'this engine::asrun::AsRunRow) -> (&'this str, u64) { engine::asrun::AsRunRow::order(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::AsRunRow>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::AsRunRow>() }
};

// engine::asrun::Evidence
const _: () = {
    fn shape(it: &engine::asrun::Evidence) { match it {
        engine::asrun::Evidence::Commanded => {}
        engine::asrun::Evidence::DeviceStatus => {}
        engine::asrun::Evidence::DeviceTime => {}
    } }
    const _: () = assert!(engine::asrun::Evidence::Commanded as i128 == 0);
    const _: () = assert!(engine::asrun::Evidence::DeviceStatus as i128 == 1);
    const _: () = assert!(engine::asrun::Evidence::DeviceTime as i128 == 2);
    const ALL: &[engine::asrun::Evidence] = engine::asrun::Evidence::ALL;
    fn as_str(a: engine::asrun::Evidence) -> &'static str { engine::asrun::Evidence::as_str(a) }
    fn from_word(a: &str) -> Option<engine::asrun::Evidence> { engine::asrun::Evidence::from_word(a) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::Evidence>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::Evidence>() }
};

// engine::asrun::Kind
const _: () = {
    fn shape(it: &engine::asrun::Kind) { match it {
        engine::asrun::Kind::Item => {}
        engine::asrun::Kind::Filler => {}
        engine::asrun::Kind::Fallback => {}
        engine::asrun::Kind::Operator => {}
    } }
    const _: () = assert!(engine::asrun::Kind::Item as i128 == 0);
    const _: () = assert!(engine::asrun::Kind::Filler as i128 == 1);
    const _: () = assert!(engine::asrun::Kind::Fallback as i128 == 2);
    const _: () = assert!(engine::asrun::Kind::Operator as i128 == 3);
    const ALL: &[engine::asrun::Kind] = engine::asrun::Kind::ALL;
    fn as_str(a: engine::asrun::Kind) -> &'static str { engine::asrun::Kind::as_str(a) }
    fn from_word(a: &str) -> Option<engine::asrun::Kind> { engine::asrun::Kind::from_word(a) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::Kind>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::Kind>() }
};

// engine::asrun::Row
const _: () = {
    fn shape(it: &engine::asrun::Row) { match it {
        engine::asrun::Row::Airing { 0: _0 } => is::<(&engine::asrun::AsRunRow,)>((_0,)),
        engine::asrun::Row::Secondary { 0: _0 } => is::<(&engine::asrun::SecondaryRow,)>((_0,)),
        engine::asrun::Row::Alarm { 0: _0 } => is::<(&engine::asrun::AlarmRow,)>((_0,)),
    } }
    fn id(a: &engine::asrun::Row) -> u64 { engine::asrun::Row::id(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::Row>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::Row>() }
};

// engine::asrun::SecondaryRow
const _: () = {
    fn shape(it: &engine::asrun::SecondaryRow) { match it {
        engine::asrun::SecondaryRow { run_id, channel, broadcast_date, event_id, item_id, title, device, command, scheduled_start, scheduled_start_utc, actual_start, actual_start_utc, error_frames, status, evidence, reason } => is::<(&u64, &engine::Name, &chrono::NaiveDate, &engine::Name, &engine::Name, &engine::Name, &engine::Name, &String, &String, &String, &Option<String>, &Option<String>, &Option<i64>, &engine::asrun::SecondaryStatus, &Option<engine::asrun::Evidence>, &Option<String>)>((run_id, channel, broadcast_date, event_id, item_id, title, device, command, scheduled_start, scheduled_start_utc, actual_start, actual_start_utc, error_frames, status, evidence, reason)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::SecondaryRow>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::SecondaryRow>() }
};

// engine::asrun::SecondaryStatus
const _: () = {
    fn shape(it: &engine::asrun::SecondaryStatus) { match it {
        engine::asrun::SecondaryStatus::Ran => {}
        engine::asrun::SecondaryStatus::Failed => {}
        engine::asrun::SecondaryStatus::Missed => {}
        engine::asrun::SecondaryStatus::Unconfirmed => {}
    } }
    const _: () = assert!(engine::asrun::SecondaryStatus::Ran as i128 == 0);
    const _: () = assert!(engine::asrun::SecondaryStatus::Failed as i128 == 1);
    const _: () = assert!(engine::asrun::SecondaryStatus::Missed as i128 == 2);
    const _: () = assert!(engine::asrun::SecondaryStatus::Unconfirmed as i128 == 3);
    const ALL: &[engine::asrun::SecondaryStatus] = engine::asrun::SecondaryStatus::ALL;
    fn as_str(a: engine::asrun::SecondaryStatus) -> &'static str { engine::asrun::SecondaryStatus::as_str(a) }
    fn from_word(a: &str) -> Option<engine::asrun::SecondaryStatus> { engine::asrun::SecondaryStatus::from_word(a) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::SecondaryStatus>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::SecondaryStatus>() }
};

// engine::asrun::Status
const _: () = {
    fn shape(it: &engine::asrun::Status) { match it {
        engine::asrun::Status::OnAir => {}
        engine::asrun::Status::Aired => {}
        engine::asrun::Status::Joined => {}
        engine::asrun::Status::CutShort => {}
        engine::asrun::Status::Skipped => {}
        engine::asrun::Status::Missed => {}
        engine::asrun::Status::Unconfirmed => {}
    } }
    const _: () = assert!(engine::asrun::Status::OnAir as i128 == 0);
    const _: () = assert!(engine::asrun::Status::Aired as i128 == 1);
    const _: () = assert!(engine::asrun::Status::Joined as i128 == 2);
    const _: () = assert!(engine::asrun::Status::CutShort as i128 == 3);
    const _: () = assert!(engine::asrun::Status::Skipped as i128 == 4);
    const _: () = assert!(engine::asrun::Status::Missed as i128 == 5);
    const _: () = assert!(engine::asrun::Status::Unconfirmed as i128 == 6);
    const ALL: &[engine::asrun::Status] = engine::asrun::Status::ALL;
    fn as_str(a: engine::asrun::Status) -> &'static str { engine::asrun::Status::as_str(a) }
    fn from_word(a: &str) -> Option<engine::asrun::Status> { engine::asrun::Status::from_word(a) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::asrun::Status>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::asrun::Status>() }
};

// engine::check::Checked
const _: () = {
    fn shape(it: &engine::check::Checked) { match it {
        engine::check::Checked { items, problems } => is::<(&Vec<engine::check::CheckedItem>, &Vec<engine::problem::Problem>)>((items, problems)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::check::Checked>() }
};

// engine::check::CheckedItem
const _: () = {
    fn shape(it: &engine::check::CheckedItem) { match it {
        engine::check::CheckedItem { item, start, duration, som, cut_to, player, is_late, is_filler } => is::<(&std::sync::Arc<engine::playlist::Item>, &engine::time::Frame, &engine::time::Frames, &Option<engine::time::Timecode>, &Option<engine::time::Frames>, &Option<engine::setup::PlayerId>, &bool, &bool)>((item, start, duration, som, cut_to, player, is_late, is_filler)),
    } }
    fn traits_0() { fn has<Type: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::check::CheckedItem>() }
};

// engine::check::check
const _: () = {
    fn check(a: &engine::setup::Setup, b: &engine::Name, c: chrono::NaiveDate, d: &engine::playlist::Playlists, e: Option<&engine::media::Catalogue>) -> engine::check::Checked { engine::check::check(a, b, c, d, e) }
};

// engine::check::check_on_air
const _: () = {
    fn check_on_air(a: &engine::setup::Setup, b: &engine::Name, c: chrono::NaiveDate, d: &engine::playlist::Playlists, e: &engine::playlist::Playlists, f: &engine::ledger::Ledger, g: engine::time::Timestamp) -> engine::check::Checked { engine::check::check_on_air(a, b, c, d, e, f, g) }
};

// engine::command::Action
const _: () = {
    fn shape(it: &engine::command::Action) { match it {
        engine::command::Action::Load { player, bin, cassette } => is::<(&u8, &u16, &engine::media::Cassette)>((player, bin, cassette)),
        engine::command::Action::Unload { player, bin } => is::<(&u8, &u16)>((player, bin)),
        engine::command::Action::Cue { player, position } => is::<(&u8, &engine::time::Timecode)>((player, position)),
        engine::command::Action::Play { player, from, preroll } => is::<(&u8, &engine::time::Timecode, &engine::time::Frames)>((player, from, preroll)),
        engine::command::Action::Stop { player } => is::<(&u8,)>((player,)),
        engine::command::Action::Eject { player } => is::<(&u8,)>((player,)),
        engine::command::Action::Route { output, input } => is::<(&u16, &u16)>((output, input)),
        engine::command::Action::Tally { on } => is::<(&bool,)>((on,)),
        engine::command::Action::Words { words } => is::<(&Vec<String>,)>((words,)),
    } }
    fn player(a: &engine::command::Action) -> Option<u8> { engine::command::Action::player(a) }
    fn is_move(a: &engine::command::Action) -> bool { engine::command::Action::is_move(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::Action>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::Action>() }
};

// engine::command::Command
const _: () = {
    fn shape(it: &engine::command::Command) { match it {
        engine::command::Command { id, device, at, action, purpose } => is::<(&engine::command::CommandId, &engine::Name, &Option<engine::time::Frame>, &engine::command::Action, &engine::command::Purpose)>((id, device, at, action, purpose)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::Command>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::Command>() }
};

// engine::command::CommandId
const _: () = {
    fn shape(it: &engine::command::CommandId) { match it {
        engine::command::CommandId { 0: _0 } => is::<(&u64,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::CommandId>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::CommandId>() }
};

// engine::command::EventKey
const _: () = {
    fn shape(it: &engine::command::EventKey) { match it {
        engine::command::EventKey { date, serial } => is::<(&chrono::NaiveDate, &engine::playlist::Serial)>((date, serial)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::EventKey>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::EventKey>() }
};

// engine::command::Notice
const _: () = {
    fn shape(it: &engine::command::Notice) { match it {
        engine::command::Notice::NextStart { channel, at } => is::<(&engine::Name, &Option<engine::time::Frame>)>((channel, at)),
        engine::command::Notice::SpareBins { 0: _0 } => is::<(&Vec<u16>,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::Notice>() }
};

// engine::command::Purpose
const _: () = {
    fn shape(it: &engine::command::Purpose) { match it {
        engine::command::Purpose::Housekeeping => {}
        engine::command::Purpose::Prepare { channel, key, item_id } => is::<(&engine::Name, &engine::command::EventKey, &engine::Name)>((channel, key, item_id)),
        engine::command::Purpose::Show { 0: _0 } => is::<(&Box<engine::command::Showing>,)>((_0,)),
        engine::command::Purpose::Secondary { 0: _0 } => is::<(&Box<engine::command::SecondaryEvent>,)>((_0,)),
        engine::command::Purpose::Manual { by } => is::<(&String,)>((by,)),
    } }
    fn showing<'this>(a: &'this engine::command::Purpose) -> Option<&'this engine::command::Showing> { engine::command::Purpose::showing(a) }
    fn channel<'this>(a: &'this engine::command::Purpose) -> Option<&'this engine::Name> { engine::command::Purpose::channel(a) }
    fn item_id<'this>(a: &'this engine::command::Purpose) -> Option<&'this engine::Name> { engine::command::Purpose::item_id(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::Purpose>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::Purpose>() }
};

// engine::command::SecondaryEvent
const _: () = {
    fn shape(it: &engine::command::SecondaryEvent) { match it {
        engine::command::SecondaryEvent { channel, key, event_id, item_id, title, device, words, at } => is::<(&engine::Name, &engine::command::EventKey, &engine::Name, &engine::Name, &engine::Name, &engine::Name, &Vec<String>, &engine::time::Frame)>((channel, key, event_id, item_id, title, device, words, at)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::SecondaryEvent>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::SecondaryEvent>() }
};

// engine::command::Showing
const _: () = {
    fn shape(it: &engine::command::Showing) { match it {
        engine::command::Showing { channel, kind, date, serial, item_id, title, media, start, duration, player, note, cut_by, remark } => is::<(&engine::Name, &engine::asrun::Kind, &chrono::NaiveDate, &Option<engine::playlist::Serial>, &Option<engine::Name>, &engine::Name, &Option<engine::Name>, &engine::time::Frame, &Option<engine::time::Frames>, &Option<engine::setup::PlayerId>, &Option<String>, &Option<String>, &Option<String>)>((channel, kind, date, serial, item_id, title, media, start, duration, player, note, cut_by, remark)),
    } }
    fn name<'this>(a: &'this engine::command::Showing) -> &'this str { engine::command::Showing::name(a) }
    fn key(a: &engine::command::Showing) -> Option<engine::command::EventKey> { engine::command::Showing::key(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::command::Showing>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::command::Showing>() }
};

// engine::cron::Schedule
const _: () = {
    fn shape(it: &engine::cron::Schedule) { match it {
        engine::cron::Schedule { .. } => is::<()>(()),
    } }
    fn firings(a: &engine::cron::Schedule, b: &engine::time::Calendar, c: chrono::NaiveDate) -> Vec<engine::time::Frame> { engine::cron::Schedule::firings(a, b, c) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe + std::str::FromStr<Err = engine::cron::ScheduleError>>() {} has::<engine::cron::Schedule>() }
};

// engine::cron::ScheduleError
const _: () = {
    fn shape(it: &engine::cron::ScheduleError) { match it {
        engine::cron::ScheduleError::Shape => {}
        engine::cron::ScheduleError::Field { found, expected } => is::<(&String, &&'static str)>((found, expected)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::cron::ScheduleError>() }
};

// engine::journal::Entry
const _: () = {
    fn shape(it: &engine::journal::Entry) { match it {
        engine::journal::Entry { seq, at, record } => is::<(&u64, &engine::time::Timestamp, &engine::journal::Record)>((seq, at, record)),
    } }
    fn traits_0() { fn has<Type: Clone + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::journal::Entry>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::journal::Entry>() }
};

// engine::journal::Note
const _: () = {
    fn shape(it: &engine::journal::Note) { match it {
        engine::journal::Note { event, device, channel, item_id, command, detail } => is::<(&&'static str, &Option<engine::Name>, &Option<engine::Name>, &Option<engine::Name>, &Option<engine::command::CommandId>, &String)>((event, device, channel, item_id, command, detail)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::journal::Note>() }
};

// engine::journal::Record
const _: () = {
    fn shape(it: &engine::journal::Record) { match it {
        engine::journal::Record::Started { calendar, tolerance, behind } => is::<(&engine::time::Calendar, &engine::time::Frames, &bool)>((calendar, tolerance, behind)),
        engine::journal::Record::Stopped => {}
        engine::journal::Record::Commanded { 0: _0 } => is::<(&engine::command::Command,)>((_0,)),
        engine::journal::Record::Withdrawn { command } => is::<(&engine::command::CommandId,)>((command,)),
        engine::journal::Record::Reported { device, report } => is::<(&engine::Name, &engine::report::Report)>((device, report)),
        engine::journal::Record::Passed { showing, verdict } => is::<(&Box<engine::command::Showing>, &engine::journal::Verdict)>((showing, verdict)),
        engine::journal::Record::SecondaryPassed { event, verdict } => is::<(&Box<engine::command::SecondaryEvent>, &engine::journal::Verdict)>((event, verdict)),
        engine::journal::Record::Alarm { subject, message } => is::<(&String, &Option<String>)>((subject, message)),
        engine::journal::Record::Ordered { order, by } => is::<(&engine::operator::Order, &String)>((order, by)),
        engine::journal::Record::ClockStepped { by } => is::<(&engine::time::Frames,)>((by,)),
        engine::journal::Record::Checkpoint { 0: _0 } => is::<(&Box<engine::ledger::Ledger>,)>((_0,)),
        engine::journal::Record::Dropped { entries, since, rows, rows_lost } => is::<(&u64, &engine::time::Timestamp, &Vec<engine::asrun::Row>, &u64)>((entries, since, rows, rows_lost)),
    } }
    fn traits_0() { fn has<Type: Clone + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::journal::Record>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::journal::Record>() }
};

// engine::journal::Verdict
const _: () = {
    fn shape(it: &engine::journal::Verdict) { match it {
        engine::journal::Verdict::Missed { 0: _0 } => is::<(&String,)>((_0,)),
        engine::journal::Verdict::Skipped { 0: _0 } => is::<(&String,)>((_0,)),
        engine::journal::Verdict::Unconfirmed { 0: _0 } => is::<(&String,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::journal::Verdict>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::journal::Verdict>() }
};

// engine::journal::Written
const _: () = {
    fn shape(it: &engine::journal::Written) { match it {
        engine::journal::Written { entry, note, rows } => is::<(&engine::journal::Entry, &engine::journal::Note, &Vec<engine::asrun::Row>)>((entry, note, rows)),
    } }
    fn traits_0() { fn has<Type: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::journal::Written>() }
};

// engine::ledger::Ledger
const _: () = {
    fn shape(it: &engine::ledger::Ledger) { match it {
        engine::ledger::Ledger { .. } => is::<()>(()),
    } }
    fn apply(a: &mut engine::ledger::Ledger, b: &engine::journal::Entry) -> Vec<engine::asrun::Row> { engine::ledger::Ledger::apply(a, b) }
    fn pending_on<'a>(a: &'a engine::ledger::Ledger, b: &'a str) -> impl Iterator<Item = &'a engine::ledger::Pending> { engine::ledger::Ledger::pending_on(a, b) }
    fn memo<'this>(a: &'this engine::ledger::Ledger, b: &str) -> Option<&'this engine::report::Memo> { engine::ledger::Ledger::memo(a, b) }
    fn lost_power(a: &engine::ledger::Ledger, b: &str) -> bool { engine::ledger::Ledger::lost_power(a, b) }
    fn is_open(a: &engine::ledger::Ledger, b: u64) -> bool { engine::ledger::Ledger::is_open(a, b) }
    fn catalogue(a: &engine::ledger::Ledger) -> Option<engine::media::Catalogue> { engine::ledger::Ledger::catalogue(a) }
    fn catalogue_for(a: &engine::ledger::Ledger, b: &engine::setup::Channel) -> Option<engine::media::Catalogue> { engine::ledger::Ledger::catalogue_for(a, b) }
    fn seq(a: &engine::ledger::Ledger) -> u64 { engine::ledger::Ledger::seq(a) }
    fn last_entry(a: &engine::ledger::Ledger) -> Option<engine::time::Timestamp> { engine::ledger::Ledger::last_entry(a) }
    fn traits_0() { fn has<Type: Clone + Default + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::ledger::Ledger>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::ledger::Ledger>() }
};

// engine::ledger::Pending
const _: () = {
    fn shape(it: &engine::ledger::Pending) { match it {
        engine::ledger::Pending { command, memo, withdrawn, issued, .. } => is::<(&engine::command::Command, &Option<engine::report::Memo>, &bool, &engine::time::Frame)>((command, memo, withdrawn, issued)),
    } }
    fn traits_0() { fn has<Type: Clone + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::ledger::Pending>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::ledger::Pending>() }
};

// engine::media::Bin
const _: () = {
    fn shape(it: &engine::media::Bin) { match it {
        engine::media::Bin { number, size, shelf } => is::<(&u16, &engine::media::Size, &u16)>((number, size, shelf)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::media::Bin>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::media::Bin>() }
};

// engine::media::Cassette
const _: () = {
    fn shape(it: &engine::media::Cassette) { match it {
        engine::media::Cassette { label, size } => is::<(&Option<engine::media::Label>, &engine::media::Size)>((label, size)),
    } }
    fn id<'this>(a: &'this engine::media::Cassette) -> Option<&'this engine::Name> { engine::media::Cassette::id(a) }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::media::Cassette>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::media::Cassette>() }
};

// engine::media::Catalogue
const _: () = {
    fn alias(it: &engine::media::Catalogue) { is::<&std::collections::BTreeMap<engine::Name, engine::media::Stock>>(it) }
};

// engine::media::Label
const _: () = {
    fn shape(it: &engine::media::Label) { match it {
        engine::media::Label { id, title, som, duration } => is::<(&engine::Name, &engine::Name, &Option<engine::time::Timecode>, &Option<engine::time::Timecode>)>((id, title, som, duration)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::media::Label>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::media::Label>() }
};

// engine::media::Size
const _: () = {
    fn shape(it: &engine::media::Size) { match it {
        engine::media::Size::Small => {}
        engine::media::Size::Large => {}
    } }
    const _: () = assert!(engine::media::Size::Small as i128 == 0);
    const _: () = assert!(engine::media::Size::Large as i128 == 1);
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::media::Size>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::media::Size>() }
};

// engine::media::Stock
const _: () = {
    fn shape(it: &engine::media::Stock) { match it {
        engine::media::Stock { label, copies } => is::<(&engine::media::Label, &usize)>((label, copies)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::media::Stock>() }
};

// engine::operator::Accepted
const _: () = {
    fn shape(it: &engine::operator::Accepted) { match it {
        engine::operator::Accepted { changed, message } => is::<(&bool, &String)>((changed, message)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::operator::Accepted>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::operator::Accepted>() }
};

// engine::operator::Change
const _: () = {
    fn shape(it: &engine::operator::Change) { match it {
        engine::operator::Change::Take { at } => is::<(&engine::time::Frame,)>((at,)),
        engine::operator::Change::Hold => {}
        engine::operator::Change::Release { at } => is::<(&Option<engine::time::Frame>,)>((at,)),
        engine::operator::Change::Free => {}
        engine::operator::Change::Skip { at } => is::<(&Option<engine::time::Frame>,)>((at,)),
        engine::operator::Change::Recue { player } => is::<(&engine::setup::PlayerId,)>((player,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::operator::Change>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::operator::Change>() }
};

// engine::operator::Order
const _: () = {
    fn shape(it: &engine::operator::Order) { match it {
        engine::operator::Order::Item { item, change } => is::<(&Box<engine::command::Showing>, &engine::operator::Change)>((item, change)),
        engine::operator::Order::BreakAway { channel, source, input } => is::<(&engine::Name, &engine::Name, &u16)>((channel, source, input)),
        engine::operator::Order::Return { channel } => is::<(&engine::Name,)>((channel,)),
        engine::operator::Order::Service { player, in_service } => is::<(&engine::setup::PlayerId, &bool)>((player, in_service)),
        engine::operator::Order::Acknowledge { alarm_id } => is::<(&u64,)>((alarm_id,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::operator::Order>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::operator::Order>() }
};

// engine::operator::Refusal
const _: () = {
    fn shape(it: &engine::operator::Refusal) { match it {
        engine::operator::Refusal::Unknown { 0: _0 } => is::<(&String,)>((_0,)),
        engine::operator::Refusal::NotNow { 0: _0 } => is::<(&String,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::operator::Refusal>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::operator::Refusal>() }
};

// engine::operator::Request
const _: () = {
    fn shape(it: &engine::operator::Request) { match it {
        engine::operator::Request::Take { channel, item } => is::<(&engine::Name, &String)>((channel, item)),
        engine::operator::Request::Hold { channel, item } => is::<(&engine::Name, &String)>((channel, item)),
        engine::operator::Request::Release { channel, item } => is::<(&engine::Name, &String)>((channel, item)),
        engine::operator::Request::Free { channel, item } => is::<(&engine::Name, &String)>((channel, item)),
        engine::operator::Request::Skip { channel, item } => is::<(&engine::Name, &String)>((channel, item)),
        engine::operator::Request::Recue { channel, item } => is::<(&engine::Name, &String)>((channel, item)),
        engine::operator::Request::BreakAway { channel, source } => is::<(&engine::Name, &engine::Name)>((channel, source)),
        engine::operator::Request::Return { channel } => is::<(&engine::Name,)>((channel,)),
        engine::operator::Request::Service { player, in_service } => is::<(&engine::setup::PlayerId, &bool)>((player, in_service)),
        engine::operator::Request::Acknowledge { alarm_id } => is::<(&u64,)>((alarm_id,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::operator::Request>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::operator::Request>() }
};

// engine::outlook::Located
const _: () = {
    fn shape(it: &engine::outlook::Located) { match it {
        engine::outlook::Located { library, place, cassette } => is::<(&engine::Name, &engine::outlook::Place, &engine::media::Cassette)>((library, place, cassette)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::outlook::Located>() }
};

// engine::outlook::Place
const _: () = {
    fn shape(it: &engine::outlook::Place) { match it {
        engine::outlook::Place::Bin { 0: _0 } => is::<(&u16,)>((_0,)),
        engine::outlook::Place::Player { 0: _0 } => is::<(&u8,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::outlook::Place>() }
};

// engine::outlook::alarms
const _: () = {
    fn alarms(a: &engine::ledger::Ledger) -> Vec<engine::asrun::AlarmRow> { engine::outlook::alarms(a) }
};

// engine::outlook::cassettes
const _: () = {
    fn cassettes(a: &engine::ledger::Ledger) -> Vec<engine::outlook::Located> { engine::outlook::cassettes(a) }
};

// engine::outlook::next_item
const _: () = {
    fn next_item(a: &engine::setup::Setup, b: &engine::Name, c: &engine::ledger::Ledger, d: &engine::playlist::Playlists, e: engine::time::Frame) -> Option<engine::command::Showing> { engine::outlook::next_item(a, b, c, d, e) }
};

// engine::playlist::Item
const _: () = {
    fn shape(it: &engine::playlist::Item) { match it {
        engine::playlist::Item { serial, line, id, start, gap_before, title, media, source, som, duration, secondaries } => is::<(&engine::playlist::Serial, &u32, &engine::Name, &engine::playlist::Start, &Option<engine::time::Timecode>, &engine::Name, &Option<engine::Name>, &Option<engine::Name>, &Option<engine::time::Timecode>, &Option<engine::time::Timecode>, &Vec<engine::playlist::Secondary>)>((serial, line, id, start, gap_before, title, media, source, som, duration, secondaries)),
    } }
    fn name<'this>(a: &'this engine::playlist::Item) -> &'this str { engine::playlist::Item::name(a) }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::Item>() }
};

// engine::playlist::Offset
const _: () = {
    fn shape(it: &engine::playlist::Offset) { match it {
        engine::playlist::Offset { before, length } => is::<(&bool, &engine::time::Timecode)>((before, length)),
    } }
    fn frames(a: engine::playlist::Offset, b: engine::time::FrameRate) -> engine::time::Frames { engine::playlist::Offset::frames(a, b) }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::Offset>() }
};

// engine::playlist::Playlist
const _: () = {
    fn shape(it: &engine::playlist::Playlist) { match it {
        engine::playlist::Playlist { date, items } => is::<(&chrono::NaiveDate, &Vec<std::sync::Arc<engine::playlist::Item>>)>((date, items)),
    } }
    fn taken_on_time(a: &engine::playlist::Playlist) -> engine::playlist::Playlist { engine::playlist::Playlist::taken_on_time(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::Playlist>() }
};

// engine::playlist::Playlists
const _: () = {
    fn alias(it: &engine::playlist::Playlists) { is::<&std::collections::BTreeMap<engine::Name, std::collections::BTreeMap<chrono::NaiveDate, engine::playlist::Playlist>>>(it) }
};

// engine::playlist::Secondary
const _: () = {
    fn shape(it: &engine::playlist::Secondary) { match it {
        engine::playlist::Secondary { serial, line, id, title, offset, device, words } => is::<(&engine::playlist::Serial, &u32, &engine::Name, &engine::Name, &engine::playlist::Offset, &engine::Name, &std::sync::Arc<[String]>)>((serial, line, id, title, offset, device, words)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::Secondary>() }
};

// engine::playlist::Serial
const _: () = {
    fn shape(it: &engine::playlist::Serial) { match it {
        engine::playlist::Serial { 0: _0 } => is::<(&u32,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::Serial>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::playlist::Serial>() }
};

// engine::playlist::Start
const _: () = {
    fn shape(it: &engine::playlist::Start) { match it {
        engine::playlist::Start::Hard { 0: _0 } => is::<(&engine::time::Timecode,)>((_0,)),
        engine::playlist::Start::Follow => {}
        engine::playlist::Start::Manual => {}
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::Start>() }
};

// engine::playlist::revision::Ledger
const _: () = {
    fn shape(it: &engine::playlist::revision::Ledger) { match it {
        engine::playlist::revision::Ledger { .. } => is::<()>(()),
    } }
    fn assign(a: &mut engine::playlist::revision::Ledger, b: &mut [engine::playlist::Item], c: impl FnMut() -> engine::Name) { engine::playlist::revision::Ledger::assign(a, b, c) }
    fn amend(a: &mut engine::playlist::revision::Ledger, b: &mut [engine::playlist::Item], c: impl FnMut() -> engine::Name) { engine::playlist::revision::Ledger::amend(a, b, c) }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::playlist::revision::Ledger>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::playlist::revision::Ledger>() }
};

// engine::problem::Problem
const _: () = {
    fn shape(it: &engine::problem::Problem) { match it {
        engine::problem::Problem { severity, line, message } => is::<(&engine::problem::Severity, &u32, &String)>((severity, line, message)),
    } }
    fn error(a: u32, b: impl Into<String>) -> engine::problem::Problem { engine::problem::Problem::error(a, b) }
    fn warning(a: u32, b: impl Into<String>) -> engine::problem::Problem { engine::problem::Problem::warning(a, b) }
    fn is_error(a: &engine::problem::Problem) -> bool { engine::problem::Problem::is_error(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::problem::Problem>() }
};

// engine::problem::Severity
const _: () = {
    fn shape(it: &engine::problem::Severity) { match it {
        engine::problem::Severity::Error => {}
        engine::problem::Severity::Warning => {}
    } }
    const _: () = assert!(engine::problem::Severity::Error as i128 == 0);
    const _: () = assert!(engine::problem::Severity::Warning as i128 == 1);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::problem::Severity>() }
};

// engine::report::Blame
const _: () = {
    fn shape(it: &engine::report::Blame) { match it {
        engine::report::Blame::Player => {}
        engine::report::Blame::Cassette => {}
        engine::report::Blame::Bin => {}
        engine::report::Blame::Library => {}
        engine::report::Blame::Nothing => {}
    } }
    const _: () = assert!(engine::report::Blame::Player as i128 == 0);
    const _: () = assert!(engine::report::Blame::Cassette as i128 == 1);
    const _: () = assert!(engine::report::Blame::Bin as i128 == 2);
    const _: () = assert!(engine::report::Blame::Library as i128 == 3);
    const _: () = assert!(engine::report::Blame::Nothing as i128 == 4);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::Blame>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::Blame>() }
};

// engine::report::Done
const _: () = {
    fn shape(it: &engine::report::Done) { match it {
        engine::report::Done { at, evidence, slip, reply } => is::<(&engine::time::Frame, &engine::asrun::Evidence, &engine::time::Frames, &Option<serde_json::Value>)>((at, evidence, slip, reply)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::Done>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::Done>() }
};

// engine::report::Memo
const _: () = {
    fn alias(it: &engine::report::Memo) { is::<&serde_json::Value>(it) }
};

// engine::report::Outcome
const _: () = {
    fn shape(it: &engine::report::Outcome) { match it {
        engine::report::Outcome::Done { 0: _0 } => is::<(&engine::report::Done,)>((_0,)),
        engine::report::Outcome::Failed { reason, blame } => is::<(&String, &engine::report::Blame)>((reason, blame)),
        engine::report::Outcome::Cancelled => {}
        engine::report::Outcome::Lost { reason } => is::<(&String,)>((reason,)),
    } }
    fn done(a: engine::time::Frame, b: engine::asrun::Evidence) -> engine::report::Outcome { engine::report::Outcome::done(a, b) }
    fn failed(a: impl Into<String>, b: engine::report::Blame) -> engine::report::Outcome { engine::report::Outcome::failed(a, b) }
    fn lost(a: impl Into<String>) -> engine::report::Outcome { engine::report::Outcome::lost(a) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::Outcome>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::Outcome>() }
};

// engine::report::PlayerStatus
const _: () = {
    fn shape(it: &engine::report::PlayerStatus) { match it {
        engine::report::PlayerStatus { transport, fault, position, size, from, to, since } => is::<(&engine::report::Transport, &Option<String>, &Option<engine::time::Timecode>, &Option<engine::media::Size>, &engine::time::Frame, &engine::time::Frame, &Option<engine::time::Frame>)>((transport, fault, position, size, from, to, since)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::PlayerStatus>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::PlayerStatus>() }
};

// engine::report::Report
const _: () = {
    fn shape(it: &engine::report::Report) { match it {
        engine::report::Report::Online => {}
        engine::report::Report::Offline { reason } => is::<(&String,)>((reason,)),
        engine::report::Report::PowerLost => {}
        engine::report::Report::Progress { command, detail, memo } => is::<(&engine::command::CommandId, &String, &engine::report::Memo)>((command, detail, memo)),
        engine::report::Report::Ended { command, outcome } => is::<(&engine::command::CommandId, &engine::report::Outcome)>((command, outcome)),
        engine::report::Report::Stray { kind, detail } => is::<(&engine::report::Stray, &String)>((kind, detail)),
        engine::report::Report::Clock { detail, memo } => is::<(&String, &engine::report::Memo)>((detail, memo)),
        engine::report::Report::ClockCorrected { by } => is::<(&engine::time::Frames,)>((by,)),
        engine::report::Report::HouseTime { label, earliest, latest } => is::<(&engine::time::Timecode, &engine::time::Steady, &engine::time::Steady)>((label, earliest, latest)),
        engine::report::Report::Bin { bin, cassette } => is::<(&engine::media::Bin, &Option<engine::media::Cassette>)>((bin, cassette)),
        engine::report::Report::InventoryComplete => {}
        engine::report::Report::Library { blocked } => is::<(&Option<String>,)>((blocked,)),
        engine::report::Report::Player { number, status } => is::<(&u8, &engine::report::PlayerStatus)>((number, status)),
        engine::report::Report::Route { output, input, since } => is::<(&u16, &u16, &Option<engine::time::Frame>)>((output, input, since)),
        engine::report::Report::Condition { name, message } => is::<(&String, &Option<String>)>((name, message)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::Report>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::Report>() }
};

// engine::report::Stray
const _: () = {
    fn shape(it: &engine::report::Stray) { match it {
        engine::report::Stray::Unmatched => {}
        engine::report::Stray::Duplicate => {}
    } }
    const _: () = assert!(engine::report::Stray::Unmatched as i128 == 0);
    const _: () = assert!(engine::report::Stray::Duplicate as i128 == 1);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::Stray>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::Stray>() }
};

// engine::report::Transport
const _: () = {
    fn shape(it: &engine::report::Transport) { match it {
        engine::report::Transport::Unknown => {}
        engine::report::Transport::Empty => {}
        engine::report::Transport::Unthreaded => {}
        engine::report::Transport::Still => {}
        engine::report::Transport::Moving => {}
        engine::report::Transport::Playing => {}
    } }
    const _: () = assert!(engine::report::Transport::Unknown as i128 == 0);
    const _: () = assert!(engine::report::Transport::Empty as i128 == 1);
    const _: () = assert!(engine::report::Transport::Unthreaded as i128 == 2);
    const _: () = assert!(engine::report::Transport::Still as i128 == 3);
    const _: () = assert!(engine::report::Transport::Moving as i128 == 4);
    const _: () = assert!(engine::report::Transport::Playing as i128 == 5);
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::report::Transport>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::report::Transport>() }
};

// engine::report::describe_reply
const _: () = {
    fn describe_reply(a: &serde_json::Value) -> String { engine::report::describe_reply(a) }
};

// engine::setup::Channel
const _: () = {
    fn shape(it: &engine::setup::Channel) { match it {
        engine::setup::Channel { switcher, output, fallback, fallback_input, sources, library_players, filler, recurring } => is::<(&engine::Name, &u16, &engine::Name, &u16, &std::collections::BTreeMap<engine::Name, engine::setup::Source>, &std::collections::BTreeMap<engine::setup::PlayerId, u16>, &Vec<std::sync::Arc<engine::playlist::Item>>, &Vec<engine::setup::Recurring>)>((switcher, output, fallback, fallback_input, sources, library_players, filler, recurring)),
    } }
    fn own_items<'this>(a: &'this engine::setup::Channel) -> impl Iterator<Item = &'this std::sync::Arc<engine::playlist::Item>> { engine::setup::Channel::own_items(a) }
    fn draws_on(a: &engine::setup::Channel, b: &str) -> bool { engine::setup::Channel::draws_on(a, b) }
    fn player_on<'this>(a: &'this engine::setup::Channel, b: u16) -> Option<&'this engine::setup::PlayerId> { engine::setup::Channel::player_on(a, b) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::Channel>() }
};

// engine::setup::LibraryRole
const _: () = {
    fn shape(it: &engine::setup::LibraryRole) { match it {
        engine::setup::LibraryRole { move_time } => is::<(&engine::time::Frames,)>((move_time,)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::LibraryRole>() }
};

// engine::setup::PlayerId
const _: () = {
    fn shape(it: &engine::setup::PlayerId) { match it {
        engine::setup::PlayerId { device, number } => is::<(&engine::Name, &u8)>((device, number)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::PlayerId>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::setup::PlayerId>() }
};

// engine::setup::PlayerRole
const _: () = {
    fn shape(it: &engine::setup::PlayerRole) { match it {
        engine::setup::PlayerRole { count, thread_time, cue_time, preroll, eject_time } => is::<(&u8, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames)>((count, thread_time, cue_time, preroll, eject_time)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::PlayerRole>() }
};

// engine::setup::Recurring
const _: () = {
    fn shape(it: &engine::setup::Recurring) { match it {
        engine::setup::Recurring { schedule, items, is_default, waits } => is::<(&engine::cron::Schedule, &Vec<std::sync::Arc<engine::playlist::Item>>, &bool, &bool)>((schedule, items, is_default, waits)),
    } }
    const MOST: usize = engine::setup::Recurring::MOST;
    const LARGEST_SERIAL: engine::playlist::Serial = engine::setup::Recurring::LARGEST_SERIAL;
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::Recurring>() }
};

// engine::setup::Roles
const _: () = {
    fn shape(it: &engine::setup::Roles) { match it {
        engine::setup::Roles { library, players, switcher, tally, clock, lead } => is::<(&Option<engine::setup::LibraryRole>, &Option<engine::setup::PlayerRole>, &Option<engine::setup::SwitcherRole>, &bool, &bool, &engine::time::Frames)>((library, players, switcher, tally, clock, lead)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::Roles>() }
};

// engine::setup::Setup
const _: () = {
    fn shape(it: &engine::setup::Setup) { match it {
        engine::setup::Setup { calendar, tolerance, horizon, clock, devices, channels } => is::<(&engine::time::Calendar, &engine::time::Frames, &engine::time::Frames, &Option<engine::Name>, &std::collections::BTreeMap<engine::Name, engine::setup::Roles>, &std::collections::BTreeMap<engine::Name, engine::setup::Channel>)>((calendar, tolerance, horizon, clock, devices, channels)),
    } }
    fn planned_with(a: &engine::setup::Setup, b: &str) -> std::collections::BTreeSet<engine::Name> { engine::setup::Setup::planned_with(a, b) }
    fn part_for(a: &engine::setup::Setup, b: &str, c: &engine::playlist::Playlists) -> engine::setup::Setup { engine::setup::Setup::part_for(a, b, c) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::Setup>() }
};

// engine::setup::Source
const _: () = {
    fn shape(it: &engine::setup::Source) { match it {
        engine::setup::Source { input, player } => is::<(&u16, &Option<engine::setup::PlayerId>)>((input, player)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::Source>() }
};

// engine::setup::SwitcherRole
const _: () = {
    fn shape(it: &engine::setup::SwitcherRole) { match it {
        engine::setup::SwitcherRole { inputs, outputs } => is::<(&u16, &u16)>((inputs, outputs)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::setup::SwitcherRole>() }
};

// engine::time::Calendar
const _: () = {
    fn shape(it: &engine::time::Calendar) { match it {
        engine::time::Calendar { rate, zone, day_start } => is::<(&engine::time::FrameRate, &chrono_tz::Tz, &engine::time::Timecode)>((rate, zone, day_start)),
    } }
    fn utc(a: engine::time::FrameRate) -> engine::time::Calendar { engine::time::Calendar::utc(a) }
    fn occurrences(a: &engine::time::Calendar, b: chrono::NaiveDate, c: engine::time::Timecode) -> engine::time::Occurrences { engine::time::Calendar::occurrences(a, b, c) }
    fn start_of_day(a: &engine::time::Calendar, b: chrono::NaiveDate) -> engine::time::Frame { engine::time::Calendar::start_of_day(a, b) }
    fn broadcast_date(a: &engine::time::Calendar, b: engine::time::Frame) -> chrono::NaiveDate { engine::time::Calendar::broadcast_date(a, b) }
    fn instant(a: &engine::time::Calendar, b: engine::time::Frame) -> engine::time::Timestamp { engine::time::Calendar::instant(a, b) }
    fn label(a: &engine::time::Calendar, b: engine::time::Frame) -> engine::time::Timecode { engine::time::Calendar::label(a, b) }
    fn format(a: &engine::time::Calendar, b: engine::time::Frame) -> String { engine::time::Calendar::format(a, b) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Calendar>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::time::Calendar>() }
};

// engine::time::Frame
const _: () = {
    fn shape(it: &engine::time::Frame) { match it {
        engine::time::Frame { 0: _0 } => is::<(&i64,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash + std::ops::Add<engine::time::Frames, Output = engine::time::Frame> + std::ops::AddAssign<engine::time::Frames> + std::ops::Sub<Output = engine::time::Frames> + std::ops::Sub<engine::time::Frames, Output = engine::time::Frame> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Frame>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::time::Frame>() }
};

// engine::time::FrameRate
const _: () = {
    fn shape(it: &engine::time::FrameRate) { match it {
        engine::time::FrameRate::Fps23_976 => {}
        engine::time::FrameRate::Fps24 => {}
        engine::time::FrameRate::Fps25 => {}
        engine::time::FrameRate::Fps29_97 => {}
        engine::time::FrameRate::Fps29_97Drop => {}
        engine::time::FrameRate::Fps30 => {}
        engine::time::FrameRate::Fps50 => {}
        engine::time::FrameRate::Fps59_94 => {}
        engine::time::FrameRate::Fps59_94Drop => {}
        engine::time::FrameRate::Fps60 => {}
    } }
    const _: () = assert!(engine::time::FrameRate::Fps23_976 as i128 == 0);
    const _: () = assert!(engine::time::FrameRate::Fps24 as i128 == 1);
    const _: () = assert!(engine::time::FrameRate::Fps25 as i128 == 2);
    const _: () = assert!(engine::time::FrameRate::Fps29_97 as i128 == 3);
    const _: () = assert!(engine::time::FrameRate::Fps29_97Drop as i128 == 4);
    const _: () = assert!(engine::time::FrameRate::Fps30 as i128 == 5);
    const _: () = assert!(engine::time::FrameRate::Fps50 as i128 == 6);
    const _: () = assert!(engine::time::FrameRate::Fps59_94 as i128 == 7);
    const _: () = assert!(engine::time::FrameRate::Fps59_94Drop as i128 == 8);
    const _: () = assert!(engine::time::FrameRate::Fps60 as i128 == 9);
    const ALL: [engine::time::FrameRate; 10] = engine::time::FrameRate::ALL;
    fn nominal(a: engine::time::FrameRate) -> u8 { engine::time::FrameRate::nominal(a) }
    fn is_drop_frame(a: engine::time::FrameRate) -> bool { engine::time::FrameRate::is_drop_frame(a) }
    fn is_fractional(a: engine::time::FrameRate) -> bool { engine::time::FrameRate::is_fractional(a) }
    fn frame_at(a: engine::time::FrameRate, b: engine::time::Timestamp) -> engine::time::Frame { engine::time::FrameRate::frame_at(a, b) }
    fn start_of(a: engine::time::FrameRate, b: engine::time::Frame) -> engine::time::Timestamp { engine::time::FrameRate::start_of(a, b) }
    fn frame_from(a: engine::time::FrameRate, b: engine::time::Timestamp) -> engine::time::Frame { engine::time::FrameRate::frame_from(a, b) }
    fn frame_nearest(a: engine::time::FrameRate, b: engine::time::Timestamp) -> engine::time::Frame { engine::time::FrameRate::frame_nearest(a, b) }
    fn frames_in(a: engine::time::FrameRate, b: std::time::Duration) -> engine::time::Frames { engine::time::FrameRate::frames_in(a, b) }
    fn duration(a: engine::time::FrameRate, b: engine::time::Frames) -> std::time::Duration { engine::time::FrameRate::duration(a, b) }
    fn seconds(a: engine::time::FrameRate, b: i64) -> engine::time::Frames { engine::time::FrameRate::seconds(a, b) }
    fn count(a: engine::time::FrameRate, b: engine::time::Timecode) -> engine::time::Frames { engine::time::FrameRate::count(a, b) }
    fn label(a: engine::time::FrameRate, b: engine::time::Frames) -> engine::time::Timecode { engine::time::FrameRate::label(a, b) }
    fn label_day(a: engine::time::FrameRate) -> engine::time::Frames { engine::time::FrameRate::label_day(a) }
    fn advance(a: engine::time::FrameRate, b: engine::time::Timecode, c: engine::time::Frames) -> engine::time::Timecode { engine::time::FrameRate::advance(a, b, c) }
    fn distance(a: engine::time::FrameRate, b: engine::time::Timecode, c: engine::time::Timecode) -> engine::time::Frames { engine::time::FrameRate::distance(a, b, c) }
    fn parse(a: engine::time::FrameRate, b: &str) -> Result<engine::time::Timecode, engine::time::TimecodeError> { engine::time::FrameRate::parse(a, b) }
    fn format(a: engine::time::FrameRate, b: engine::time::Timecode) -> String { engine::time::FrameRate::format(a, b) }
    fn format_length(a: engine::time::FrameRate, b: engine::time::Frames) -> String { engine::time::FrameRate::format_length(a, b) }
    fn describe(a: engine::time::FrameRate, b: engine::time::Frames) -> String { engine::time::FrameRate::describe(a, b) }
    fn traits_0() { fn has<Type: From<engine::time::FrameRate>>() {} has::<String>() }
    fn traits_1() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + TryFrom<String, Error = engine::time::UnknownFrameRate> + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe + std::str::FromStr<Err = engine::time::UnknownFrameRate>>() {} has::<engine::time::FrameRate>() }
    fn traits_2<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::time::FrameRate>() }
};

// engine::time::Frames
const _: () = {
    fn shape(it: &engine::time::Frames) { match it {
        engine::time::Frames { 0: _0 } => is::<(&i64,)>((_0,)),
    } }
    const ZERO: engine::time::Frames = engine::time::Frames::ZERO;
    fn abs(a: engine::time::Frames) -> engine::time::Frames { engine::time::Frames::abs(a) }
    fn traits_0() { fn has<Type: std::ops::Add<engine::time::Frames, Output = engine::time::Frame> + std::ops::AddAssign<engine::time::Frames> + std::ops::Sub<engine::time::Frames, Output = engine::time::Frame>>() {} has::<engine::time::Frame>() }
    fn traits_1() { fn has<Type: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash + std::ops::Add<Output = engine::time::Frames> + std::ops::AddAssign + std::ops::Mul<i64, Output = engine::time::Frames> + std::ops::Neg<Output = engine::time::Frames> + std::ops::Sub<Output = engine::time::Frames> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Frames>() }
    fn traits_2<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::time::Frames>() }
};

// engine::time::Now
const _: () = {
    fn shape(it: &engine::time::Now) { match it {
        engine::time::Now { steady, house } => is::<(&engine::time::Steady, &engine::time::Timestamp)>((steady, house)),
    } }
    fn steady_at(a: engine::time::Now, b: engine::time::Timestamp) -> engine::time::Steady { engine::time::Now::steady_at(a, b) }
    fn house_at(a: engine::time::Now, b: engine::time::Steady) -> engine::time::Timestamp { engine::time::Now::house_at(a, b) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Now>() }
};

// engine::time::Occurrences
const _: () = {
    fn shape(it: &engine::time::Occurrences) { match it {
        engine::time::Occurrences::Skipped { 0: _0 } => is::<(&engine::time::Frame,)>((_0,)),
        engine::time::Occurrences::Once { 0: _0 } => is::<(&engine::time::Frame,)>((_0,)),
        engine::time::Occurrences::Twice { 0: _0, 1: _1 } => is::<(&engine::time::Frame, &engine::time::Frame)>((_0, _1)),
    } }
    fn after(a: engine::time::Occurrences, b: Option<engine::time::Frame>) -> engine::time::Frame { engine::time::Occurrences::after(a, b) }
    fn earliest(a: engine::time::Occurrences) -> engine::time::Frame { engine::time::Occurrences::earliest(a) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Occurrences>() }
};

// engine::time::Steady
const _: () = {
    fn shape(it: &engine::time::Steady) { match it {
        engine::time::Steady { 0: _0 } => is::<(&i64,)>((_0,)),
    } }
    fn since(a: engine::time::Steady, b: engine::time::Steady) -> std::time::Duration { engine::time::Steady::since(a, b) }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::ops::Add<std::time::Duration, Output = engine::time::Steady> + std::ops::Sub<std::time::Duration, Output = engine::time::Steady> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Steady>() }
};

// engine::time::Timecode
const _: () = {
    fn shape(it: &engine::time::Timecode) { match it {
        engine::time::Timecode { hours, minutes, seconds, frames } => is::<(&u8, &u8, &u8, &u8)>((hours, minutes, seconds, frames)),
    } }
    const ZERO: engine::time::Timecode = engine::time::Timecode::ZERO;
    const fn new(a: u8, b: u8, c: u8, d: u8) -> engine::time::Timecode { engine::time::Timecode::new(a, b, c, d) }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe + std::str::FromStr<Err = engine::time::TimecodeError>>() {} has::<engine::time::Timecode>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::time::Timecode>() }
};

// engine::time::TimecodeError
const _: () = {
    fn shape(it: &engine::time::TimecodeError) { match it {
        engine::time::TimecodeError::Shape => {}
        engine::time::TimecodeError::Range { field, most } => is::<(&&'static str, &u8)>((field, most)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::TimecodeError>() }
};

// engine::time::Timestamp
const _: () = {
    fn shape(it: &engine::time::Timestamp) { match it {
        engine::time::Timestamp { 0: _0 } => is::<(&i64,)>((_0,)),
    } }
    fn to_utc(a: engine::time::Timestamp) -> chrono::DateTime<chrono::Utc> { engine::time::Timestamp::to_utc(a) }
    fn since(a: engine::time::Timestamp, b: engine::time::Timestamp) -> std::time::Duration { engine::time::Timestamp::since(a, b) }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + From<chrono::DateTime<chrono::Utc>> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Add<std::time::Duration, Output = engine::time::Timestamp> + std::ops::Sub<std::time::Duration, Output = engine::time::Timestamp> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::Timestamp>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::time::Timestamp>() }
};

// engine::time::UnknownFrameRate
const _: () = {
    fn shape(it: &engine::time::UnknownFrameRate) { match it {
        engine::time::UnknownFrameRate { .. } => is::<()>(()),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::time::UnknownFrameRate>() }
};

// engine::timing::LEAST_TIMED
const _: () = {
    const LEAST_TIMED: usize = engine::timing::LEAST_TIMED;
};

// engine::timing::Stopwatch
const _: () = {
    fn shape(it: &engine::timing::Stopwatch) { match it {
        engine::timing::Stopwatch { .. } => is::<()>(()),
    } }
    fn observe(a: &mut engine::timing::Stopwatch, b: &engine::journal::Entry) { engine::timing::Stopwatch::observe(a, b) }
    fn timings(a: &engine::timing::Stopwatch, b: &str) -> Vec<engine::timing::Timing> { engine::timing::Stopwatch::timings(a, b) }
    fn traits_0() { fn has<Type: Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::timing::Stopwatch>() }
};

// engine::timing::Timing
const _: () = {
    fn shape(it: &engine::timing::Timing) { match it {
        engine::timing::Timing { work, count, median, longest, suggested } => is::<(&engine::timing::Work, &usize, &std::time::Duration, &std::time::Duration, &Option<std::time::Duration>)>((work, count, median, longest, suggested)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::timing::Timing>() }
};

// engine::timing::Work
const _: () = {
    fn shape(it: &engine::timing::Work) { match it {
        engine::timing::Work::Move => {}
        engine::timing::Work::Cue => {}
        engine::timing::Work::Eject => {}
    } }
    const _: () = assert!(engine::timing::Work::Move as i128 == 0);
    const _: () = assert!(engine::timing::Work::Cue as i128 == 1);
    const _: () = assert!(engine::timing::Work::Eject as i128 == 2);
    fn setting(a: engine::timing::Work) -> &'static str { engine::timing::Work::setting(a) }
    fn allowed(a: engine::timing::Work, b: &engine::setup::Roles) -> Option<engine::time::Frames> { engine::timing::Work::allowed(a, b) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::timing::Work>() }
};

// engine::view::BinView
const _: () = {
    fn shape(it: &engine::view::BinView) { match it {
        engine::view::BinView { number, size, occupied, media, title } => is::<(&u16, &engine::media::Size, &bool, &Option<engine::Name>, &Option<engine::Name>)>((number, size, occupied, media, title)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::BinView>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::BinView>() }
};

// engine::view::Block
const _: () = {
    fn shape(it: &engine::view::Block) { match it {
        engine::view::Block { work, media, start_utc, end_utc, late } => is::<(&engine::view::Work, &Option<engine::Name>, &String, &String, &bool)>((work, media, start_utc, end_utc, late)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::Block>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::Block>() }
};

// engine::view::ChannelView
const _: () = {
    fn shape(it: &engine::view::ChannelView) { match it {
        engine::view::ChannelView { name, broadcast_date, on_air, next, next_hard_start, breakaway, sources, playlist_left_seconds } => is::<(&engine::Name, &chrono::NaiveDate, &Option<engine::view::OnAir>, &Option<engine::view::ItemView>, &Option<engine::view::OverUnder>, &Option<engine::Name>, &Vec<engine::Name>, &u64)>((name, broadcast_date, on_air, next, next_hard_start, breakaway, sources, playlist_left_seconds)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::ChannelView>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::ChannelView>() }
};

// engine::view::DeviceView
const _: () = {
    fn shape(it: &engine::view::DeviceView) { match it {
        engine::view::DeviceView { name, online, trouble, players, bins } => is::<(&engine::Name, &bool, &Option<engine::Name>, &Vec<engine::view::PlayerView>, &Vec<engine::view::BinView>)>((name, online, trouble, players, bins)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::DeviceView>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::DeviceView>() }
};

// engine::view::ItemState
const _: () = {
    fn shape(it: &engine::view::ItemState) { match it {
        engine::view::ItemState::Missing => {}
        engine::view::ItemState::InBin => {}
        engine::view::ItemState::Loading => {}
        engine::view::ItemState::Cued => {}
        engine::view::ItemState::Rolling => {}
        engine::view::ItemState::Live => {}
        engine::view::ItemState::OnAir => {}
        engine::view::ItemState::Done => {}
        engine::view::ItemState::Missed => {}
        engine::view::ItemState::Skipped => {}
    } }
    const _: () = assert!(engine::view::ItemState::Missing as i128 == 0);
    const _: () = assert!(engine::view::ItemState::InBin as i128 == 1);
    const _: () = assert!(engine::view::ItemState::Loading as i128 == 2);
    const _: () = assert!(engine::view::ItemState::Cued as i128 == 3);
    const _: () = assert!(engine::view::ItemState::Rolling as i128 == 4);
    const _: () = assert!(engine::view::ItemState::Live as i128 == 5);
    const _: () = assert!(engine::view::ItemState::OnAir as i128 == 6);
    const _: () = assert!(engine::view::ItemState::Done as i128 == 7);
    const _: () = assert!(engine::view::ItemState::Missed as i128 == 8);
    const _: () = assert!(engine::view::ItemState::Skipped as i128 == 9);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::ItemState>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::ItemState>() }
};

// engine::view::ItemView
const _: () = {
    fn shape(it: &engine::view::ItemView) { match it {
        engine::view::ItemView { key, broadcast_date, kind, editable, line, item_id, title, media, source, som, start, start_utc, duration, end_utc, hard, manual, waits, secondary_events, state, player, problem } => is::<(&String, &chrono::NaiveDate, &engine::asrun::Kind, &bool, &u32, &Option<engine::Name>, &engine::Name, &Option<engine::Name>, &Option<engine::Name>, &Option<String>, &String, &String, &String, &String, &bool, &bool, &bool, &usize, &engine::view::ItemState, &Option<String>, &Option<String>)>((key, broadcast_date, kind, editable, line, item_id, title, media, source, som, start, start_utc, duration, end_utc, hard, manual, waits, secondary_events, state, player, problem)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::ItemView>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::ItemView>() }
};

// engine::view::Lane
const _: () = {
    fn shape(it: &engine::view::Lane) { match it {
        engine::view::Lane { device, player, blocks } => is::<(&engine::Name, &Option<u8>, &Vec<engine::view::Block>)>((device, player, blocks)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::Lane>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::Lane>() }
};

// engine::view::OnAir
const _: () = {
    fn shape(it: &engine::view::OnAir) { match it {
        engine::view::OnAir { kind, key, item_id, title, media, player, start, start_utc, end_utc, live, held, note } => is::<(&engine::asrun::Kind, &Option<String>, &Option<engine::Name>, &engine::Name, &Option<engine::Name>, &Option<String>, &String, &String, &Option<String>, &bool, &bool, &Option<String>)>((kind, key, item_id, title, media, player, start, start_utc, end_utc, live, held, note)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::OnAir>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::OnAir>() }
};

// engine::view::OverUnder
const _: () = {
    fn shape(it: &engine::view::OverUnder) { match it {
        engine::view::OverUnder { key, item_id, title, start, start_utc, over_frames } => is::<(&String, &engine::Name, &engine::Name, &String, &String, &i64)>((key, item_id, title, start, start_utc, over_frames)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::OverUnder>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::OverUnder>() }
};

// engine::view::PlayerView
const _: () = {
    fn shape(it: &engine::view::PlayerView) { match it {
        engine::view::PlayerView { number, transport, media, cued_to, on_air, in_service, fault } => is::<(&u8, &engine::report::Transport, &Option<engine::Name>, &Option<String>, &bool, &bool, &Option<String>)>((number, transport, media, cued_to, on_air, in_service, fault)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::PlayerView>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::PlayerView>() }
};

// engine::view::Snapshot
const _: () = {
    fn shape(it: &engine::view::Snapshot) { match it {
        engine::view::Snapshot { .. } => is::<()>(()),
    } }
    fn channel(a: &engine::view::Snapshot, b: &str) -> Option<engine::view::ChannelView> { engine::view::Snapshot::channel(a, b) }
    fn items(a: &engine::view::Snapshot, b: &str, c: usize, d: usize) -> Vec<engine::view::ItemView> { engine::view::Snapshot::items(a, b, c, d) }
    fn devices(a: &engine::view::Snapshot) -> Vec<engine::view::DeviceView> { engine::view::Snapshot::devices(a) }
    fn lanes(a: &engine::view::Snapshot) -> Vec<engine::view::Lane> { engine::view::Snapshot::lanes(a) }
    fn instant(a: &engine::view::Snapshot) -> engine::time::Timestamp { engine::view::Snapshot::instant(a) }
    fn setup<'this>(a: &'this engine::view::Snapshot) -> &'this engine::setup::Setup { engine::view::Snapshot::setup(a) }
    fn ledger<'this>(a: &'this engine::view::Snapshot) -> &'this engine::ledger::Ledger { engine::view::Snapshot::ledger(a) }
    fn traits_0() { fn has<Type: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::Snapshot>() }
};

// engine::view::Work
const _: () = {
    fn shape(it: &engine::view::Work) { match it {
        engine::view::Work::Load => {}
        engine::view::Work::Cue => {}
        engine::view::Work::Preroll => {}
        engine::view::Work::Air => {}
        engine::view::Work::Eject => {}
        engine::view::Work::Unload => {}
    } }
    const _: () = assert!(engine::view::Work::Load as i128 == 0);
    const _: () = assert!(engine::view::Work::Cue as i128 == 1);
    const _: () = assert!(engine::view::Work::Preroll as i128 == 2);
    const _: () = assert!(engine::view::Work::Air as i128 == 3);
    const _: () = assert!(engine::view::Work::Eject as i128 == 4);
    const _: () = assert!(engine::view::Work::Unload as i128 == 5);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<engine::view::Work>() }
    fn traits_1<'de>() { fn has<'de, Type: serde::Deserialize<'de>>() {} has::<engine::view::Work>() }
};

// drivers::ConfiguredDevice
const _: () = {
    fn shape(it: &drivers::ConfiguredDevice) { match it {
        drivers::ConfiguredDevice { driver, allow_destructive, port, line, device } => is::<(&&'static str, &bool, &drivers::Port, &drivers::Line, &std::sync::Arc<dyn drivers::Device>)>((driver, allow_destructive, port, line, device)),
    } }
    fn read(a: &str, b: engine::time::Calendar, c: drivers::settings::Table<'_>) -> Result<drivers::ConfiguredDevice, drivers::settings::SettingError> { drivers::ConfiguredDevice::read(a, b, c) }
    fn from_toml(a: &str, b: engine::time::FrameRate, c: &str) -> Result<drivers::ConfiguredDevice, drivers::settings::SettingError> { drivers::ConfiguredDevice::from_toml(a, b, c) }
    fn probe(a: &drivers::ConfiguredDevice) -> Option<Vec<String>> { drivers::ConfiguredDevice::probe(a) }
    fn settings<'this, T: drivers::Device>(a: &'this drivers::ConfiguredDevice) -> Option<&'this T> { drivers::ConfiguredDevice::settings(a) }
    fn traits_0() { fn has<Type: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<drivers::ConfiguredDevice>() }
};

// drivers::Context
const _: () = {
    fn shape(it: &drivers::Context) { match it {
        drivers::Context { now, .. } => is::<(&engine::time::Now,)>((now,)),
    } }
    fn new(a: engine::time::Now) -> drivers::Context { drivers::Context::new(a) }
    fn report(a: &mut drivers::Context, b: engine::report::Report) -> drivers::Mark { drivers::Context::report(a, b) }
    fn end(a: &mut drivers::Context, b: engine::command::CommandId, c: engine::report::Outcome) -> drivers::Mark { drivers::Context::end(a, b, c) }
    fn mark(a: &drivers::Context) -> drivers::Mark { drivers::Context::mark(a) }
    fn is_durable(a: &drivers::Context, b: drivers::Mark) -> bool { drivers::Context::is_durable(a, b) }
    fn line_is_free(a: &drivers::Context) -> bool { drivers::Context::line_is_free(a) }
    fn has_reports(a: &drivers::Context) -> bool { drivers::Context::has_reports(a) }
    fn poll_report(a: &mut drivers::Context) -> Option<engine::report::Report> { drivers::Context::poll_report(a) }
    fn set_durable(a: &mut drivers::Context, b: drivers::Mark) { drivers::Context::set_durable(a, b) }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Context>() }
};

// drivers::Device
const _: () = {
    fn roles(a: &dyn drivers::Device) -> engine::setup::Roles { drivers::Device::roles(a) }
    fn player_inputs<'this>(a: &'this dyn drivers::Device, b: &str) -> Option<&'this [u16]> { drivers::Device::player_inputs(a, b) }
    fn check_words(a: &dyn drivers::Device, b: &[String]) -> Result<(), String> { drivers::Device::check_words(a, b) }
    fn vocabulary(a: &dyn drivers::Device) -> &'static [drivers::Usage] { drivers::Device::vocabulary(a) }
    fn is_destructive(a: &dyn drivers::Device, b: &[String]) -> bool { drivers::Device::is_destructive(a, b) }
    fn probe(a: &dyn drivers::Device) -> Option<&'static [&'static str]> { drivers::Device::probe(a) }
    fn advice(a: &dyn drivers::Device) -> &'static str { drivers::Device::advice(a) }
    fn explain(a: &dyn drivers::Device, b: drivers::Direction, c: &[u8]) -> String { drivers::Device::explain(a, b, c) }
    fn channel<'this>(a: &'this dyn drivers::Device) -> Option<&'this str> { drivers::Device::channel(a) }
    fn address(a: &dyn drivers::Device) -> Option<u8> { drivers::Device::address(a) }
    fn check_rate(a: &dyn drivers::Device) -> Result<(), String> { drivers::Device::check_rate(a) }
    fn driver(a: &dyn drivers::Device, b: &drivers::Resume, c: &mut drivers::Context) -> Box<dyn drivers::Driver> { drivers::Device::driver(a, b, c) }
    fn simulator(a: &dyn drivers::Device, b: engine::time::Timestamp) -> Box<dyn drivers::Simulator> { drivers::Device::simulator(a, b) }
    fn supertraits<Type: drivers::Device>() { fn has<Type: std::any::Any + std::fmt::Debug + Send + Sync>() {} has::<Type>() }
    #[derive(Debug)] struct Least;
    impl drivers::Device for Least {
        fn roles(self: &Self) -> engine::setup::Roles { loop {} }
        fn check_words(self: &Self, _: &[String]) -> Result<(), String> { loop {} }
        fn vocabulary(self: &Self) -> &'static [drivers::Usage] { loop {} }
        fn probe(self: &Self) -> Option<&'static [&'static str]> { loop {} }
        fn advice(self: &Self) -> &'static str { loop {} }
        fn explain(self: &Self, _: drivers::Direction, _: &[u8]) -> String { loop {} }
        fn driver(self: &Self, _: &drivers::Resume, _: &mut drivers::Context) -> Box<dyn drivers::Driver> { loop {} }
        fn simulator(self: &Self, _: engine::time::Timestamp) -> Box<dyn drivers::Simulator> { loop {} }
    }
    #[derive(Debug)] struct Most;
    impl drivers::Device for Most {
        fn roles(self: &Self) -> engine::setup::Roles { loop {} }
        fn player_inputs(self: &Self, _: &str) -> Option<&[u16]> { loop {} }
        fn check_words(self: &Self, _: &[String]) -> Result<(), String> { loop {} }
        fn vocabulary(self: &Self) -> &'static [drivers::Usage] { loop {} }
        fn is_destructive(self: &Self, _: &[String]) -> bool { loop {} }
        fn probe(self: &Self) -> Option<&'static [&'static str]> { loop {} }
        fn advice(self: &Self) -> &'static str { loop {} }
        fn explain(self: &Self, _: drivers::Direction, _: &[u8]) -> String { loop {} }
        fn channel(self: &Self) -> Option<&str> { loop {} }
        fn address(self: &Self) -> Option<u8> { loop {} }
        fn check_rate(self: &Self) -> Result<(), String> { loop {} }
        fn driver(self: &Self, _: &drivers::Resume, _: &mut drivers::Context) -> Box<dyn drivers::Driver> { loop {} }
        fn simulator(self: &Self, _: engine::time::Timestamp) -> Box<dyn drivers::Simulator> { loop {} }
    }
};

// drivers::Direction
const _: () = {
    fn shape(it: &drivers::Direction) { match it {
        drivers::Direction::ToDevice => {}
        drivers::Direction::FromDevice => {}
    } }
    const _: () = assert!(drivers::Direction::ToDevice as i128 == 0);
    const _: () = assert!(drivers::Direction::FromDevice as i128 == 1);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Direction>() }
};

// drivers::Driver
const _: () = {
    fn handle_port(a: &mut dyn drivers::Driver, b: &mut drivers::Context, c: Result<(), String>) { drivers::Driver::handle_port(a, b, c) }
    fn handle_bytes(a: &mut dyn drivers::Driver, b: &mut drivers::Context, c: &[u8]) { drivers::Driver::handle_bytes(a, b, c) }
    fn handle_command(a: &mut dyn drivers::Driver, b: &mut drivers::Context, c: &engine::command::Command) { drivers::Driver::handle_command(a, b, c) }
    fn handle_withdrawal(a: &mut dyn drivers::Driver, b: &mut drivers::Context, c: engine::command::CommandId) { drivers::Driver::handle_withdrawal(a, b, c) }
    fn handle_observe(a: &mut dyn drivers::Driver, b: u8) { drivers::Driver::handle_observe(a, b) }
    fn handle_notice(a: &mut dyn drivers::Driver, b: &engine::command::Notice) { drivers::Driver::handle_notice(a, b) }
    fn follows_channels(a: &dyn drivers::Driver) -> bool { drivers::Driver::follows_channels(a) }
    fn handle_clock_step(a: &mut dyn drivers::Driver, b: &mut drivers::Context, c: engine::time::Frames) { drivers::Driver::handle_clock_step(a, b, c) }
    fn poll_transmit(a: &mut dyn drivers::Driver, b: &mut drivers::Context, c: &mut Vec<u8>) { drivers::Driver::poll_transmit(a, b, c) }
    fn deadline(a: &dyn drivers::Driver) -> Option<engine::time::Steady> { drivers::Driver::deadline(a) }
    fn holds_line(a: &dyn drivers::Driver, b: engine::time::Steady) -> bool { drivers::Driver::holds_line(a, b) }
    fn supertraits<Type: drivers::Driver>() { fn has<Type: Send>() {} has::<Type>() }
    struct Least;
    impl drivers::Driver for Least {
        fn handle_port(self: &mut Self, _: &mut drivers::Context, _: Result<(), String>) { loop {} }
        fn handle_bytes(self: &mut Self, _: &mut drivers::Context, _: &[u8]) { loop {} }
        fn handle_command(self: &mut Self, _: &mut drivers::Context, _: &engine::command::Command) { loop {} }
        fn handle_withdrawal(self: &mut Self, _: &mut drivers::Context, _: engine::command::CommandId) { loop {} }
        fn handle_clock_step(self: &mut Self, _: &mut drivers::Context, _: engine::time::Frames) { loop {} }
        fn poll_transmit(self: &mut Self, _: &mut drivers::Context, _: &mut Vec<u8>) { loop {} }
        fn deadline(self: &Self) -> Option<engine::time::Steady> { loop {} }
    }
    struct Most;
    impl drivers::Driver for Most {
        fn handle_port(self: &mut Self, _: &mut drivers::Context, _: Result<(), String>) { loop {} }
        fn handle_bytes(self: &mut Self, _: &mut drivers::Context, _: &[u8]) { loop {} }
        fn handle_command(self: &mut Self, _: &mut drivers::Context, _: &engine::command::Command) { loop {} }
        fn handle_withdrawal(self: &mut Self, _: &mut drivers::Context, _: engine::command::CommandId) { loop {} }
        fn handle_observe(self: &mut Self, _: u8) { loop {} }
        fn handle_notice(self: &mut Self, _: &engine::command::Notice) { loop {} }
        fn follows_channels(self: &Self) -> bool { loop {} }
        fn handle_clock_step(self: &mut Self, _: &mut drivers::Context, _: engine::time::Frames) { loop {} }
        fn poll_transmit(self: &mut Self, _: &mut drivers::Context, _: &mut Vec<u8>) { loop {} }
        fn deadline(self: &Self) -> Option<engine::time::Steady> { loop {} }
        fn holds_line(self: &Self, _: engine::time::Steady) -> bool { loop {} }
    }
};

// drivers::Line
const _: () = {
    fn shape(it: &drivers::Line) { match it {
        drivers::Line { baud, data_bits, parity, stop_bits } => is::<(&u32, &u8, &drivers::Parity, &u8)>((baud, data_bits, parity, stop_bits)),
    } }
    fn byte_time(a: &drivers::Line) -> std::time::Duration { drivers::Line::byte_time(a) }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Line>() }
};

// drivers::Mark
const _: () = {
    fn shape(it: &drivers::Mark) { match it {
        drivers::Mark { .. } => is::<()>(()),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Mark>() }
};

// drivers::Parity
const _: () = {
    fn shape(it: &drivers::Parity) { match it {
        drivers::Parity::None => {}
        drivers::Parity::Even => {}
        drivers::Parity::Odd => {}
    } }
    const _: () = assert!(drivers::Parity::None as i128 == 0);
    const _: () = assert!(drivers::Parity::Even as i128 == 1);
    const _: () = assert!(drivers::Parity::Odd as i128 == 2);
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Parity>() }
};

// drivers::Port
const _: () = {
    fn shape(it: &drivers::Port) { match it {
        drivers::Port::Serial { 0: _0 } => is::<(&std::path::PathBuf,)>((_0,)),
        drivers::Port::Tcp { 0: _0 } => is::<(&String,)>((_0,)),
        drivers::Port::Sim => {}
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Port>() }
};

// drivers::Resume
const _: () = {
    fn shape(it: &drivers::Resume) { match it {
        drivers::Resume { pending, memo, in_doubt, lost_power, outputs, supplies_clock, direct } => is::<(&Vec<engine::ledger::Pending>, &Option<engine::report::Memo>, &bool, &bool, &Vec<u16>, &bool, &bool)>((pending, memo, in_doubt, lost_power, outputs, supplies_clock, direct)),
    } }
    fn traits_0() { fn has<Type: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::Resume>() }
};

// drivers::Simulator
const _: () = {
    fn handle_bytes(a: &mut dyn drivers::Simulator, b: engine::time::Timestamp, c: &[u8]) { drivers::Simulator::handle_bytes(a, b, c) }
    fn poll_transmit(a: &mut dyn drivers::Simulator, b: engine::time::Timestamp, c: &mut Vec<u8>) { drivers::Simulator::poll_transmit(a, b, c) }
    fn deadline(a: &dyn drivers::Simulator) -> Option<engine::time::Timestamp> { drivers::Simulator::deadline(a) }
    fn hurry(a: &mut dyn drivers::Simulator) { drivers::Simulator::hurry(a) }
    fn stock(a: &mut dyn drivers::Simulator, b: engine::time::Timestamp, c: &[engine::media::Label]) { drivers::Simulator::stock(a, b, c) }
    fn supertraits<Type: drivers::Simulator>() { fn has<Type: std::any::Any + Send>() {} has::<Type>() }
    struct Least;
    impl drivers::Simulator for Least {
        fn handle_bytes(self: &mut Self, _: engine::time::Timestamp, _: &[u8]) { loop {} }
        fn poll_transmit(self: &mut Self, _: engine::time::Timestamp, _: &mut Vec<u8>) { loop {} }
        fn deadline(self: &Self) -> Option<engine::time::Timestamp> { loop {} }
    }
    struct Most;
    impl drivers::Simulator for Most {
        fn handle_bytes(self: &mut Self, _: engine::time::Timestamp, _: &[u8]) { loop {} }
        fn poll_transmit(self: &mut Self, _: engine::time::Timestamp, _: &mut Vec<u8>) { loop {} }
        fn deadline(self: &Self) -> Option<engine::time::Timestamp> { loop {} }
        fn hurry(self: &mut Self) { loop {} }
        fn stock(self: &mut Self, _: engine::time::Timestamp, _: &[engine::media::Label]) { loop {} }
    }
};

// drivers::Usage
const _: () = {
    fn alias(it: &drivers::Usage) { is::<&(&'static str, &'static str)>(it) }
};

// drivers::flexicart::RoleLatency
const _: () = {
    fn shape(it: &drivers::flexicart::RoleLatency) { match it {
        drivers::flexicart::RoleLatency { player, switcher, tally, command } => is::<(&engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames)>((player, switcher, tally, command)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::RoleLatency>() }
};

// drivers::flexicart::Settings
const _: () = {
    fn shape(it: &drivers::flexicart::Settings) { match it {
        drivers::flexicart::Settings { name, rate, unit, byte_time, vtr_count, vtr_inputs, move_time, cue_time, preroll, thread_time, eject_time, latency, lamps } => is::<(&String, &engine::time::FrameRate, &u8, &std::time::Duration, &u8, &drivers::settings::PerSwitcher<Vec<u16>>, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &drivers::flexicart::RoleLatency, &bool)>((name, rate, unit, byte_time, vtr_count, vtr_inputs, move_time, cue_time, preroll, thread_time, eject_time, latency, lamps)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + drivers::Device + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::Settings>() }
};

// drivers::flexicart::simulator::Build
const _: () = {
    fn shape(it: &drivers::flexicart::simulator::Build) { match it {
        drivers::flexicart::simulator::Build { rate, unit, byte_time, vtr_inputs, move_time, thread_time, cue_time, preroll, eject_time } => is::<(&engine::time::FrameRate, &u8, &std::time::Duration, &Vec<u16>, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames, &engine::time::Frames)>((rate, unit, byte_time, vtr_inputs, move_time, thread_time, cue_time, preroll, eject_time)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::simulator::Build>() }
};

// drivers::flexicart::simulator::Cart
const _: () = {
    fn shape(it: &drivers::flexicart::simulator::Cart) { match it {
        drivers::flexicart::simulator::Cart { .. } => is::<()>(()),
    } }
    fn inject(a: &mut drivers::flexicart::simulator::Cart, b: engine::time::Timestamp, c: drivers::flexicart::simulator::Fault) { drivers::flexicart::simulator::Cart::inject(a, b, c) }
    fn record(a: &mut drivers::flexicart::simulator::Cart) { drivers::flexicart::simulator::Cart::record(a) }
    fn aired(a: &drivers::flexicart::simulator::Cart, b: u16) -> Vec<drivers::flexicart::simulator::Run> { drivers::flexicart::simulator::Cart::aired(a, b) }
    fn tally_changes<'this>(a: &'this drivers::flexicart::simulator::Cart) -> &'this [(engine::time::Frame, bool)] { drivers::flexicart::simulator::Cart::tally_changes(a) }
    fn port_changes<'this>(a: &'this drivers::flexicart::simulator::Cart) -> &'this [(engine::time::Frame, u8, bool)] { drivers::flexicart::simulator::Cart::port_changes(a) }
    fn violations<'this>(a: &'this drivers::flexicart::simulator::Cart) -> &'this [String] { drivers::flexicart::simulator::Cart::violations(a) }
    fn macros_run<'this>(a: &'this drivers::flexicart::simulator::Cart) -> &'this [drivers::flexicart::simulator::MacroRun] { drivers::flexicart::simulator::Cart::macros_run(a) }
    fn lit_bins(a: &drivers::flexicart::simulator::Cart) -> Vec<u16> { drivers::flexicart::simulator::Cart::lit_bins(a) }
    fn buzzer(a: &drivers::flexicart::simulator::Cart) -> Option<u8> { drivers::flexicart::simulator::Cart::buzzer(a) }
    fn recordings(a: &drivers::flexicart::simulator::Cart) -> usize { drivers::flexicart::simulator::Cart::recordings(a) }
    fn new(a: drivers::flexicart::simulator::Build, b: engine::time::Timestamp) -> drivers::flexicart::simulator::Cart { drivers::flexicart::simulator::Cart::new(a, b) }
    fn system_resets(a: &drivers::flexicart::simulator::Cart) -> usize { drivers::flexicart::simulator::Cart::system_resets(a) }
    fn cassettes(a: &drivers::flexicart::simulator::Cart) -> Vec<(u16, engine::media::Cassette)> { drivers::flexicart::simulator::Cart::cassettes(a) }
    fn free_bins(a: &drivers::flexicart::simulator::Cart) -> Vec<u16> { drivers::flexicart::simulator::Cart::free_bins(a) }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + drivers::Simulator + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::simulator::Cart>() }
};

// drivers::flexicart::simulator::Fault
const _: () = {
    fn shape(it: &drivers::flexicart::simulator::Fault) { match it {
        drivers::flexicart::simulator::Fault::PowerCycle { off } => is::<(&std::time::Duration,)>((off,)),
        drivers::flexicart::simulator::Fault::Door { open } => is::<(&bool,)>((open,)),
        drivers::flexicart::simulator::Fault::ElevatorJam { jammed } => is::<(&bool,)>((jammed,)),
        drivers::flexicart::simulator::Fault::VtrLocal { vtr, local } => is::<(&u8, &bool)>((vtr, local)),
        drivers::flexicart::simulator::Fault::VtrDead { vtr, dead } => is::<(&u8, &bool)>((vtr, dead)),
        drivers::flexicart::simulator::Fault::FailNextCue { vtr } => is::<(&u8,)>((vtr,)),
        drivers::flexicart::simulator::Fault::FailNextLock { vtr } => is::<(&u8,)>((vtr,)),
        drivers::flexicart::simulator::Fault::NextLockError { vtr, frames } => is::<(&u8, &i8)>((vtr, frames)),
        drivers::flexicart::simulator::Fault::VtrStop { vtr } => is::<(&u8,)>((vtr,)),
        drivers::flexicart::simulator::Fault::TakeOut { bin } => is::<(&u16,)>((bin,)),
        drivers::flexicart::simulator::Fault::PutIn { bin, cassette } => is::<(&u16, &engine::media::Cassette)>((bin, cassette)),
        drivers::flexicart::simulator::Fault::Crosspoint { output, input } => is::<(&u16, &u16)>((output, input)),
        drivers::flexicart::simulator::Fault::Busy { senses } => is::<(&u8,)>((senses,)),
        drivers::flexicart::simulator::Fault::ClockSlip { frames } => is::<(&i8,)>((frames,)),
        drivers::flexicart::simulator::Fault::Input { input, low } => is::<(&u8, &bool)>((input, low)),
        drivers::flexicart::simulator::Fault::ConsoleError { device, code, mode } => is::<(&u16, &u16, &u8)>((device, code, mode)),
        drivers::flexicart::simulator::Fault::OldRom => {}
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::simulator::Fault>() }
};

// drivers::flexicart::simulator::MacroRun
const _: () = {
    fn shape(it: &drivers::flexicart::simulator::MacroRun) { match it {
        drivers::flexicart::simulator::MacroRun { frame, number, bytes, end } => is::<(&engine::time::Frame, &u8, &Vec<u8>, &u8)>((frame, number, bytes, end)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::simulator::MacroRun>() }
};

// drivers::flexicart::simulator::Picture
const _: () = {
    fn shape(it: &drivers::flexicart::simulator::Picture) { match it {
        drivers::flexicart::simulator::Picture::Nothing => {}
        drivers::flexicart::simulator::Picture::Input { 0: _0 } => is::<(&u16,)>((_0,)),
        drivers::flexicart::simulator::Picture::Tape { vtr, id, from } => is::<(&u8, &engine::Name, &engine::time::Timecode)>((vtr, id, from)),
        drivers::flexicart::simulator::Picture::Still { vtr } => is::<(&u8,)>((vtr,)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::simulator::Picture>() }
};

// drivers::flexicart::simulator::Run
const _: () = {
    fn shape(it: &drivers::flexicart::simulator::Run) { match it {
        drivers::flexicart::simulator::Run { start, frames, picture, audio_follows } => is::<(&engine::time::Frame, &engine::time::Frames, &drivers::flexicart::simulator::Picture, &bool)>((start, frames, picture, audio_follows)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::flexicart::simulator::Run>() }
};

// drivers::rehearsal::Rehearsal
const _: () = {
    fn shape(it: &drivers::rehearsal::Rehearsal) { match it {
        drivers::rehearsal::Rehearsal { .. } => is::<()>(()),
    } }
    fn start(a: std::sync::Arc<engine::setup::Setup>, b: &std::collections::BTreeMap<engine::Name, drivers::ConfiguredDevice>, c: engine::playlist::Playlists, d: &engine::media::Catalogue, e: engine::time::Timestamp) -> drivers::rehearsal::Rehearsal { drivers::rehearsal::Rehearsal::start(a, b, c, d, e) }
    fn lead_in(a: &engine::setup::Setup, b: usize) -> std::time::Duration { drivers::rehearsal::Rehearsal::lead_in(a, b) }
    fn run_until(a: &mut drivers::rehearsal::Rehearsal, b: engine::time::Timestamp) { drivers::rehearsal::Rehearsal::run_until(a, b) }
    fn handle_playlists(a: &mut drivers::rehearsal::Rehearsal, b: engine::playlist::Playlists) { drivers::rehearsal::Rehearsal::handle_playlists(a, b) }
    fn take_rows(a: &mut drivers::rehearsal::Rehearsal) -> impl Iterator<Item = engine::asrun::Row> { drivers::rehearsal::Rehearsal::take_rows(a) }
    fn rows<'this>(a: &'this drivers::rehearsal::Rehearsal) -> impl Iterator<Item = &'this engine::asrun::Row> { drivers::rehearsal::Rehearsal::rows(a) }
    fn traits_0() { fn has<Type: Send + Unpin>() {} has::<drivers::rehearsal::Rehearsal>() }
};

// drivers::rehearsal::stock
const _: () = {
    fn stock(a: &engine::setup::Setup, b: &str, c: &engine::playlist::Playlists, d: &engine::media::Catalogue) -> Vec<engine::media::Label> { drivers::rehearsal::stock(a, b, c, d) }
};

// drivers::rubidium::Simulator
const _: () = {
    fn shape(it: &drivers::rubidium::Simulator) { match it {
        drivers::rubidium::Simulator { .. } => is::<()>(()),
    } }
    fn set_offset(a: &mut drivers::rubidium::Simulator, b: engine::time::Timestamp, c: i64) { drivers::rubidium::Simulator::set_offset(a, b, c) }
    fn jump(a: &mut drivers::rubidium::Simulator, b: engine::time::Timestamp, c: engine::time::Frames) { drivers::rubidium::Simulator::jump(a, b, c) }
    fn set_jitter(a: &mut drivers::rubidium::Simulator, b: std::time::Duration, c: u64) { drivers::rubidium::Simulator::set_jitter(a, b, c) }
    fn lose_input(a: &mut drivers::rubidium::Simulator, b: engine::time::Timestamp) { drivers::rubidium::Simulator::lose_input(a, b) }
    fn restore_input(a: &mut drivers::rubidium::Simulator, b: engine::time::Timestamp) { drivers::rubidium::Simulator::restore_input(a, b) }
    fn power_cycle(a: &mut drivers::rubidium::Simulator) { drivers::rubidium::Simulator::power_cycle(a) }
    fn text(a: &drivers::rubidium::Simulator, b: u8) -> Option<String> { drivers::rubidium::Simulator::text(a, b) }
    fn stopwatch(a: &drivers::rubidium::Simulator) -> Option<String> { drivers::rubidium::Simulator::stopwatch(a) }
    fn stores(a: &drivers::rubidium::Simulator) -> u64 { drivers::rubidium::Simulator::stores(a) }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + drivers::Simulator + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::rubidium::Simulator>() }
};

// drivers::settings::Document
const _: () = {
    fn shape<'a>(it: &drivers::settings::Document<'a>) { match it {
        drivers::settings::Document { .. } => is::<()>(()),
    } }
    fn parse<'a>(a: &'a str) -> Result<drivers::settings::Document<'a>, drivers::settings::SettingError> { drivers::settings::Document::parse(a) }
    fn root<'this, 'a>(a: &'this drivers::settings::Document<'a>) -> drivers::settings::Table<'this> { drivers::settings::Document::root(a) }
    fn traits_0<'a>() { fn has<'a, Type: Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::settings::Document<'a>>() }
};

// drivers::settings::Field
const _: () = {
    fn shape<'a>(it: &drivers::settings::Field<'a>) { match it {
        drivers::settings::Field { .. } => is::<()>(()),
    } }
    fn is_set<'a>(a: &drivers::settings::Field<'a>) -> bool { drivers::settings::Field::is_set(a) }
    fn is_table<'a>(a: &drivers::settings::Field<'a>) -> bool { drivers::settings::Field::is_table(a) }
    fn or<'a, T>(a: &drivers::settings::Field<'a>, b: T, c: impl FnOnce(&drivers::settings::Field<'a>) -> Result<T, drivers::settings::SettingError>) -> Result<T, drivers::settings::SettingError> { drivers::settings::Field::or(a, b, c) }
    fn error<'a>(a: &drivers::settings::Field<'a>, b: impl std::fmt::Display) -> drivers::settings::SettingError { drivers::settings::Field::error(a, b) }
    fn expected<'a>(a: &drivers::settings::Field<'a>, b: impl std::fmt::Display) -> drivers::settings::SettingError { drivers::settings::Field::expected(a, b) }
    fn text<'a>(a: &drivers::settings::Field<'a>, b: &str) -> Result<&'a str, drivers::settings::SettingError> { drivers::settings::Field::text(a, b) }
    fn parse<'a, T>(a: &drivers::settings::Field<'a>, b: &str, c: impl FnOnce(&str) -> Option<T>) -> Result<T, drivers::settings::SettingError> { drivers::settings::Field::parse(a, b, c) }
    fn scalar<'a>(a: &drivers::settings::Field<'a>) -> Option<String> { drivers::settings::Field::scalar(a) }
    fn choice<'a, T: Copy>(a: &drivers::settings::Field<'a>, b: &[(&str, T)]) -> Result<T, drivers::settings::SettingError> { drivers::settings::Field::choice(a, b) }
    fn flag<'a>(a: &drivers::settings::Field<'a>) -> Result<bool, drivers::settings::SettingError> { drivers::settings::Field::flag(a) }
    fn number<'a, T>(a: &drivers::settings::Field<'a>, b: std::ops::RangeInclusive<T>) -> Result<T, drivers::settings::SettingError> where T: TryFrom<i64> + PartialOrd + std::fmt::Display { drivers::settings::Field::number(a, b) }
    fn time<'a>(a: &drivers::settings::Field<'a>, b: engine::time::FrameRate, c: std::ops::RangeInclusive<std::time::Duration>) -> Result<std::time::Duration, drivers::settings::SettingError> { drivers::settings::Field::time(a, b, c) }
    fn list<'a>(a: &drivers::settings::Field<'a>, b: &str) -> Result<Vec<drivers::settings::Field<'a>>, drivers::settings::SettingError> { drivers::settings::Field::list(a, b) }
    fn table<'a>(a: &drivers::settings::Field<'a>) -> Result<drivers::settings::Table<'a>, drivers::settings::SettingError> { drivers::settings::Field::table(a) }
    fn traits_0<'a>() { fn has<'a, Type: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::settings::Field<'a>>() }
};

// drivers::settings::PerSwitcher
const _: () = {
    fn shape<T>(it: &drivers::settings::PerSwitcher<T>) { match it {
        drivers::settings::PerSwitcher::Any { 0: _0 } => is::<(&T,)>((_0,)),
        drivers::settings::PerSwitcher::Named { 0: _0 } => is::<(&std::collections::BTreeMap<String, T>,)>((_0,)),
    } }
    fn read<'a, T>(a: &drivers::settings::Field<'a>, b: impl FnMut(&drivers::settings::Field<'a>) -> Result<T, drivers::settings::SettingError>) -> Result<drivers::settings::PerSwitcher<T>, drivers::settings::SettingError> { drivers::settings::PerSwitcher::read(a, b) }
    fn on<'this, T>(a: &'this drivers::settings::PerSwitcher<T>, b: &str) -> Option<&'this T> { drivers::settings::PerSwitcher::on(a, b) }
    fn traits_0<T: Clone>() { fn has<Type: Clone>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_1<T: Eq>() { fn has<Type: Eq>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_2<T: PartialEq>() { fn has<Type: PartialEq>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_3<T: std::fmt::Debug>() { fn has<Type: std::fmt::Debug>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_4<T>() where T: Send { fn has<Type: Send>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_5<T>() where T: Sync { fn has<Type: Sync>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_6<T>() where T: Unpin { fn has<Type: Unpin>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_7<T>() where T: std::panic::RefUnwindSafe { fn has<Type: std::panic::RefUnwindSafe>() {} has::<drivers::settings::PerSwitcher<T>>() }
    fn traits_8<T>() where T: std::panic::UnwindSafe + std::panic::RefUnwindSafe { fn has<Type: std::panic::UnwindSafe>() {} has::<drivers::settings::PerSwitcher<T>>() }
};

// drivers::settings::SettingError
const _: () = {
    fn shape(it: &drivers::settings::SettingError) { match it {
        drivers::settings::SettingError { .. } => is::<()>(()),
    } }
    fn line(a: &drivers::settings::SettingError, b: &str) -> usize { drivers::settings::SettingError::line(a, b) }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::settings::SettingError>() }
};

// drivers::settings::Table
const _: () = {
    fn shape<'a>(it: &drivers::settings::Table<'a>) { match it {
        drivers::settings::Table { .. } => is::<()>(()),
    } }
    fn field<'a>(a: &mut drivers::settings::Table<'a>, b: &'static str) -> drivers::settings::Field<'a> { drivers::settings::Table::field(a, b) }
    fn finish<'a, const N: usize>(a: drivers::settings::Table<'a>, b: [&'static str; N]) -> Result<[drivers::settings::Field<'a>; N], drivers::settings::SettingError> { drivers::settings::Table::finish(a, b) }
    fn entries<'a>(a: &drivers::settings::Table<'a>) -> Vec<(&'a str, drivers::settings::Field<'a>)> { drivers::settings::Table::entries(a) }
    fn traits_0<'a>() { fn has<'a, Type: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::settings::Table<'a>>() }
};

// drivers::settings::excerpt
const _: () = {
    fn excerpt(a: &str) -> String { drivers::settings::excerpt(a) }
};

// drivers::settings::unknown
const _: () = {
    fn unknown<'a>(a: &str, b: &str, c: impl IntoIterator<Item = &'a str>) -> String { drivers::settings::unknown(a, b, c) }
};

// drivers::sony9pin::Deck
const _: () = {
    fn shape(it: &drivers::sony9pin::Deck) { match it {
        drivers::sony9pin::Deck { .. } => is::<()>(()),
    } }
    fn set_fault(a: &mut drivers::sony9pin::Deck, b: engine::time::Timestamp, c: Option<drivers::sony9pin::Fault>) { drivers::sony9pin::Deck::set_fault(a, b, c) }
    fn history<'this>(a: &'this drivers::sony9pin::Deck) -> impl Iterator<Item = &'this (engine::time::Frame, Vec<u8>)> { drivers::sony9pin::Deck::history(a) }
    fn position(a: &drivers::sony9pin::Deck, b: engine::time::Frame) -> engine::time::Timecode { drivers::sony9pin::Deck::position(a, b) }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + drivers::Simulator + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::sony9pin::Deck>() }
};

// drivers::sony9pin::Fault
const _: () = {
    fn shape(it: &drivers::sony9pin::Fault) { match it {
        drivers::sony9pin::Fault::Local => {}
        drivers::sony9pin::Fault::HardError => {}
        drivers::sony9pin::Fault::NeverLocks => {}
        drivers::sony9pin::Fault::StartsLate { 0: _0 } => is::<(&engine::time::Frames,)>((_0,)),
        drivers::sony9pin::Fault::Parity { 0: _0 } => is::<(&u8,)>((_0,)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::sony9pin::Fault>() }
};

// drivers::sony9pin::Settings
const _: () = {
    fn shape(it: &drivers::sony9pin::Settings) { match it {
        drivers::sony9pin::Settings { rate, byte_time, latency, cue_time, preroll } => is::<(&engine::time::FrameRate, &std::time::Duration, &std::time::Duration, &engine::time::Frames, &engine::time::Frames)>((rate, byte_time, latency, cue_time, preroll)),
    } }
    fn traits_0() { fn has<Type: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + drivers::Device + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::sony9pin::Settings>() }
};

// drivers::station::Batch
const _: () = {
    fn alias(it: &drivers::station::Batch) { is::<&std::sync::Arc<[engine::journal::Written]>>(it) }
};

// drivers::station::Host
const _: () = {
    fn transmit(a: &mut dyn drivers::station::Host, b: usize, c: &[u8]) { drivers::station::Host::transmit(a, b, c) }
    fn entered(a: &mut dyn drivers::station::Host, b: &engine::journal::Written) { drivers::station::Host::entered(a, b) }
    fn has_time(a: &dyn drivers::station::Host) -> bool { drivers::station::Host::has_time(a) }
    struct Least;
    impl drivers::station::Host for Least {
        fn transmit(self: &mut Self, _: usize, _: &[u8]) { loop {} }
    }
    struct Most;
    impl drivers::station::Host for Most {
        fn transmit(self: &mut Self, _: usize, _: &[u8]) { loop {} }
        fn entered(self: &mut Self, _: &engine::journal::Written) { loop {} }
        fn has_time(self: &Self) -> bool { loop {} }
    }
};

// drivers::station::Recovered
const _: () = {
    fn shape(it: &drivers::station::Recovered) { match it {
        drivers::station::Recovered { ledger, behind, playlists } => is::<(&engine::ledger::Ledger, &bool, &engine::playlist::Playlists)>((ledger, behind, playlists)),
    } }
    fn traits_0() { fn has<Type: Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::station::Recovered>() }
};

// drivers::station::Station
const _: () = {
    fn shape(it: &drivers::station::Station) { match it {
        drivers::station::Station { .. } => is::<()>(()),
    } }
    fn start(a: std::sync::Arc<engine::setup::Setup>, b: &std::collections::BTreeMap<engine::Name, drivers::ConfiguredDevice>, c: drivers::station::Recovered, d: engine::time::Steady, e: engine::time::Timestamp) -> drivers::station::Station { drivers::station::Station::start(a, b, c, d, e) }
    fn with_backlog_capacity(a: drivers::station::Station, b: usize) -> drivers::station::Station { drivers::station::Station::with_backlog_capacity(a, b) }
    fn handle_time(a: &mut drivers::station::Station, b: engine::time::Steady, c: engine::time::Timestamp) { drivers::station::Station::handle_time(a, b, c) }
    fn now(a: &drivers::station::Station) -> engine::time::Now { drivers::station::Station::now(a) }
    fn handle_port(a: &mut drivers::station::Station, b: usize, c: Result<(), String>) { drivers::station::Station::handle_port(a, b, c) }
    fn handle_bytes(a: &mut drivers::station::Station, b: usize, c: &[u8]) { drivers::station::Station::handle_bytes(a, b, c) }
    fn handle_playlists(a: &mut drivers::station::Station, b: engine::playlist::Playlists) { drivers::station::Station::handle_playlists(a, b) }
    fn basis(a: &drivers::station::Station, b: &engine::Name) -> Option<engine::Basis> { drivers::station::Station::basis(a, b) }
    fn handle_revised(a: &mut drivers::station::Station, b: &engine::Revised) { drivers::station::Station::handle_revised(a, b) }
    fn handle_words(a: &mut drivers::station::Station, b: &engine::Name, c: Vec<String>, d: String) -> engine::command::CommandId { drivers::station::Station::handle_words(a, b, c, d) }
    fn handle_request(a: &mut drivers::station::Station, b: &engine::operator::Request, c: &str) -> Result<engine::operator::Accepted, engine::operator::Refusal> { drivers::station::Station::handle_request(a, b, c) }
    fn snapshot(a: &drivers::station::Station) -> engine::view::Snapshot { drivers::station::Station::snapshot(a) }
    fn last_seq(a: &drivers::station::Station) -> u64 { drivers::station::Station::last_seq(a) }
    fn line_errors(a: &drivers::station::Station) -> Vec<(engine::Name, u64)> { drivers::station::Station::line_errors(a) }
    fn ahead_of_system(a: &drivers::station::Station) -> i64 { drivers::station::Station::ahead_of_system(a) }
    fn handle_condition(a: &mut drivers::station::Station, b: &str, c: Option<String>) { drivers::station::Station::handle_condition(a, b, c) }
    fn poll_batch(a: &mut drivers::station::Station) -> Option<drivers::station::Batch> { drivers::station::Station::poll_batch(a) }
    fn handle_stored(a: &mut drivers::station::Station, b: Result<(), String>) { drivers::station::Station::handle_stored(a, b) }
    fn journal_is_behind(a: &drivers::station::Station) -> bool { drivers::station::Station::journal_is_behind(a) }
    fn is_stored(a: &drivers::station::Station) -> bool { drivers::station::Station::is_stored(a) }
    fn poll(a: &mut drivers::station::Station, b: &mut impl drivers::station::Host) { drivers::station::Station::poll(a, b) }
    fn stop(a: &mut drivers::station::Station, b: &mut impl drivers::station::Host) { drivers::station::Station::stop(a, b) }
    fn deadline(a: &drivers::station::Station) -> engine::time::Steady { drivers::station::Station::deadline(a) }
    fn traits_0() { fn has<Type: Send + Unpin>() {} has::<drivers::station::Station>() }
};

// drivers::station::lines
const _: () = {
    fn lines(a: &std::collections::BTreeMap<engine::Name, drivers::ConfiguredDevice>) -> Vec<usize> { drivers::station::lines(a) }
};

// drivers::studer::Settings
const _: () = {
    fn shape(it: &drivers::studer::Settings) { match it {
        drivers::studer::Settings { rate, byte_time, latency, cue_time, preroll } => is::<(&engine::time::FrameRate, &std::time::Duration, &std::time::Duration, &engine::time::Frames, &engine::time::Frames)>((rate, byte_time, latency, cue_time, preroll)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + drivers::Device + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::studer::Settings>() }
};

// drivers::studer::simulator::Deed
const _: () = {
    fn shape(it: &drivers::studer::simulator::Deed) { match it {
        drivers::studer::simulator::Deed { at, text } => is::<(&engine::time::Timestamp, &String)>((at, text)),
    } }
    fn traits_0() { fn has<Type: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::studer::simulator::Deed>() }
};

// drivers::studer::simulator::Recorder
const _: () = {
    fn shape(it: &drivers::studer::simulator::Recorder) { match it {
        drivers::studer::simulator::Recorder { .. } => is::<()>(()),
    } }
    fn history<'this>(a: &'this drivers::studer::simulator::Recorder) -> impl Iterator<Item = &'this drivers::studer::simulator::Deed> { drivers::studer::simulator::Recorder::history(a) }
    fn forget(a: &mut drivers::studer::simulator::Recorder, b: &str) { drivers::studer::simulator::Recorder::forget(a, b) }
    fn press_stop(a: &mut drivers::studer::simulator::Recorder, b: engine::time::Timestamp) { drivers::studer::simulator::Recorder::press_stop(a, b) }
    fn run_out_of_tape(a: &mut drivers::studer::simulator::Recorder, b: engine::time::Timestamp) { drivers::studer::simulator::Recorder::run_out_of_tape(a, b) }
    fn set_busy(a: &mut drivers::studer::simulator::Recorder, b: engine::time::Timestamp, c: bool) { drivers::studer::simulator::Recorder::set_busy(a, b, c) }
    fn cycle_power(a: &mut drivers::studer::simulator::Recorder, b: engine::time::Timestamp) { drivers::studer::simulator::Recorder::cycle_power(a, b) }
    fn traits_0() { fn has<Type: Send + Sync + Unpin + drivers::Simulator + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<drivers::studer::simulator::Recorder>() }
};
