//! One seeded search: change the solution a little, and keep the result by annealing.
//!
//! While jobs are left out, it counts how often each was, and trades served jobs for those. That is the absence
//! counter of Christiaens and Vanden Berghe (2020), a form of the guided ejection search of Nagata and Kobayashi (2010).

use baton_terrain::control::Cancel;
use fastrand::Rng;

use super::cooling::{Cooling, Temperatures, tolerance};
use super::parts::Part;
use super::recreate::{Recreator, StepLimits};
use super::score::Score;
use super::solution::Solution;
use super::{depots, exchange, meeting, ruin};
use crate::budget::Budget;
use crate::model::{Cost, Objective, Seconds, Worth};
use crate::problem::Problem;

/// A makespan is pressed towards this share of the best.
const TARGET_SHARE: f64 = 0.97;
/// The phases at which ejecting and penalising end.
const EJECTING_ENDS: f64 = 0.92;
const PENALISING_ENDS: f64 = 0.8;
/// Penalties start at this many units. They fall while all jobs fit, and rise five times as fast while one does not.
const FIRST_PENALTY: f64 = 5.0;
const PENALTY_FALL: f64 = 0.0006;
const PENALTY_RISE: f64 = 0.003;
/// With long routes, the share of its absences that a job keeps after each round. Without forgetting, the same few
/// jobs push each other out for ever.
const REMEMBERED: f64 = 0.99;
/// The share of steps that make only a local move. Then the shares of those that move a handover, that swap tails
/// from a depot, and that a rebuild follows.
const LOCAL: f64 = 0.7;
const LOCAL_WHILE_EJECTING: f64 = 0.1;
const RELOCATIONS: f64 = 0.25;
const TAIL_SWAPS: f64 = 0.8;
const REBUILT_AFTER_LOCAL: f64 = 0.03;
/// The clock and the temperature are read after this much work.
const BURST: u64 = 4000;

/// Changes the routes of some of the robots, and tells whether it did. Times are then out of date.
pub type LocalMove = fn(&Problem, &mut Solution, &[usize], &mut Rng) -> bool;

pub fn local_move(problem: &Problem, rng: &mut Rng) -> LocalMove {
    if problem.shift.relays && rng.f64() < RELOCATIONS {
        meeting::relocate
    } else if problem.has_depots && rng.f64() < TAIL_SWAPS {
        depots::swap_tails
    } else {
        exchange::trade
    }
}

/// What holds for all islands throughout a search.
#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    pub temperatures: Temperatures,
    pub while_ejecting: Cost,
    /// The share of steps that look for relays which are not needed.
    pub relay_share: f64,
}

/// How an island treats jobs that are left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// It trades served jobs for ones that were left out more often, whatever that costs.
    Ejecting,
    /// All jobs fit, but only just. It may leave some out for a penalty, to get from one tight fit to another.
    Penalising,
    /// It never serves less.
    Improving,
}

/// What it costs to leave each job out.
struct Penalties {
    stage: Stage,
    /// For each job, rising while it is left out.
    absences: Vec<f64>,
    unit: Cost,
}

impl Penalties {
    fn of(&self, problem: &Problem, job: usize) -> Cost {
        match self.stage {
            Stage::Ejecting => Cost(self.absences[job] * problem.shift.jobs[job].weight.0),
            _ if problem.shipments[job].worth == Worth::ZERO && !problem.shift.jobs[job].is_required => {
                Cost::ZERO
            }
            Stage::Penalising => self.unit * self.absences[job],
            Stage::Improving => Cost::MAX / 1e6,
        }
    }

    fn total(&self, problem: &Problem, solution: &Solution) -> Cost {
        solution.left.iter().map(|&job| self.of(problem, job)).sum()
    }

    fn update(&mut self, left: &[usize], serves_all: bool) {
        match self.stage {
            // The square root of a count. With the count itself, one hard job soon pushes out many easy ones.
            Stage::Ejecting => left.iter().for_each(|&job| self.absences[job] += 0.5 / self.absences[job]),
            Stage::Penalising if serves_all => {
                self.unit = (self.unit * (1.0 - PENALTY_FALL)).max(Cost(1e-100))
            }
            Stage::Penalising => {
                left.iter().for_each(|&job| {
                    self.absences[job] = (self.absences[job] * (1.0 + PENALTY_RISE)).min(1e150)
                });
            }
            Stage::Improving => {}
        }
    }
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
    /// Whether it goes through [`Stage::Penalising`].
    penalises: bool,
    /// Whether this cooling makes relays at a loss. The first does not, as it may be the only one.
    forces_relays: bool,
    /// Of `current`, with the cost that the search descends on.
    pub standing: Score,
    penalties: Penalties,
    recreator: Recreator,
}

impl Island {
    pub fn new(problem: &Problem, start: &Solution, penalises: bool, rng: Rng) -> Self {
        let score = start.score(problem);
        let mut island = Self {
            current: start.clone(),
            best: start.clone(),
            best_score: score,
            robots: problem.by_speed.clone(),
            phase: 0.0,
            cooling: Cooling::new(Budget::NONE, 0),
            penalises,
            forces_relays: false,
            standing: score,
            penalties: Penalties {
                stage: Stage::Ejecting,
                absences: vec![1.0; problem.shipments.len()],
                unit: Cost(1.0),
            },
            recreator: Recreator::new(problem, rng),
        };
        island.take_stock(problem);
        island
    }

    pub fn begin(&mut self, cooling: Cooling) {
        (self.current.work, self.cooling, self.penalties.stage) = (0, cooling, Stage::Ejecting);
    }

    /// Whether it has yet to find room for every job.
    pub fn is_ejecting(&self) -> bool {
        self.penalties.stage == Stage::Ejecting
    }

    /// Goes on from another solution, with all its robots.
    pub fn adopt(&mut self, problem: &Problem, solution: &Solution) {
        self.current.copy_from(solution);
        self.robots.clone_from(&problem.by_speed);
        self.take_stock(problem);
    }

    /// Goes on with only some robots of `whole`, and some of the jobs that it leaves out.
    pub fn take_part(&mut self, problem: &Problem, whole: &Solution, part: Part) {
        self.current.copy_from(whole);
        (self.robots, self.current.left) = (part.robots, part.left);
        self.current.commit();
        self.take_stock(problem);
    }

    /// Islands that work on parts of one solution learn from each other which jobs are hard to place.
    pub fn share_absences(problem: &Problem, islands: &mut [Self]) {
        let Some((first, rest)) = islands.split_first_mut() else { return };
        let absences = &mut first.penalties.absences;
        for other in rest.iter() {
            absences
                .iter_mut()
                .zip(&other.penalties.absences)
                .for_each(|(own, &other)| *own = own.max(other));
        }
        if ruin::has_long_routes(problem) {
            absences.iter_mut().for_each(|absences| *absences = 1.0 + (*absences - 1.0) * REMEMBERED);
        }
        rest.iter_mut().for_each(|other| other.penalties.absences.clone_from(absences));
    }

    fn has_all_robots(&self) -> bool {
        self.robots.len() == self.current.routes.len()
    }

    /// After `current` has changed.
    fn take_stock(&mut self, problem: &Problem) {
        let score = self.current.score(problem);
        if self.has_all_robots() && score.is_better_than(self.best_score) {
            self.best.copy_from(&self.current);
            self.best_score = score;
            self.current.work += self.current.addresses.len() as u64 / 2;
        }
        self.standing = score;
        if problem.shift.objective == Objective::Makespan {
            let target = self.best.makespan().max(Seconds::ZERO) * TARGET_SHARE;
            if self.current.target != Some(target) {
                self.current.set_target(problem, target);
            }
            self.standing.cost = self.current.cost(problem);
        }
    }

    /// Steps on until it has done the work of `until` in all, or time is up.
    pub fn anneal(&mut self, problem: &Problem, until: Budget, parameters: Parameters, cancel: &Cancel) {
        while !until.is_spent(self.current.work) && cancel.check().is_ok() {
            self.phase = self.cooling.phase(self.current.work);
            if self.has_all_robots() {
                self.move_on(problem, parameters.temperatures.unit);
            }
            let temperature = if self.is_ejecting() {
                parameters.while_ejecting
            } else {
                parameters.temperatures.at(self.phase)
            };
            let pause = self.current.work + BURST;
            while self.current.work < pause {
                self.step(problem, temperature, parameters.relay_share);
            }
        }
    }

    /// To the next stage or the next cooling, if it is time. Only the whole solution tells that.
    pub fn move_on(&mut self, problem: &Problem, unit: Cost) {
        let (work, has_served_all) = (self.current.work, self.best_score.serves_all());
        let Penalties { stage, absences, unit: penalty } = &mut self.penalties;
        if self.phase >= 1.0 {
            (self.cooling, self.phase, *stage) = (self.cooling.again(work), 0.0, Stage::Ejecting);
            self.forces_relays = self.recreator.blinker.rng.bool();
        }
        if *stage == Stage::Ejecting && (has_served_all || self.phase > EJECTING_ENDS) {
            *stage = if self.penalises && has_served_all { Stage::Penalising } else { Stage::Improving };
            (self.cooling, self.phase, *penalty) = (self.cooling.rest(work), 0.0, unit * FIRST_PENALTY);
            absences.fill(1.0);
        }
        if *stage == Stage::Penalising
            && self.phase > PENALISING_ENDS
            && (self.standing.serves_all() || self.phase > 0.9)
        {
            *stage = Stage::Improving;
        }
        if *stage == Stage::Improving && self.standing.unserved > self.best_score.unserved {
            self.current.copy_from(&self.best);
            self.take_stock(problem);
        }
    }

    fn step(&mut self, problem: &Problem, temperature: Cost, relay_share: f64) {
        let Self { current, robots, recreator, penalties, .. } = self;
        let (stage, rng) = (penalties.stage, &mut recreator.blinker.rng);
        let (penalised_before, tolerance) = (penalties.total(problem, current), tolerance(temperature, rng));
        let is_local = rng.f64() < if stage == Stage::Ejecting { LOCAL_WHILE_EJECTING } else { LOCAL };
        current.work += 30;
        // While serving more is worth any cost, no step can be given up for its cost.
        let is_priced = stage == Stage::Penalising || stage == Stage::Improving && self.standing.serves_all();
        let is_rebuilt = !is_local || rng.f64() < REBUILT_AFTER_LOCAL;
        current.defers_charges = problem.has_batteries && !is_rebuilt;
        let is_sound =
            !is_local || local_move(problem, rng)(problem, current, robots, rng) && current.retime(problem);
        let limits = StepLimits {
            relay_share,
            forces_relays: self.forces_relays,
            allowance: if is_priced { tolerance + penalised_before } else { Cost::INFINITY },
            penalty: &|job| penalties.of(problem, job),
        };
        let is_made = is_sound && (!is_rebuilt || recreator.rebuild(problem, current, robots, limits));
        // Charges only add to the cost, so a local move that fails without them needs none planned.
        let is_hopeful = is_made && self.accepts(problem, penalised_before, tolerance);
        let is_accepted = is_hopeful
            && (!self.current.defers_charges
                || self.current.catch_up_on_charges(problem)
                    && self.accepts(problem, penalised_before, tolerance));
        if is_accepted {
            self.current.commit();
            self.current.work += self.current.routes.len() as u64;
            self.take_stock(problem);
        } else {
            self.current.roll_back();
        }
        if is_sound && is_rebuilt {
            self.penalties.update(&self.current.left, self.standing.serves_all());
        }
    }

    fn accepts(&self, problem: &Problem, penalised_before: Cost, tolerance: Cost) -> bool {
        let extra = self.current.extra_cost(problem);
        let more_penalised = self.penalties.total(problem, &self.current) - penalised_before;
        let (old, new) = (self.standing.unserved, self.current.unserved(problem));
        match self.penalties.stage {
            Stage::Penalising => extra + more_penalised < tolerance,
            Stage::Ejecting if new.demands == old.demands && more_penalised != Cost::ZERO => {
                more_penalised < Cost::ZERO || new < old
            }
            _ => new < old || new == old && extra < tolerance,
        }
    }
}
