//! Planning under dense lane rules, and with several vehicle types.
//!
//! The package moves lane by lane at its true cost, while robots come to it in the times that their gauges
//! promise, each afresh from its start. That is a relaxation, so if its best plan can be driven as promised,
//! no plan is better. If not, the robots of that plan are timed more strictly, and the search is repeated.

mod approaches;
mod crew;
mod frontier;
mod openers;
mod patience;
mod round;
mod trips;

use self::approaches::Approaches;
use self::crew::Crew;
pub use self::crew::fastest_of_each_type;
use self::frontier::{Care, Frontier, NONE};
use self::round::{Outcome, Round};
pub use self::trips::{Recalling, Trips};
use super::plan::{Failure, Plan, Step};
use super::replay::{self, Incumbent};
use super::scenario::Task;
use crate::distance::Lookup;
use baton_terrain::travel::Routes;

/// Once robots are tracked the problem is NP-hard. This is some tenths of a second, and under 100 MB.
pub const MOST_WORK: u64 = 20_000_000;

#[derive(Debug, Default)]
pub struct Ruled {
    crew: Crew,
    frontier: Frontier,
    approaches: Approaches,
    carriers: Vec<usize>,
    tried: Vec<Step>,
    settled: u64,
}

/// What the search has learnt beside its steps.
pub struct Verdict {
    pub solo: Option<usize>,
    pub lower_bound: Option<f64>,
}

impl Ruled {
    pub fn settled(&self) -> u64 {
        self.settled + self.approaches.settled()
    }

    /// Leaves `steps` empty unless a relay beats every single robot. `scratch` is overwritten.
    pub fn run<L: Lookup>(
        &mut self,
        task: Task,
        router: &mut Recalling<L>,
        work_limit: u64,
        steps: &mut Vec<Step>,
        scratch: &mut Plan,
    ) -> Result<Verdict, Failure> {
        let (solo, mut best) = self.crew.enlist(task, router);
        let mut verdict = Verdict { solo: solo.map(|solo| solo.robot), lower_bound: None };
        if self.crew.members.len() < 2 {
            return Ok(verdict);
        }
        let anyone = self.crew.best_gauge(router.gauges);
        self.approaches.reset();
        let (mut care, mut proved) = (Care::Exact, best.since);
        loop {
            let is_limited = care == Care::Exact && self.crew.tracked > 0;
            self.frontier.work = if is_limited { self.frontier.work } else { 0 };
            self.frontier.reset(task.terrain().vertex_count(), self.crew.tracked, care);
            let Self { crew, frontier, approaches, settled, .. } = self;
            let mut round =
                Round { task, gauges: router.gauges, anyone, crew, frontier, approaches, best, settled };
            let promised = match round.run(if is_limited { work_limit } else { u64::MAX })? {
                Outcome::NoneBetter => return Ok(verdict),
                Outcome::Delivery { last, time } => {
                    self.retrace(task, last);
                    time
                }
                Outcome::OutOfWork(bound) => {
                    (care, verdict.lower_bound) =
                        (Care::Hasty, Some(bound.max(proved) + task.scenario.dropoff_time));
                    continue;
                }
            };
            let driven = replay::replay(task, router, &self.tried, Routes::Omitted, scratch).ok();
            let time = driven.and(scratch.legs.last()).map_or(f64::INFINITY, |leg| leg.arrive_at);
            if time < best.time {
                best = Incumbent::new(time, best.since);
                steps.clone_from(&self.tried);
            }
            if best.meets(promised) || !self.crew.doubt(&self.carriers) {
                return Ok(verdict);
            }
            proved = promised;
        }
    }

    /// Fills `tried` and `carriers` from the holding whose carrier delivers.
    fn retrace(&mut self, task: Task, mut number: u32) {
        self.tried.clear();
        self.carriers.clear();
        while number != NONE {
            let holding = self.frontier.get(number);
            let member = holding.carrier as usize;
            if self.carriers.last() != Some(&member) {
                let to = if self.carriers.is_empty() { task.scenario.dropoff } else { holding.vertex };
                self.tried.push(Step { robot: self.crew.members[member].robot, to });
                self.carriers.push(member);
            }
            number = holding.parent;
        }
        self.tried.reverse();
    }
}
