use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::devices::studer::protocol::{
    BUS_ADDRESSES, Counter, Framer, Heard, Order, Position, Query, Reply, Request, Switch, Tracks,
    VARISPEEDS, WIND_SPEEDS,
};

fn positions() -> impl Strategy<Value = Position> {
    (-3_599_999..=3_599_999_i64).prop_map(Position::from_tenths)
}

fn requests() -> impl Strategy<Value = Request> {
    let tracks = (0..=24_u32).prop_map(|number| Tracks::one(number).unwrap_or(Tracks::ALL));
    prop_oneof![
        select(Order::ALL).prop_map(Request::Order),
        select(Query::ALL).prop_map(Request::Query),
        (select(Switch::ALL), tracks).prop_map(|(switch, tracks)| Request::Switch(switch, tracks)),
        WIND_SPEEDS.prop_map(Request::WindForward),
        WIND_SPEEDS.prop_map(Request::WindReverse),
        VARISPEEDS.prop_map(Request::SetVarispeed),
        BUS_ADDRESSES.prop_map(Request::SetBusAddress),
        any::<u32>().prop_map(Request::LocateRoller),
        positions().prop_map(Request::Locate),
    ]
}

proptest! {
    #![proptest_config(crate::common::bench::seeded())]

    #[test]
    fn a_request_is_read_back(request in requests()) {
        prop_assert_eq!(Request::decode(request.encode().strip_suffix(b"\r").unwrap()), Some(request));
    }

    #[test]
    fn a_position_is_read_back_in_tenths_and_in_256ths(position in positions()) {
        let text = position.on_wire();
        let whole = &text[..text.len() - 2];
        let with_comma = format!("{whole},{:02X}", position.tenths().abs() % 10 * 256 / 10);
        for text in [&text, &with_comma] {
            prop_assert_eq!(Counter::parse(text), Some(Counter::in_tenths(position)));
        }
    }

    #[test]
    fn no_answer_panics(query in select(Query::ALL), text in "[-+0-9A-F:,. é]{0,40}( IPS)?") {
        if let Some(reply) = Reply::decode(query, &text) {
            prop_assert!(!text.contains('é') && serde_json::to_value(reply).unwrap().is_object());
        }
    }

    #[test]
    fn noise_costs_no_line_but_its_own(noise in vec(any::<u8>(), 0..300)) {
        let mut framer = Framer::default();
        let heard = noise.iter().chain(b"\r\n85\r\n").filter_map(|byte| framer.push(*byte)).last();
        prop_assert_eq!(heard, Some(Heard::Line("85".to_owned())));
    }
}
