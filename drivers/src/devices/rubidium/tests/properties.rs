use playout_engine::time::{FrameRate, Frames};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::ninepin::Block;
use crate::devices::rubidium::protocol::{Command, Reply, tc60};

/// Mostly of the codes and lengths that the module uses.
fn blocks() -> impl Strategy<Value = Block> {
    let (group, code) =
        (select(&[0x00, 0x10, 0x40, 0x60, 0x70][..]), prop_oneof![0..0x22_u8, 0x86..0xA8_u8]);
    let byte = || prop_oneof![0..10_u8, any::<u8>()];
    let data = prop_oneof![vec(byte(), 0..6), vec(byte(), 0..16)];
    (group, code, data).prop_map(|(cmd1, cmd2, data)| Block::new(cmd1, cmd2, &data))
}

proptest! {
    #![proptest_config(crate::common::bench::seeded())]

    #[test]
    fn a_command_is_read_back_and_any_reply_can_be_shown(blocks in vec(blocks(), 10)) {
        for block in blocks {
            if let Ok(command) = Command::decode(&block) {
                prop_assert_eq!(Command::decode(&command.encode()), Ok(command));
            }
            match Reply::decode(&block) {
                None => {}
                Some(Reply::Nak(refusal)) => prop_assert!(!refusal.to_string().is_empty()),
                Some(reply) => prop_assert!(serde_json::to_value(reply).is_ok()),
            }
        }
    }

    #[test]
    fn a_tc60_message_is_read_back_after_the_tail_of_another(
        count in 0..2_592_000_i64,
        user_digits in any::<[u8; 8]>(),
        joined_at in 1..=10_usize,
    ) {
        let time = FrameRate::Fps30.label(Frames(count));
        // Section 5.1: hours first, with a user digit above each digit of the time.
        let digits = [time.hours, time.minutes, time.seconds, time.frames].map(|n| [n / 10, n % 10]);
        let mut bytes = vec![0x0D];
        bytes.extend(digits.as_flattened().iter().zip(user_digits).map(|(time, user)| user << 4 | time));
        bytes.push(bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte)));
        let mut parser = tc60::Parser::default();
        let heard = bytes[joined_at..].iter().chain(&bytes).filter_map(|byte| parser.push(*byte));
        prop_assert_eq!(Vec::from_iter(heard.map(|message| message.time)), [time]);
    }
}
