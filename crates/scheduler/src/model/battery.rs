//! A battery that drains and charges at even rates.

use baton_terrain::VertexId;

use super::units::{Level, Seconds};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Battery {
    /// How long a full one lasts while driving, and while standing. The latter may be infinite.
    pub runtime: Seconds,
    pub standby: Seconds,
    /// From empty to full; infinite if it cannot charge.
    pub charge_time: Seconds,
    /// When its robot is ready.
    pub level: Level,
    pub reserve: Level,
}

/// What a robot's battery lets it do at first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Readiness {
    Fit,
    /// It gets to this charger, its nearest, only on its reserve.
    Low(VertexId),
    /// It gets no stops.
    Stranded,
}

impl Battery {
    /// Full, with no reserve, no use while standing and no way to charge.
    pub fn new(runtime: Seconds) -> Self {
        let never = Seconds::INFINITY;
        Self { runtime, standby: never, charge_time: never, level: Level::FULL, reserve: Level::ZERO }
    }

    pub fn can_charge(&self) -> bool {
        self.charge_time.is_finite()
    }

    #[inline(always)]
    pub fn used(&self, driving: Seconds, standing: Seconds) -> Level {
        Level(driving / self.runtime + standing / self.standby)
    }

    #[inline(always)]
    pub fn charged(&self, level: Level, time: Seconds) -> Level {
        (level + Level(time / self.charge_time)).min(Level::FULL)
    }

    /// Zero if `level` is enough.
    #[inline(always)]
    pub fn time_to(&self, level: Level, wanted: Level) -> Seconds {
        if wanted > level { self.charge_time * (wanted - level).0 } else { Seconds::ZERO }
    }
}
