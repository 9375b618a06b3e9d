//! Puts a job where it costs least: with one robot, or passed on among several.
//!
//! A relay is priced leg by leg through given hubs, in a narrow beam, after Masson, Lehuédé and Péton, "An adaptive
//! large neighborhood search for the pickup and delivery problem with transfers" (2013).

use smallvec::{SmallVec, smallvec};

use super::meeting;
use super::pricing::{Insertion, LegRequest, Pricer};
use super::random::Blinker;
use super::solution::{Leg, Legs, Solution};
use crate::model::{Cost, Objective, Seconds, Worth};
use crate::problem::{Activity, Hub, Journey, Problem, Transfer, Waypoint};

/// How often a job tries the hubs that it last had, and beside them a new meeting.
const LAST_HUBS: f64 = 0.9;
const BESIDE_LAST_HUBS: f64 = 0.5;
/// How often a relay that is not needed goes through the known hubs.
const THROUGH_HUBS: f64 = 0.4;
/// How far a random journey's times are blurred.
const BLUR: f64 = 0.3;
/// How many robots are kept for each leg.
const BEAM: usize = 2;
/// A place is tried with charges if it would win with this share of its route's surcharge saved.
const HOPE: f64 = 0.3;

/// How to look for a job's relay, beside its one-robot place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Relays {
    /// Only where no one robot can do the job.
    IfNeeded,
    IfCheaper,
    /// Through one hub or two, also at a loss, which other jobs that share the detour may make up for.
    Through(Hub, Option<Hub>),
}

/// The legs of a job, or its first ones.
#[derive(Clone)]
struct Candidate {
    legs: Legs,
    /// With the package's own delay, or a hopeful guess at it.
    price: Cost,
    /// Without that delay.
    cost: Cost,
    last: Insertion,
}

/// The few cheapest, in rising order.
struct Shortlist {
    candidates: SmallVec<[Candidate; 4]>,
    most: usize,
    limit: Cost,
}

impl Shortlist {
    fn new(most: usize, limit: Cost) -> Self {
        Self { candidates: SmallVec::new(), most, limit }
    }

    fn add(&mut self, candidate: Candidate) {
        self.candidates
            .insert(self.candidates.partition_point(|known| known.price <= candidate.price), candidate);
        self.candidates.truncate(self.most);
        if self.candidates.len() == self.most {
            self.limit = self.candidates[self.most - 1].price;
        }
    }
}

pub struct Inserter<'a> {
    pub problem: &'a Problem,
    /// The robots whose routes may change, those likely to be cheapest first.
    pub robots: &'a [usize],
    pub blinker: &'a mut Blinker,
}

impl Inserter<'_> {
    /// Tells whether the job found a place that costs less than `limit`.
    /// `last_hubs` are where it changed robots before, which is tried again.
    pub fn insert(
        &mut self,
        solution: &mut Solution,
        job: usize,
        relays: Relays,
        last_hubs: &[Hub],
        limit: Cost,
    ) -> bool {
        let (problem, robots) = (self.problem, self.robots);
        // A job that is worth nothing is done only if it is free.
        let is_worthless =
            problem.shipments[job].worth == Worth::ZERO && !problem.shift.jobs[job].is_required;
        let limit = if is_worthless { limit.min(Cost(f64::MIN_POSITIVE)) } else { limit };
        // A relay may be cheap enough though the place that it starts from is not.
        let is_looking = relays != Relays::IfNeeded || !last_hubs.is_empty();
        let mut direct = Shortlist::new(1, if is_looking { Cost::INFINITY } else { limit });
        let is_direct = problem.journeys.is_direct(job);
        let is_tiring =
            is_direct && problem.has_batteries && self.place_with_battery(solution, job, &mut direct);
        let mut finder =
            Finder { pricer: Pricer::new(problem, solution, self.blinker), robots, job, appends: false };
        if is_direct && !problem.has_batteries {
            finder.follow(&[], &mut direct);
        }
        let mut relayed = Shortlist::new(2, limit);
        if problem.shift.relays {
            // Where no robot's battery lasts, two may share the way.
            let is_too_far = direct.candidates.first().is_some_and(|best| best.price == Cost::INFINITY);
            let relays = if is_too_far && relays == Relays::IfNeeded { Relays::IfCheaper } else { relays };
            finder.find_relays(relays, direct.candidates.first(), last_hubs, &mut relayed);
        }
        solution.work += finder.pricer.delays.work;
        let alone = direct.candidates.first().filter(|best| best.price < limit);
        // A relay is priced without its charges, so only making it tells.
        let to_beat = alone
            .filter(|_| is_tiring && !matches!(relays, Relays::Through(..)))
            .map(|alone| solution.extra_cost(problem) + alone.price);
        let mut cheap = relayed.candidates.iter().filter(|relay| relay.price < limit);
        cheap.any(|relay| solution.insert_below(problem, job, &relay.legs, to_beat))
            || alone.is_some_and(|alone| solution.insert(problem, job, &alone.legs))
            || !limit.is_finite() && !problem.journeys.is_direct(job) && self.append(solution, job)
    }

    /// Finds the job's best place with one robot, and tells whether charges bear on that.
    fn place_with_battery(&mut self, solution: &mut Solution, job: usize, found: &mut Shortlist) -> bool {
        let (problem, robots, limit) = (self.problem, self.robots, found.limit);
        if robots.iter().all(|&robot| solution.routes[robot].charging.charges.is_empty()) {
            let mut finder =
                Finder { pricer: Pricer::new(problem, solution, self.blinker), robots, job, appends: false };
            finder.follow(&[], found);
            solution.work += finder.pricer.delays.work;
            let needs_none = |best: &Candidate| {
                solution.surcharge_with(problem, job, &best.legs[0], Cost(f64::MIN_POSITIVE))
                    == Some(Cost::ZERO)
            };
            if found.candidates.first().is_none_or(needs_none) {
                return false;
            }
        }
        found.candidates = self.with_charges(solution, job, limit).into_iter().collect();
        true
    }

    /// The job's best place with one robot, its charges counted. If no place has any that do, the best without them,
    /// at an infinite price.
    fn with_charges(&mut self, solution: &mut Solution, job: usize, limit: Cost) -> Option<Candidate> {
        let (problem, shipment) = (self.problem, &self.problem.shipments[job]);
        let request =
            LegRequest { job, load: shipment.pickup, unload: solution.dropoff(problem, job), giver: None };
        let (mut pricer, mut places) =
            (Pricer::new(problem, solution, self.blinker), SmallVec::<[Insertion; 32]>::new());
        for &robot in
            self.robots.iter().filter(|&&robot| shipment.holder.is_none_or(|holder| holder == robot))
        {
            pricer.runners_up = Some(SmallVec::new());
            pricer.best_place(&request, robot, 0, limit + solution.routes[robot].charging.surcharge * HOPE);
            places.extend(pricer.runners_up.take().into_iter().flatten());
        }
        solution.work += pricer.delays.work;
        places.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let candidate = |last: Insertion, price| {
            let Insertion { robot, load_after, unload_after, .. } = last;
            let legs = smallvec![Leg {
                robot,
                load_after,
                unload_after,
                load: request.load,
                unload: request.unload
            }];
            Candidate { legs, price, cost: price, last }
        };
        let mut best = candidate(*places.first()?, Cost::INFINITY);
        for place in places {
            let (before, to_beat) = (solution.routes[place.robot].charging.surcharge, best.price.min(limit));
            if place.cost - before * HOPE < to_beat {
                let tried = candidate(place, place.cost);
                let surcharge =
                    solution.surcharge_with(problem, job, &tried.legs[0], to_beat - place.cost + before);
                let price = surcharge.map_or(Cost::INFINITY, |surcharge| place.cost + surcharge - before);
                best = if price < to_beat { candidate(place, price) } else { best };
            }
        }
        Some(best)
    }

    /// The cheapest places for a relay may make robots wait for each other in a circle. The ends of their routes never do.
    fn append(&mut self, solution: &mut Solution, job: usize) -> bool {
        let (pricer, mut found) =
            (Pricer::new(self.problem, solution, self.blinker), Shortlist::new(2, Cost::INFINITY));
        let mut finder = Finder { pricer, robots: self.robots, job, appends: true };
        finder.try_journeys(&[], &mut found);
        solution.work += finder.pricer.delays.work;
        found.candidates.iter().any(|candidate| solution.insert(self.problem, job, &candidate.legs))
    }
}

struct Finder<'a> {
    pricer: Pricer<'a>,
    robots: &'a [usize],
    job: usize,
    /// Whether legs go only at the ends of routes.
    appends: bool,
}

impl Finder<'_> {
    fn chance(&mut self, share: f64) -> bool {
        self.pricer.blinker.rng.f64() < share
    }

    /// `alone` is the job's best place with one robot.
    fn find_relays(
        &mut self,
        relays: Relays,
        alone: Option<&Candidate>,
        last_hubs: &[Hub],
        found: &mut Shortlist,
    ) {
        if let (Relays::Through(hub, next), Some(_)) = (relays, alone) {
            return self.follow_hubs([hub].into_iter().chain(next), found);
        }
        let is_limited = found.limit.is_finite();
        found.limit = alone.map_or(found.limit, |alone| {
            found.limit.min(alone.price - alone.price.abs().min(Cost::MAX) * 1e-9)
        });
        if !last_hubs.is_empty() && self.chance(LAST_HUBS) {
            self.follow_hubs(last_hubs.iter().copied(), found);
        }
        match alone {
            // Where one robot could do it and only the limit is in the way, a relay seldom helps.
            None if self.pricer.problem.journeys.is_direct(self.job)
                && is_limited
                && relays == Relays::IfNeeded => {}
            None => self.try_journeys(last_hubs, found),
            Some(alone)
                if relays == Relays::IfCheaper || !last_hubs.is_empty() && self.chance(BESIDE_LAST_HUBS) =>
            {
                self.journey_beside(alone).into_iter().for_each(|journey| self.follow(&journey, found));
            }
            Some(_) => {}
        }
    }

    /// Tries a few journeys beside `last_hubs`, and more if none has a place.
    fn try_journeys(&mut self, last_hubs: &[Hub], found: &mut Shortlist) {
        let (problem, mut tried) = (self.pricer.problem, SmallVec::<[Journey; 4]>::new());
        if let known @ [_, ..] = problem.journeys.known(self.job) {
            self.follow_hubs(known.iter().copied(), found);
        }
        let most = if problem.journeys.is_direct(self.job) { 1 } else { 3 };
        let wanted = if last_hubs.is_empty() { most } else { 1 };
        for number in 0..most {
            if number >= wanted && (found.limit.is_finite() || !found.candidates.is_empty()) {
                break;
            }
            let journey = self.random_journey(if number == 2 { 0.0 } else { BLUR });
            let is_last = |journey: &Journey| journey.iter().map(|waypoint| &waypoint.hub).eq(last_hubs);
            let is_new = |journey: &Journey| {
                !tried.contains(journey) && (found.candidates.is_empty() || !is_last(journey))
            };
            if let Some(journey) = journey.filter(is_new) {
                self.follow(&journey, found);
                tried.push(journey);
            }
        }
    }

    fn random_journey(&mut self, noise: f64) -> Option<Journey> {
        let problem = self.pricer.problem;
        self.pricer.delays.work += 3 * problem.journeys.hubs.len() as u64;
        problem.journeys.random(problem, self.job, noise, &mut self.pricer.blinker.rng)
    }

    /// A journey that might beat the job's best place with one robot.
    fn journey_beside(&mut self, alone: &Candidate) -> Option<Journey> {
        let problem = self.pricer.problem;
        let takes_hubs = problem.shift.objective == Objective::Driving
            || !problem.journeys.hubs.is_empty() && self.chance(THROUGH_HUBS);
        takes_hubs.then(|| self.random_journey(1.0)).flatten().or_else(|| {
            self.pricer.delays.work += meeting::work(problem);
            let (solution, rng) = (self.pricer.delays.solution, &mut self.pricer.blinker.rng);
            let point = meeting::propose(problem, solution, self.robots, self.job, &alone.legs[0], rng)?;
            Some(problem.journeys.through(problem, self.job, [Hub { point, transfer: Transfer::Handover }]))
        })
    }

    fn follow_hubs(&mut self, hubs: impl Iterator<Item = Hub>, found: &mut Shortlist) {
        let problem = self.pricer.problem;
        self.follow(&problem.journeys.through(problem, self.job, hubs), found);
    }

    /// Prices the job leg by leg along `journey`, keeping a few robots for each, and adds the best to `found`.
    fn follow(&mut self, journey: &[Waypoint], found: &mut Shortlist) {
        let (problem, job) = (self.pricer.problem, self.job);
        let (shipment, dropoff) =
            (&problem.shipments[job], self.pricer.delays.solution.dropoff(problem, job));
        let (mut beam, mut load): (SmallVec<[Option<Candidate>; 4]>, _) = (smallvec![None], shipment.pickup);
        if journey.iter().any(|waypoint| !waypoint.to_go.is_finite()) {
            return;
        }
        for &Waypoint { hub, to_go } in journey {
            let [give, take] = problem.activities_at(shipment, hub);
            // Until the rest is priced, the package's delay is that of the quickest way on.
            let due = dropoff.due - dropoff.duration - to_go + give.duration;
            let hopeful =
                Activity { close: dropoff.close - to_go * 0.999, due, weight: dropoff.weight, ..give };
            let mut next = Shortlist::new(BEAM, found.limit);
            beam.iter().for_each(|so_far| self.extend(so_far.as_ref(), load, give, hopeful, &mut next));
            (beam, load) = (next.candidates.into_iter().map(Some).collect(), take);
        }
        beam.iter().for_each(|so_far| self.extend(so_far.as_ref(), load, dropoff, dropoff, found));
    }

    /// Adds a leg from `load` to `unload` with each robot. Its end is priced as `priced` is.
    fn extend(
        &mut self,
        so_far: Option<&Candidate>,
        load: Activity,
        unload: Activity,
        priced: Activity,
        found: &mut Shortlist,
    ) {
        let shipment = &self.pricer.problem.shipments[self.job];
        let (cost, legs) = so_far.map_or((Cost::ZERO, &[][..]), |so_far| (so_far.cost, &so_far.legs));
        let giver = so_far.map(|so_far| &so_far.last).filter(|_| load.action.is_handover());
        let putting_down = if giver.is_some() { Seconds::ZERO } else { shipment.dropoff.duration };
        let open = so_far.map_or(load.open, |so_far| so_far.last.unload_at + putting_down);
        let request = LegRequest { job: self.job, load: Activity { open, ..load }, unload: priced, giver };
        // A holder in another island's part is not this one's to change.
        let holder = shipment.holder.filter(|_| so_far.is_none());
        for &robot in self.robots.iter().filter(|&&robot| holder.is_none_or(|holder| holder == robot)) {
            if legs.last().is_some_and(|last| last.robot == robot) {
                continue;
            }
            let earliest = legs.iter().rfind(|leg| leg.robot == robot).map_or(0, |leg| leg.unload_after);
            let earliest = if self.appends {
                self.pricer.delays.solution.routes[robot].handlings().len()
            } else {
                earliest
            };
            if let Some(last) = self.pricer.best_place(&request, robot, earliest, found.limit - cost) {
                let leg =
                    Leg { robot, load_after: last.load_after, unload_after: last.unload_after, load, unload };
                let (legs, price) = (legs.iter().copied().chain([leg]).collect(), cost + last.cost);
                found.add(Candidate {
                    legs,
                    price,
                    cost: price - priced.cost(last.unload_at + unload.duration),
                    last,
                });
            }
        }
    }
}
