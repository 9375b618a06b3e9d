//! Puts a job where it costs least: with one robot, or passed on among several. Serves every shift.

use smallvec::{SmallVec, smallvec};

use super::meeting;
use super::pricing::{Blinker, Offer, Pricer, Wish};
use super::solution::{Leg, Legs, Solution};
use crate::problem::{Call, Hub, Journey, Problem, Transfer};
use crate::shift::Objective;

/// How often a job tries the hubs that it last had, and beside them a new meeting.
const HABIT: f64 = 0.9;
const BESIDE_HABIT: f64 = 0.5;
/// How often a relay that is not needed goes through the known hubs.
const THROUGH_HUBS: f64 = 0.4;
/// How far a random journey's times are blurred.
const BLUR: f64 = 0.3;
/// How many robots are kept for each leg.
const BEAM: usize = 2;

/// How to look for a job's relay, beside its one-robot place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Relays {
    /// Only where no one robot can do the job.
    IfNeeded,
    IfCheaper,
    /// Through one hub or two, also at a loss, which other jobs that share the detour may make up for.
    Through(Hub, Option<Hub>),
}

/// The first legs of a job, and what they cost apart from the package's own delay.
#[derive(Clone)]
struct Draft {
    legs: Legs,
    cost: f64,
    last: Offer,
}

/// The few cheapest, in rising order.
struct Shortlist {
    drafts: SmallVec<[(f64, Draft); 4]>,
    most: usize,
    limit: f64,
}

impl Shortlist {
    fn new(most: usize, limit: f64) -> Self {
        Self { drafts: SmallVec::new(), most, limit }
    }

    fn add(&mut self, price: f64, draft: Draft) {
        self.drafts.insert(self.drafts.partition_point(|known| known.0 <= price), (price, draft));
        self.drafts.truncate(self.most);
        if self.drafts.len() == self.most {
            self.limit = self.drafts[self.most - 1].0;
        }
    }
}

pub struct Inserter<'a> {
    pub problem: &'a Problem<'a>,
    /// The robots whose routes may change, from fast to slow.
    pub robots: &'a [usize],
    pub blinker: &'a mut Blinker,
}

impl Inserter<'_> {
    /// Tells whether the job found a place that costs less than `limit`.
    /// `habit` is where it changed robots before, which is tried again.
    pub fn insert(
        &mut self,
        solution: &mut Solution,
        job: usize,
        relays: Relays,
        habit: &[Hub],
        limit: f64,
    ) -> bool {
        let (problem, robots) = (self.problem, self.robots);
        // A job that is worth nothing is done only if it is free.
        let is_worthless = problem.shift.jobs[job].weight == 0.0 && !problem.shift.jobs[job].is_required;
        let limit = if is_worthless { limit.min(f64::MIN_POSITIVE) } else { limit };
        let mut finder =
            Finder { pricer: Pricer { problem, solution, blinker: self.blinker, work: 0 }, robots, job };
        // A relay may be cheap enough though the place that it starts from is not.
        let is_looking = relays != Relays::IfNeeded || !habit.is_empty();
        let (mut direct, mut relayed) =
            (Shortlist::new(1, if is_looking { f64::INFINITY } else { limit }), Shortlist::new(2, limit));
        if problem.journeys.is_direct(job) {
            finder.follow(&[], &mut direct);
        }
        let alone = direct.drafts.first();
        if let (Relays::Through(hub, next), Some(_)) = (relays, alone) {
            finder
                .follow(&problem.journeys.through(problem, job, [hub].into_iter().chain(next)), &mut relayed);
        } else {
            relayed.limit = alone.map_or(limit, |(price, _)| limit.min(price - 1e-9 * price.abs()));
            if !habit.is_empty() && finder.pricer.blinker.rng.f64() < HABIT {
                finder.follow(&problem.journeys.through(problem, job, habit.iter().copied()), &mut relayed);
            }
            match alone {
                // Where one robot could do it and only the limit is in the way, a relay seldom helps.
                None if problem.journeys.is_direct(job)
                    && limit.is_finite()
                    && relays == Relays::IfNeeded => {}
                None => finder.try_journeys(habit, &mut relayed),
                Some((_, draft))
                    if relays == Relays::IfCheaper
                        || !habit.is_empty() && finder.pricer.blinker.rng.f64() < BESIDE_HABIT =>
                {
                    finder
                        .journey_beside(draft)
                        .into_iter()
                        .for_each(|journey| finder.follow(&journey, &mut relayed))
                }
                Some(_) => {}
            }
        }
        solution.work += finder.pricer.work;
        relayed
            .drafts
            .iter()
            .chain(&direct.drafts)
            .filter(|(price, _)| *price < limit)
            .any(|(_, draft)| solution.insert(problem, job, &draft.legs))
    }
}

struct Finder<'a> {
    pricer: Pricer<'a>,
    robots: &'a [usize],
    job: usize,
}

impl Finder<'_> {
    /// Tries a few journeys beside the `habit`, and more if none has a place.
    fn try_journeys(&mut self, habit: &[Hub], found: &mut Shortlist) {
        let (problem, mut tried) = (self.pricer.problem, SmallVec::<[Journey; 4]>::new());
        let most = if problem.journeys.is_direct(self.job) { 1 } else { 3 };
        let wanted = if habit.is_empty() { most } else { 1 };
        for number in 0..most {
            if number >= wanted
                && found.limit.min(found.drafts.first().map_or(f64::INFINITY, |best| best.0)).is_finite()
            {
                break;
            }
            let noise = if number == 2 { 0.0 } else { BLUR };
            self.pricer.work += 3 * problem.journeys.hubs.len() as u64;
            let journey = problem.journeys.random(problem, self.job, noise, &mut self.pricer.blinker.rng);
            let is_new = |journey: &Journey| {
                !tried.contains(journey)
                    && (found.drafts.is_empty() || !journey.iter().map(|(hub, _)| hub).eq(habit))
            };
            if let Some(journey) = journey.filter(is_new) {
                self.follow(&journey, found);
                tried.push(journey);
            }
        }
    }

    /// A journey that might beat the job's best place with one robot.
    fn journey_beside(&mut self, direct: &Draft) -> Option<Journey> {
        let (problem, rng) = (self.pricer.problem, &mut self.pricer.blinker.rng);
        if problem.shift.objective == Objective::Driving
            || !problem.journeys.hubs.is_empty() && rng.f64() < THROUGH_HUBS
        {
            self.pricer.work += 3 * problem.journeys.hubs.len() as u64;
            let noisy = problem.journeys.random(problem, self.job, 1.0, rng);
            if noisy.is_some() {
                return noisy;
            }
        }
        self.pricer.work += meeting::work(problem);
        let point =
            meeting::propose(problem, self.pricer.solution, self.robots, self.job, &direct.legs[0], rng)?;
        Some(problem.journeys.through(
            problem,
            self.job,
            [Hub { point, transfer: Transfer::Handover }].into_iter(),
        ))
    }

    /// Prices the job leg by leg along `journey`, keeping a few robots for each, and adds the best to `found`.
    fn follow(&mut self, journey: &[(Hub, f64)], found: &mut Shortlist) {
        let (problem, job) = (self.pricer.problem, self.job);
        let (task, dropoff) = (&problem.tasks[job], self.pricer.solution.dropoff(problem, job));
        let (mut drafts, mut load): (SmallVec<[Option<Draft>; 4]>, _) = (smallvec![None], task.pickup);
        if journey.iter().any(|(_, rest)| rest.is_infinite()) {
            return;
        }
        for &(hub, rest) in journey {
            let [give, take] = problem.calls_at(task, hub);
            // Until the rest is priced, the package's delay is that of the quickest way on.
            let due = dropoff.due - dropoff.duration - rest + give.duration;
            let hopeful = Call { close: dropoff.close - rest * 0.999, due, weight: dropoff.weight, ..give };
            let mut next = Shortlist::new(BEAM, found.limit);
            drafts.iter().for_each(|draft| self.extend(draft.as_ref(), [load, hopeful], give, &mut next));
            (drafts, load) = (next.drafts.into_iter().map(|(_, draft)| Some(draft)).collect(), take);
        }
        drafts.iter().for_each(|draft| self.extend(draft.as_ref(), [load, dropoff], dropoff, found));
    }

    /// Adds a leg to `draft` with each robot. It is priced by `calls`, and ends with `unload`.
    fn extend(&mut self, draft: Option<&Draft>, mut calls: [Call; 2], unload: Call, found: &mut Shortlist) {
        let (load, task) = (calls[0], &self.pricer.problem.tasks[self.job]);
        let (so_far, legs) = draft.map_or((0.0, &[][..]), |draft| (draft.cost, &draft.legs));
        let giver = draft.map(|draft| &draft.last).filter(|_| load.action.is_handover());
        if let Some(draft) = draft {
            calls[0].open = draft.last.unload_at + if giver.is_some() { 0.0 } else { task.dropoff.duration };
        }
        let (wish, holder) = (Wish { job: self.job, calls, giver }, task.holder.filter(|_| draft.is_none()));
        // A holder in another island's part is not this one's to change.
        for &robot in self.robots.iter().filter(|&&robot| holder.is_none_or(|holder| holder == robot)) {
            if legs.last().is_some_and(|last| last.robot == robot) {
                continue;
            }
            let earliest = legs.iter().rfind(|leg| leg.robot == robot).map_or(0, |leg| leg.after[1]);
            if let Some(offer) = self.pricer.best_place(&wish, robot, earliest, found.limit - so_far) {
                let legs = legs
                    .iter()
                    .copied()
                    .chain([Leg { robot, after: offer.after, calls: [load, unload] }])
                    .collect();
                let cost = so_far + offer.cost - calls[1].cost(offer.unload_at + unload.duration);
                found.add(so_far + offer.cost, Draft { legs, cost, last: offer });
            }
        }
    }
}
