//! Every driver, simulator and vocabulary, against damaged bytes and mistyped words.

mod checks;

use checks::{DEVICES, configured};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// For the placeholders of a vocabulary: likely values, the edges of their ranges, and nonsense.
const VALUES: &str = "0 1 2 3 7 9 10 24 25 99 100 127 128 255 256 1023 65536 4294967296 -1 +1 0.5 \
    1e9 nan inf 102% -0 FF 0x7F 1/125 00:00:00:00 23:59:59:29 24:00:00:00 00:01:00;00 -00:00:05.0 \
    99:99:99:99 12345678 vtr1 vtr9 all on off 1,2 1-4 5s é \u{1b}[2J 999999999999999999999";

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_answers_mean_the_same_however_they_are_read(
        keys in select(&DEVICES[..]),
        damages in vec(any::<[u8; 3]>(), 0..200),
        read_size in 1..6_usize,
    ) {
        checks::answers(&configured(keys), &damages, read_size);
    }

    #[test]
    fn noise_can_be_traced_and_simulated(
        keys in select(&DEVICES[..]),
        bytes in vec(prop_oneof![0..16_u8, 0x20..0x60_u8, any::<u8>()], 0..200),
        write_size in 1..6_usize,
    ) {
        checks::noise(&configured(keys), &bytes, write_size);
    }
}

#[test]
fn every_form_of_every_vocabulary_takes_or_refuses_any_values() {
    let mut rng = fastrand::Rng::with_seed(1);
    let values: Vec<&str> = VALUES.split(' ').collect();
    for keys in DEVICES {
        let (device, mut taken) = (configured(keys), 0);
        for (form, _) in device.device.vocabulary() {
            for _ in 0..40 {
                let mut words = Vec::new();
                for part in form.split(' ') {
                    let choices: Vec<&str> =
                        part.trim_matches(['[', ']', '.']).split('|').collect();
                    let choice = *rng.choice(&choices).unwrap();
                    let is_placeholder = !choice.contains(char::is_lowercase);
                    match rng.u8(..16) {
                        0..8 if part.starts_with('[') => {}
                        1.. if !is_placeholder => words.push(choice.to_owned()),
                        _ => words.push((*rng.choice(&values).unwrap()).to_owned()),
                    }
                }
                taken += usize::from(checks::words(&device, words));
            }
        }
        assert!(taken > 0 || keys.contains("protocol"), "{keys} took no words at all");
    }
}
