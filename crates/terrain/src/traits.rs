//! Facts about all lanes together, which decide what shortcuts are sound.

use super::{Graph, Lane, LaneRules, Load, TypeSet};

#[derive(Debug, Clone)]
pub struct Traits {
    /// Every distance is the same in both directions.
    pub symmetric: bool,
    /// Every length is a whole number, so that sums of them are free of rounding.
    pub whole_lengths: bool,
    /// Every distance is within the range where `f32` keeps its full precision.
    pub fits_f32: bool,
    /// Each robot speed above which some lane's limit starts to hold the robot back, in rising order.
    pub knees: Vec<f64>,
    pub has_delays: bool,
    pub has_shares: bool,
    pub has_load_rules: bool,
    /// A robot that has carried can then be where it could not have gone empty.
    pub has_loaded_only_lanes: bool,
    /// The types that may drive every lane.
    pub unrestricted: TypeSet,
    /// Lanes with any rule.
    pub ruled_lanes: usize,
}

impl Traits {
    pub(super) fn new(lanes: &[Lane], forward: &Graph, backward: Option<&Graph>) -> Self {
        let rules = || lanes.iter().map(|lane| &lane.rules);
        let lengths = || lanes.iter().map(|lane| lane.length);
        let mut knees: Vec<_> =
            rules().filter_map(|rules| Some(rules.speed_limit? / rules.speed_share)).collect();
        knees.sort_unstable_by(f64::total_cmp);
        knees.dedup();
        knees.shrink_to_fit();
        Self {
            symmetric: backward.is_none_or(|backward| backward.has_same_lengths(forward)),
            whole_lengths: lengths().all(|length| length.fract() == 0.0),
            fits_f32: lengths().sum::<f64>() < 1e36
                && lengths().all(|length| length == 0.0 || length > 1e-36),
            knees,
            has_delays: rules().any(|rules| rules.delay > 0.0),
            has_shares: rules().any(|rules| rules.speed_share < 1.0),
            has_load_rules: rules().any(|rules| rules.only.is_some()),
            has_loaded_only_lanes: rules().any(|rules| rules.only == Some(Load::Loaded)),
            unrestricted: TypeSet(rules().fold(u64::MAX, |common, rules| common & rules.types.0)),
            ruled_lanes: rules().filter(|rules| **rules != LaneRules::NONE).count(),
        }
    }

    /// Up to this speed, no limit holds a robot back.
    #[inline]
    pub fn lowest_knee(&self) -> f64 {
        self.knees.first().copied().unwrap_or(f64::INFINITY)
    }
}
