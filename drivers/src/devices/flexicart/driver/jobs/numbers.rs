//! The numbers 00 to 99, given out in rotation so that a late or repeated end finds no new owner.

use playout_engine::time::Frame;

#[derive(Debug)]
pub struct Numbers {
    next: u8,
    /// When each was last given back.
    freed: [Option<Frame>; 100],
}

impl Default for Numbers {
    fn default() -> Self {
        Self { next: 0, freed: [None; 100] }
    }
}

impl Numbers {
    pub fn take(&mut self, is_in_use: impl Fn(u8) -> bool) -> Option<u8> {
        let number =
            (0..100).map(|step| (self.next + step) % 100).find(|number| !is_in_use(*number))?;
        self.continue_after(number);
        Some(number)
    }

    pub fn continue_after(&mut self, number: u8) {
        self.next = (number % 100 + 1) % 100;
    }

    pub fn free(&mut self, number: u8, now: Frame) {
        self.freed[usize::from(number % 100)] = Some(now);
    }

    pub fn was_freed_since(&self, number: u8, frame: Frame) -> bool {
        self.freed[usize::from(number % 100)].is_some_and(|freed| freed >= frame)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_wrap_round_and_pass_over_those_in_use() {
        let mut numbers = Numbers::default();
        numbers.continue_after(98);
        assert_eq!([(); 3].map(|()| numbers.take(|number| number == 0)), [99, 1, 2].map(Some));
        assert_eq!(numbers.take(|_| true), None);
    }
}
