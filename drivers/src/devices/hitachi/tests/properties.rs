use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::devices::hitachi::items::Item;
use crate::devices::hitachi::protocol::{Framer, Request, Token, block};

fn last_token(bytes: &[u8]) -> Option<Token> {
    let mut framer = Framer::default();
    bytes.iter().filter_map(|byte| framer.push(*byte)).last()
}

proptest! {
    #![proptest_config(crate::common::bench::seeded())]

    #[test]
    fn a_request_is_read_back_straight_after_any_noise(
        item in select(&Item::ALL[..]),
        (set, id) in any::<(Option<(u8, bool)>, u8)>(),
        noise in vec(prop_oneof![0..8_u8, any::<u8>()], 0..40),
    ) {
        let request = set.map_or(Request::Read(item), |(value, save)| Request::Set { item, value, save });
        let Some(Token::Block(text)) = last_token(&[noise, request.encode(id)].concat()) else {
            return Err(TestCaseError::fail("no block"));
        };
        prop_assert_eq!(Request::decode(&text), Some((request, id)));
    }

    #[test]
    fn one_wrong_byte_never_gives_other_data((data, place, byte) in any::<([u8; 3], Index, u8)>()) {
        let mut bytes = block(&data);
        *place.get_mut(&mut bytes) = byte;
        if let Some(Token::Block(read)) = last_token(&bytes) {
            prop_assert!(read == data || read.len() != data.len());
        }
    }
}
