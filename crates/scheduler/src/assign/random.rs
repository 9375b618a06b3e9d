//! The search's random choices.

use fastrand::Rng;

/// The same on every platform, unlike a range of `usize`.
#[inline]
pub fn below(rng: &mut Rng, count: usize) -> usize {
    rng.u32(..count as u32) as usize
}

pub fn one_of<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[below(rng, choices.len())]
}

pub fn shuffle<T>(rng: &mut Rng, items: &mut [T]) {
    (1..items.len()).rev().for_each(|last| items.swap(last, below(rng, last + 1)));
}

/// Passes over a place now and then, so that the same jobs do not always go back the same way. These are the
/// "blinks" of Christiaens and Vanden Berghe, "Slack induction by string removals" (2020).
#[derive(Clone)]
pub struct Blinker {
    pub rng: Rng,
    countdown: u32,
    period: u32,
}

impl Blinker {
    pub fn new(rng: Rng, period: u32) -> Self {
        Self { rng, countdown: period, period }
    }

    pub fn never() -> Self {
        Self::new(Rng::with_seed(0), u32::MAX)
    }

    /// So that the very first place may be passed over too.
    pub fn start_anywhere(&mut self) {
        self.countdown = self.rng.u32(1..=self.period);
    }

    #[inline(always)]
    pub fn blinks(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown == 0 && {
            self.countdown = self.rng.u32(1..=self.period.saturating_mul(2));
            true
        }
    }
}
