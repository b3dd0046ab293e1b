use playout_engine::time::{FrameRate, Frames};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::ninepin::{Block, Parser, TimeData};
use crate::devices::sony9pin::protocol::{Reply, Request};

/// Mostly of the lengths, groups and digits that mean something.
fn blocks() -> impl Strategy<Value = Block> {
    let byte = || prop_oneof![0..0x40_u8, any::<u8>()];
    let data = prop_oneof![vec(byte(), 0..5), vec(byte(), 0..16)];
    (0..8_u8, byte(), data).prop_map(|(group, cmd2, data)| Block::new(group << 4, cmd2, &data))
}

fn parsed(bytes: &[u8]) -> Vec<Option<Block>> {
    let mut parser = Parser::default();
    bytes.iter().filter_map(|byte| parser.push(*byte)).map(Result::ok).collect()
}

proptest! {
    #![proptest_config(crate::common::bench::seeded())]

    #[test]
    fn blocks_are_read_back(blocks in vec(blocks(), 0..5)) {
        let bytes: Vec<u8> = blocks.iter().flat_map(Block::encode).collect();
        prop_assert_eq!(parsed(&bytes), Vec::from_iter(blocks.into_iter().map(Some)));
    }

    #[test]
    fn a_wrong_byte_after_the_count_voids_a_block(block in blocks(), place: Index, bits in 1..=255_u8) {
        let mut bytes = block.encode();
        *place.get_mut(&mut bytes[1..]) ^= bits;
        prop_assert_eq!(parsed(&bytes), [None]);
    }

    #[test]
    fn any_block_decodes_and_a_request_is_read_back(block in blocks(), rate in select(&FrameRate::ALL[..])) {
        let request = Request::decode(&block, rate);
        prop_assert_eq!(Request::decode(&request.encode(rate), rate), request);
        let position = Reply::decode(&block, rate).position().map(|time| time.timecode);
        prop_assert!(position.is_none_or(|at| at.hours < 24 && at.minutes < 60 && at.seconds < 60));
    }

    #[test]
    fn a_time_is_read_back_with_its_flags(count in 0..2_592_000_i64, drop_frame: bool, color_frame: bool) {
        let time = TimeData { timecode: FrameRate::Fps30.label(Frames(count)), drop_frame, color_frame };
        prop_assert_eq!(TimeData::decode(time.encode()), Some(time));
    }
}
