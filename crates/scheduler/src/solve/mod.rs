//! From a shift to each robot's visits.

mod concessions;
mod excerpt;
mod judging;
mod parking;
mod screening;
mod single;
mod solver;
mod ties;

use baton_routing::planner::Setting;

pub use self::concessions::unloading_order;
pub use self::excerpt::Concession;
use self::excerpt::Excerpt;
pub use self::judging::{Author, judge};
use self::screening::Opening;
pub use self::solver::{Outcome, Watch};
use crate::budget::Options;
use crate::model::{Fault, Shift, Unassigned};
use crate::roads::Roads;

/// A shift with a first solution that meets every demand that was not conceded.
pub struct Opened<'a> {
    setting: Setting<'a>,
    excerpt: Excerpt<'a>,
    opening: Opening<'a>,
}

impl<'a> Opened<'a> {
    /// For a shift whose jobs all need carrying, and which has no pins.
    pub fn new(setting: Setting<'a>, shift: &'a Shift, options: Options) -> Result<Self, Fault> {
        debug_assert!(
            shift.pinned.is_empty() && !shift.jobs.iter().any(|job| job.is_in_place() && !job.is_required)
        );
        let mut excerpt = Excerpt::new(shift);
        let opening = screening::open(setting, &mut excerpt, options)?;
        Ok(Self { setting, excerpt, opening })
    }

    pub fn concessions(&self) -> &[Concession] {
        &self.excerpt.concessions
    }

    /// Each robot's visits end with its way home.
    pub fn solve(self, watch: Watch) -> Result<Outcome, Fault> {
        let Self { setting, excerpt, opening } = self;
        let outcome = match opening {
            Opening::Solved(outcome) => outcome,
            Opening::Started(mut solver) => solver.run(&mut |progress, version, outcome| {
                watch(progress, version, &|| in_whole(setting, &excerpt, outcome()))
            })?,
        };
        Ok(in_whole(setting, &excerpt, single::rescue(setting, &excerpt.shift, outcome)))
    }
}

fn in_whole(setting: Setting, excerpt: &Excerpt, outcome: Outcome) -> Outcome {
    let searched = outcome.unassigned.iter().map(|left| Unassigned { job: excerpt.jobs[left.job], ..*left });
    let mut unassigned: Vec<_> = excerpt.impossible.iter().copied().chain(searched).collect();
    unassigned.sort_by_key(|left| left.job);
    Outcome {
        visits: excerpt.expand(&mut Roads::new(&setting, excerpt.whole), &outcome.visits),
        bound: if excerpt.is_faithful { outcome.bound } else { excerpt.whole.objective.least() },
        is_optimal: outcome.is_optimal && excerpt.is_faithful,
        unassigned,
    }
}
