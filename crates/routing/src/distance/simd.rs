//! Choosing vector instructions at run time.

use baton_terrain::travel::lower;

/// An instruction set that this processor has.
///
/// Hot loops are plain Rust, compiled once for each set. They only add, multiply, divide and compare, in a
/// fixed order, so every set gives the same bits.
#[derive(Debug, Clone, Copy)]
pub struct Simd(pulp::Arch);

impl Default for Simd {
    fn default() -> Self {
        Self(pulp::Arch::new())
    }
}

impl Simd {
    /// Runs `work`, which gains only as far as it and what it calls are `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.dispatch(work)
    }

    /// Whether it is AVX-512, whose registers hold four times as much as the others'.
    #[inline(always)]
    pub fn is_wide(self) -> bool {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4(_) => true,
            _ => false,
        }
    }

    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        let mut sets = vec![Self(pulp::Arch::Scalar), Self::default()];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(|avx2| Self(pulp::Arch::V3(avx2))));
        sets
    }
}

/// Lowers each distance in `row` to `length` plus the matching one in `via`.
#[inline(always)]
pub fn relax_row(row: &mut [f64], length: f64, via: &[f64]) {
    for (kept, via) in row.iter_mut().zip(via) {
        *kept = lower(*kept, length + via);
    }
}
