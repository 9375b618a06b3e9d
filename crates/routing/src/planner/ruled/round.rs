//! One A* search over (vertex, carrier), with each robot timed as far as it is trusted.

use std::ops::Range;

use super::approaches::Approaches;
use super::crew::{Crew, Member, Trust};
use super::frontier::{Arrival, Frontier, Holding, NONE};
use super::patience::Patience;
use crate::distance::{Gauge, Gauges, Lookup};
use crate::planner::replay::Incumbent;
use crate::planner::scenario::Task;
use baton_terrain::control::Cancelled;
use baton_terrain::travel::{TIE_BREAK, higher, lower};
use baton_terrain::{Load, TypeSet, VertexId};

pub enum Outcome {
    /// No delivery is earlier than this one, whose last carrier goes on to the drop-off from the holding.
    Delivery {
        last: u32,
        time: f64,
    },
    NoneBetter,
    /// No delivery is earlier than this.
    OutOfWork(f64),
}

pub struct Round<'a, 'g, L> {
    pub task: Task<'a>,
    pub gauges: &'a Gauges<'g, L>,
    /// Bounds the package's way, whoever carries it.
    pub anyone: Gauge,
    pub crew: &'a Crew,
    pub frontier: &'a mut Frontier,
    pub approaches: &'a mut Approaches,
    pub best: Incumbent,
    pub settled: &'a mut u64,
}

impl<L: Lookup> Round<'_, '_, L> {
    pub fn run(&mut self, most_work: u64) -> Result<Outcome, Cancelled> {
        let scenario = self.task.scenario;
        let (time, vertex) = (scenario.package_ready_at, scenario.pickup);
        self.pass_on(
            NONE,
            Holding { time, vertex, carrier: NONE, parent: NONE, state: 0, arrival: Arrival::Driven },
        );
        let mut outcome = Outcome::NoneBetter;
        while let Some((number, key)) = self.frontier.settle_below(self.best.limit) {
            self.task.network.cancel.check()?;
            if self.frontier.work > most_work {
                return Ok(Outcome::OutOfWork(key / TIE_BREAK));
            }
            *self.settled += 1;
            let holding = *self.frontier.get(number);
            if holding.arrival == Arrival::Promised {
                self.keep_promise(holding);
                continue;
            }
            let member = &self.crew.members[holding.carrier as usize];
            // An exact gauge times the rest of the way when the carrier takes over, and driving on gains nothing.
            if holding.arrival == Arrival::Taken && self.is_exact(member.carry)
                || holding.vertex == scenario.dropoff
            {
                let time = holding.time + self.gauges.time(member.carry, holding.vertex, scenario.dropoff);
                if time < self.best.limit {
                    (self.best, outcome) =
                        (Incumbent::new(time, self.best.since), Outcome::Delivery { last: number, time });
                }
            }
            let may_change = self.by_another(&holding) < self.best.limit;
            // Taking the package only to hand it on where it is gains nothing, unless that frees a tracked robot.
            let is_fresh =
                holding.arrival == Arrival::Taken && holding.parent != NONE && self.crew.tracked == 0;
            if may_change && !is_fresh && self.task.allows_handover(holding.vertex) {
                self.pass_on(number, holding);
            }
            if may_change || !self.is_exact(member.carry) {
                self.drive_on(number, holding);
            }
        }
        Ok(outcome)
    }

    fn is_exact(&self, gauge: Gauge) -> bool {
        matches!(gauge, Gauge::Exact { .. }) && self.task.network.closed.is_empty()
    }

    #[inline(always)]
    fn left(&mut self, vertex: VertexId) -> f64 {
        let dropoff = self.task.scenario.dropoff;
        self.frontier.spot(vertex, || self.gauges.time(self.anyone, vertex, dropoff) * TIE_BREAK).left
    }

    /// A lower bound on any delivery in which the package changes robots again.
    #[inline(always)]
    fn by_another(&mut self, holding: &Holding) -> f64 {
        let soonest = holding.time + self.task.scenario.handover_time + self.left(holding.vertex);
        if !self.crew.is_one_type {
            return soonest;
        }
        // With one type the last carrier is a faster robot, which must itself get to the drop-off.
        higher(soonest, self.crew.members[holding.carrier as usize].faster_finish)
    }

    #[inline(always)]
    fn offer(&mut self, holding: Holding) {
        if holding.time + self.left(holding.vertex) >= self.best.limit
            || self.frontier.is_outdone(&holding, self.crew)
        {
            return;
        }
        let carry = self.crew.members[holding.carrier as usize].carry;
        let by_another = self.by_another(&holding);
        // No carrier alone beats the bound for anyone, so that look is spared where it cannot lower the key.
        let is_lowest = by_another <= holding.time + self.left(holding.vertex);
        let alone =
            || holding.time + self.gauges.time(carry, holding.vertex, self.task.scenario.dropoff) * TIE_BREAK;
        let key = if is_lowest { by_another } else { lower(by_another, alone()) };
        if key < self.best.limit {
            self.frontier.add(holding, key, self.crew);
        }
    }

    fn drive_on(&mut self, number: u32, from: Holding) {
        let profile =
            self.task.network.profile(self.crew.members[from.carrier as usize].vehicle, Load::Loaded);
        for link in self.task.terrain().forward().links(from.vertex) {
            let time = from.time + profile.time(link, (from.vertex, link.head));
            if time < self.best.limit {
                self.offer(Holding {
                    time,
                    vertex: link.head,
                    parent: number,
                    arrival: Arrival::Driven,
                    ..from
                });
            }
        }
    }

    /// Offers the package to every robot that might gain by taking it from `giver`, or from the floor.
    fn pass_on(&mut self, number: u32, giver: Holding) {
        let (crew, terrain) = (self.crew, self.task.terrain());
        let carrier = crew.members.get(giver.carrier as usize);
        if carrier.is_some() && crew.tracked == 0 {
            // A handover costs the same whoever gives, so only the earliest offer at a vertex counts.
            let spot = self.frontier.spot(giver.vertex, || 0.0);
            if giver.time >= spot.offered_at {
                return;
            }
            spot.offered_at = giver.time;
        }
        // A robot that cannot drive away is no use, unless it loads for one that can or frees a tracked one.
        let links = terrain.forward().links(giver.vertex).iter();
        let leavers = links.fold(TypeSet::EMPTY, |types, link| types.union(terrain.rules(link).types));
        for group in &crew.groups {
            let kind = crew.members[group.start].vehicle.kind;
            if leavers.contains(kind) || carrier.is_none_or(|carrier| carrier.trust == Trust::Tracked) {
                self.pass_to_group(number, giver, group.clone());
            }
        }
    }

    #[inline(always)]
    fn pass_to_group(&mut self, number: u32, giver: Holding, group: Range<usize>) {
        let (crew, handling) = (self.crew, self.handling(number));
        let carrier = crew.members.get(giver.carrier as usize);
        let latest = self.best.limit - self.left(giver.vertex);
        let top = crew.members[group.start].vehicle;
        // By Lemma 1, which holds among robots of one type as long as neither is needed again.
        let outdone_up_to = carrier
            .filter(|carrier| carrier.vehicle.kind == top.kind && carrier.trust < Trust::Tracked)
            .map_or(0.0, |carrier| carrier.vehicle.speed.get());
        let mut patience = None;
        // When the last faster robot of this type that is always at hand would leave.
        let mut faster_leaves = f64::INFINITY;
        for (place, member) in group.clone().zip(&crew.members[group]) {
            let is_tracked = member.trust == Trust::Tracked;
            let cannot_gain =
                member.vehicle.speed.get() <= outdone_up_to || faster_leaves <= giver.time + handling;
            if cannot_gain && crew.tracked == 0 {
                break;
            }
            if place as u32 == giver.carrier || cannot_gain && !is_tracked {
                continue;
            }
            let (start, free_at) = self.whereabouts(member, giver.state);
            let pace = member.vehicle.speed.pace();
            let patience =
                *patience.get_or_insert_with(|| Patience::at(self.task, giver.vertex, carrier, top));
            let wait_until =
                if start == giver.vertex { f64::INFINITY } else { giver.time + patience.with(pace) };
            let leaves_before = if is_tracked { latest } else { lower(latest, faster_leaves) };
            let departure = |way: f64| {
                let time = higher(giver.time, free_at + way) + handling;
                (free_at + way < wait_until && time < leaves_before).then_some(time)
            };
            let Some(time) = departure(self.gauges.rough_outward(pace, start, giver.vertex))
                .and_then(|_| departure(self.gauges.time(member.approach, start, giver.vertex)))
            else {
                continue;
            };
            let is_known = member.trust == Trust::Gauged
                || self.is_exact(member.approach) && (!is_tracked || crew.approach_load.is_some());
            faster_leaves = if is_known && member.trust < Trust::Once { time } else { faster_leaves };
            let taken =
                Holding { time, carrier: place as u32, parent: number, arrival: Arrival::Promised, ..giver };
            if is_known { self.take(taken) } else { self.promise(taken) }
        }
    }

    fn handling(&self, parent: u32) -> f64 {
        if parent == NONE { self.task.scenario.pickup_time } else { self.task.scenario.handover_time }
    }

    fn whereabouts(&self, member: &Member, state: u32) -> (VertexId, f64) {
        let tracked = (member.trust >= Trust::Once).then(|| self.frontier.whereabouts(state, member.track));
        tracked.flatten().unwrap_or((member.at, member.ready_at))
    }

    fn promise(&mut self, holding: Holding) {
        // A promise has its giver's state, which cannot be compared with those after a handover.
        if self.crew.tracked == 0 {
            return self.offer(holding);
        }
        let key = holding.time + self.left(holding.vertex);
        self.frontier.add(holding, key, self.crew);
    }

    fn keep_promise(&mut self, promise: Holding) {
        if self.crew.tracked == 0 && self.frontier.is_outdone(&promise, self.crew) {
            return;
        }
        let member = &self.crew.members[promise.carrier as usize];
        let (start, free_at) = self.whereabouts(member, promise.state);
        let load = if member.trust == Trust::Tracked { Some(Load::Empty) } else { self.crew.approach_load };
        let left = |vertex| self.gauges.time(member.approach, vertex, promise.vertex);
        let (way, work) = self.approaches.time(
            self.task.network.profile(member.vehicle, load),
            (start, promise.vertex),
            left,
        );
        self.frontier.work += 4 * work;
        self.take(Holding {
            time: higher(promise.time, free_at + way + self.handling(promise.parent)),
            ..promise
        });
    }

    /// Ends a handover, which frees the giver where it is.
    fn take(&mut self, mut holding: Holding) {
        let member = |number: u32| &self.crew.members[number as usize];
        let giver = (holding.parent != NONE).then(|| member(self.frontier.get(holding.parent).carrier));
        let taker = member(holding.carrier);
        let changes = [
            giver
                .filter(|giver| giver.trust == Trust::Tracked)
                .map(|giver| (giver.track, Some((holding.vertex, holding.time)))),
            (taker.trust >= Trust::Once)
                .then(|| (taker.track, (taker.trust == Trust::Once).then_some((taker.at, f64::INFINITY)))),
        ];
        if changes.iter().any(Option::is_some) {
            holding.state = self.frontier.changed_state(holding.state, changes.into_iter().flatten());
        }
        self.offer(Holding { arrival: Arrival::Taken, ..holding });
    }
}
