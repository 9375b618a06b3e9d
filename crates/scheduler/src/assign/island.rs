//! One seeded search: change the solution a little, and keep the result by annealing.

use fastrand::Rng;

use super::cooling::{Budget, Climate, Cooling};
use super::recreate::{Recreator, Terms};
use super::solution::{Score, Solution};
use super::{exchange, meeting};
use crate::problem::Problem;
use crate::shift::Objective;
use baton_terrain::control::Cancel;

/// A makespan is pressed towards this share of the best.
const TARGET_SHARE: f64 = 0.97;
/// The phases at which squeezing and bargaining end.
const SQUEEZED: f64 = 0.75;
const BARGAINED: f64 = 0.8;
/// Fines start at this many units. They fall while all jobs fit, and rise five times as fast while one does not.
const FIRST_FINE: f64 = 5.0;
const FINE_FALL: f64 = 0.0006;
const FINE_RISE: f64 = 0.003;
/// The shares of steps that only nudge, of nudges that move a handover, and of nudges that a rebuild follows.
const NUDGES: f64 = 0.7;
const NUDGES_WHILE_SQUEEZING: f64 = 0.1;
const RELOCATIONS: f64 = 0.25;
const REBUILT_NUDGES: f64 = 0.03;
/// The clock and the temperature are read after this much work.
const BURST: u64 = 4000;

/// How an island treats jobs that are left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// It trades served jobs for ones that were left out more often, whatever that costs.
    Squeezing,
    /// All jobs fit, but only just. It may leave some out for a fine, to get from one tight fit to another.
    Bargaining,
    /// It never serves less.
    Holding,
}

pub struct Island {
    pub current: Solution,
    pub best: Solution,
    pub best_score: Score,
    /// The robots whose routes it may change, from fast to slow.
    pub robots: Vec<usize>,
    /// How far it has cooled.
    pub phase: f64,
    cooling: Cooling,
    stage: Stage,
    /// Whether the first solution left jobs out.
    is_tight: bool,
    /// Whether this cooling makes relays at a loss. The first does not, as it may be the only one.
    is_bold: bool,
    score: Score,
    cost: f64,
    /// For each job, rising while it is left out; times `fine_unit`.
    fines: Vec<f64>,
    fine_unit: f64,
    recreator: Recreator,
}

impl Island {
    pub fn new(problem: &Problem, start: &Solution, rng: Rng) -> Self {
        let score = start.score(problem);
        let mut island = Self {
            current: start.clone(),
            best: start.clone(),
            best_score: score,
            robots: problem.by_speed.clone(),
            phase: 0.0,
            cooling: Cooling::new(Budget { work: 0, deadline: None }, 0),
            stage: Stage::Squeezing,
            is_tight: !score.is_whole(),
            is_bold: false,
            score,
            cost: 0.0,
            fines: vec![1.0; problem.tasks.len()],
            fine_unit: 1.0,
            recreator: Recreator::new(problem, rng),
        };
        island.take_stock(problem);
        island
    }

    pub fn begin(&mut self, cooling: Cooling) {
        (self.current.work, self.cooling, self.stage) = (0, cooling, Stage::Squeezing);
    }

    pub fn standing(&self) -> Score {
        Score { cost: self.cost, ..self.score }
    }

    /// Whether it has yet to find room for every job.
    pub fn is_squeezing(&self) -> bool {
        self.stage == Stage::Squeezing
    }

    /// Goes on from another solution, with all its robots.
    pub fn adopt(&mut self, problem: &Problem, solution: &Solution) {
        self.current.copy_from(solution);
        self.robots.clone_from(&problem.by_speed);
        self.take_stock(problem);
    }

    /// Goes on with only some robots of `whole`, and some of the jobs that it leaves out.
    pub fn take_part(&mut self, problem: &Problem, whole: &Solution, robots: Vec<usize>, left: Vec<usize>) {
        self.current.copy_from(whole);
        (self.robots, self.current.left) = (robots, left);
        self.current.commit();
        self.take_stock(problem);
    }

    fn has_all_robots(&self) -> bool {
        self.robots.len() == self.current.routes.len()
    }

    /// After `current` has changed.
    fn take_stock(&mut self, problem: &Problem) {
        self.score = self.current.score(problem);
        if self.has_all_robots() && self.score.is_better_than(self.best_score) {
            self.best.copy_from(&self.current);
            self.best_score = self.score;
            self.current.work += self.current.seats.len() as u64 / 2;
        }
        if problem.shift.objective == Objective::Makespan {
            let target = self.best.makespan().max(0.0) * TARGET_SHARE;
            if self.current.target != Some(target) {
                self.current.set_target(problem, target);
            }
        }
        self.cost = self.current.cost(problem);
    }

    /// Steps on until it has done the work of `until` in all, or time is up.
    pub fn anneal(&mut self, problem: &Problem, until: Budget, climate: Climate, cancel: &Cancel) {
        while !until.is_spent(self.current.work) && cancel.check().is_ok() {
            self.move_on(problem, climate);
            let (temperature, pause) = (
                climate.temperature(if self.is_squeezing() { 0.0 } else { self.phase }),
                self.current.work + BURST,
            );
            while self.current.work < pause {
                self.step(problem, temperature, climate.relay_share);
            }
        }
    }

    /// To the next stage or the next cooling, if it is time.
    fn move_on(&mut self, problem: &Problem, climate: Climate) {
        let work = self.current.work;
        self.phase = self.cooling.phase(work);
        if self.phase >= 1.0 {
            (self.cooling, self.phase, self.stage) = (self.cooling.again(work), 0.0, Stage::Squeezing);
            self.is_bold = self.recreator.blinker.rng.bool();
        }
        if self.is_squeezing() && (self.best_score.is_whole() || self.phase > SQUEEZED) {
            self.stage =
                if self.is_tight && self.best_score.is_whole() { Stage::Bargaining } else { Stage::Holding };
            (self.cooling, self.phase, self.fine_unit) =
                (self.cooling.rest(work), 0.0, FIRST_FINE * climate.unit);
            self.fines.fill(1.0);
        }
        if self.stage == Stage::Bargaining
            && self.phase > BARGAINED
            && (self.score.is_whole() || self.phase > 0.9)
        {
            self.stage = Stage::Holding;
        }
        if self.stage == Stage::Holding
            && self.has_all_robots()
            && self.score.serves_less_than(self.best_score)
        {
            self.current.copy_from(&self.best);
            self.take_stock(problem);
        }
    }

    fn step(&mut self, problem: &Problem, temperature: f64, relay_share: f64) {
        let Self { current, robots, recreator, fines, fine_unit, stage, .. } = self;
        let (jobs, rng) = (&problem.shift.jobs, &mut recreator.blinker.rng);
        let fine = |job: usize| match *stage {
            Stage::Squeezing => fines[job] * jobs[job].weight,
            _ if jobs[job].weight == 0.0 && !jobs[job].is_required => 0.0,
            Stage::Bargaining => fines[job] * *fine_unit,
            Stage::Holding => f64::MAX / 1e6,
        };
        let all_fines = |solution: &Solution| solution.left.iter().map(|&job| fine(job)).sum::<f64>();
        let (fined_before, tolerance) = (all_fines(current), -temperature * (1.0 - rng.f64()).ln());
        let is_priced = *stage == Stage::Bargaining || *stage == Stage::Holding && self.score.is_whole();
        let is_small = rng.f64() < if *stage == Stage::Squeezing { NUDGES_WHILE_SQUEEZING } else { NUDGES };
        let nudge =
            if problem.shift.relays && rng.f64() < RELOCATIONS { meeting::relocate } else { exchange::trade };
        current.work += 30;
        let is_sound = !is_small || nudge(problem, current, robots, rng) && current.retime(problem);
        let is_rebuilt = is_sound && (!is_small || rng.f64() < REBUILT_NUDGES);
        let terms = Terms {
            relay_share,
            is_bold: self.is_bold,
            allowance: if is_priced { tolerance + fined_before } else { f64::INFINITY },
            fine: &fine,
        };
        let is_accepted =
            is_sound && (!is_rebuilt || recreator.rebuild(problem, current, robots, terms)) && {
                let (extra, more_fined) = (current.extra_cost(problem), all_fines(current) - fined_before);
                let (old, new) = (self.score, current.service(problem));
                match *stage {
                    Stage::Bargaining => extra + more_fined < tolerance,
                    Stage::Squeezing if new.required_left == old.required_left && more_fined != 0.0 => {
                        more_fined < 0.0 || old.serves_less_than(new)
                    }
                    _ => old.serves_less_than(new) || !new.serves_less_than(old) && extra < tolerance,
                }
            };
        if is_accepted {
            self.current.commit();
            self.current.work += self.current.routes.len() as u64;
            self.take_stock(problem);
        } else {
            self.current.roll_back();
        }
        if is_rebuilt {
            self.update_fines();
        }
    }

    fn update_fines(&mut self) {
        match self.stage {
            Stage::Squeezing => self.current.left.iter().for_each(|&job| self.fines[job] += 1.0),
            Stage::Bargaining if self.score.is_whole() => {
                self.fine_unit = (self.fine_unit * (1.0 - FINE_FALL)).max(1e-100)
            }
            Stage::Bargaining => self
                .current
                .left
                .iter()
                .for_each(|&job| self.fines[job] = (self.fines[job] * (1.0 + FINE_RISE)).min(1e150)),
            Stage::Holding => {}
        }
    }
}
