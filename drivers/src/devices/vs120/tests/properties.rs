use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::devices::vs120::protocol::{Framer, Message, Numbers, Request};

proptest! {
    #![proptest_config(crate::common::bench::seeded())]

    #[test]
    fn a_message_is_read_back_straight_after_any_noise(
        numbers in select(&[Numbers::Binary, Numbers::Bcd][..]),
        (code, address, data) in (0..0x20_u8, 0..128_u8, 0..128_u8),
        noise in vec(any::<u8>(), 0..20),
    ) {
        let [address, data] = [address, data].map(|number| number % (numbers.most() + 1));
        let (message, mut framer) = (Message { code, address, data }, Framer::default());
        noise.into_iter().for_each(|byte| _ = framer.push(byte, numbers));
        let heard = message.encode(numbers).map(|byte| framer.push(byte, numbers));
        prop_assert_eq!(heard, [None, None, Some(message)]);
        if let Some(request) = Request::decode(message) {
            prop_assert_eq!(Request::decode(request.message()), Some(request));
        }
    }
}
