//! Times counted from when work can start, so that no answer depends on where the caller's clock has its zero.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Clock {
    pub origin: f64,
}

impl Clock {
    /// Seconds from the origin until `time`.
    #[inline]
    pub fn elapsed(self, time: f64) -> f64 {
        if self.origin == 0.0 { time } else { Self::between(self.origin, time) }
    }

    /// The caller's time, `elapsed` after the origin.
    #[inline]
    pub fn time(self, elapsed: f64) -> f64 {
        self.origin + elapsed
    }

    /// How far apart two readings near `time` can be by rounding alone.
    pub fn grain(time: f64) -> f64 {
        2.0 * f64::EPSILON * time.abs()
    }

    /// `to - from`. Seconds since 1970 keep only six decimals, so a difference that is within their rounding
    /// of five decimals is taken for that.
    pub fn between(from: f64, to: f64) -> f64 {
        let difference = to - from;
        let tidy = (difference * 1e5).round() / 1e5;
        if (tidy - difference).abs() <= Self::grain(from.max(to)) { tidy + 0.0 } else { difference }
    }
}
