//! From a shift to each robot's visits.

mod concessions;
mod excerpt;
mod judging;
mod parking;
mod routes;
mod screening;
mod single;
mod solver;
mod ties;
mod topping_up;

use baton_routing::planner::Setting;

pub use self::concessions::unloading_order;
use self::excerpt::Excerpt;
pub use self::excerpt::{Answer, Concession};
pub use self::judging::{Author, judge};
use self::routes::{Router, Watch};
use self::screening::Opening;
use self::solver::Outcome;
use crate::budget::{Budget, Options};
use crate::model::{Fault, Shift, Stop};
use crate::roads::Roads;
use crate::traffic::Traffic;

/// With traffic, the share of the budget for the search over assignments.
const ASSIGNING_SHARE: f64 = 0.4;

/// A shift with a first solution that meets every demand that was not conceded.
pub struct Opened<'a> {
    setting: Setting<'a>,
    excerpt: Excerpt<'a>,
    opening: Opening<'a>,
    options: Options,
}

impl<'a> Opened<'a> {
    /// For a shift whose jobs all need carrying, and which has no pins.
    pub fn new(setting: Setting<'a>, shift: &'a Shift, options: Options) -> Result<Self, Fault> {
        debug_assert!(
            shift.pinned.is_empty() && !shift.jobs.iter().any(|job| job.is_in_place() && !job.is_required)
        );
        let mut excerpt = Excerpt::new(shift);
        let opening = screening::open(setting, &mut excerpt, options)?;
        Ok(Self { setting, excerpt, opening, options })
    }

    pub fn concessions(&self) -> &[Concession] {
        &self.excerpt.concessions
    }

    pub fn solve(self, traffic: Option<Traffic>, watch: Watch) -> Result<Answer, Fault> {
        let Self { setting, excerpt, opening, options } = self;
        let outcome = match (opening, traffic) {
            (Opening::Solved(outcome), _) => outcome,
            (Opening::Started(mut solver), None) => {
                solver.run(1.0, &mut |solver, best, progress, version| {
                    watch(progress, version, &|| Ok(answer(setting, &excerpt, solver.outcome_of(best))))
                })?
            }
            (Opening::Started(mut solver), Some(traffic)) => {
                let (router, share) =
                    (Router { setting, excerpt: &excerpt, traffic, options }, ASSIGNING_SHARE);
                let (mut last_version, mut is_wanted) = (0, true);
                solver.run(share, &mut |solver, best, progress, version| {
                    (last_version, is_wanted) =
                        (version, watch(share * progress, version, &|| router.hasty_answer(solver, best)));
                    is_wanted
                })?;
                let rest = Budget { work: solver.budget().share(1.0 - share).work, ..solver.budget() };
                let mut show = |progress, version, answer: &dyn Fn() -> _| {
                    watch(share + (1.0 - share) * progress, version, answer)
                };
                return router.run(
                    &solver,
                    if is_wanted { rest } else { Budget::NONE },
                    last_version,
                    &mut show,
                );
            }
        };
        Ok(answer(setting, &excerpt, single::rescue(setting, &excerpt.shift, outcome)))
    }
}

fn answer(setting: Setting, excerpt: &Excerpt, outcome: Outcome) -> Answer {
    let visits = excerpt.expand(&mut Roads::new(&setting, excerpt.whole), &outcome.visits);
    let stops = visits.into_iter().map(|visits| visits.into_iter().map(Stop::from).collect()).collect();
    excerpt.answer(stops, outcome.bound, outcome.is_optimal, &outcome.unassigned)
}
