//! What it costs to add one leg to a route, without changing anything.
//!
//! Within a route the price is exact. What a delay does to other routes through transfers is followed into each
//! of them once, so the price may then be too low, and the insertion itself has the last word.

use fastrand::Rng;

use super::route::Stop;
use super::solution::{Seat, Solution};
use crate::problem::{Call, Problem};
use crate::schedule::Action;
use baton_terrain::travel::higher;

/// A place for a leg, and its price.
#[derive(Debug, Clone, Copy)]
pub struct Offer {
    pub robot: usize,
    pub after: [usize; 2],
    pub cost: f64,
    /// When the unloading starts.
    pub unload_at: f64,
    /// When the robot is then at its next stop, and what that delay costs.
    pub resume_at: f64,
    pub resume_cost: f64,
}

/// A leg to be priced.
pub struct Wish<'a> {
    pub job: usize,
    pub calls: [Call; 2],
    /// The leg before, if its robot stands and waits for this one's.
    pub giver: Option<&'a Offer>,
}

/// Passes over a place now and then, so that the same jobs do not always go back the same way.
pub struct Blinker {
    pub rng: Rng,
    countdown: u32,
    period: u32,
}

impl Blinker {
    pub fn new(rng: Rng, period: u32) -> Self {
        Self { rng, countdown: period, period }
    }

    #[inline(always)]
    fn blinks(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown == 0 && {
            self.countdown = self.rng.u32(1..=self.period.saturating_mul(2));
            true
        }
    }
}

pub struct Pricer<'a> {
    pub problem: &'a Problem<'a>,
    pub solution: &'a Solution,
    pub blinker: &'a mut Blinker,
    pub work: u64,
}

/// The routes that a delay has been followed into. Robots whose numbers share a bit count as one.
type Followed = u128;

fn bit(robot: usize) -> Followed {
    1 << (robot % Followed::BITS as usize)
}

impl Pricer<'_> {
    /// What it costs if `stop`, at `index` of its route, starts `push` later. Any price of `limit` or more may be too low.
    #[inline(always)]
    fn push_cost(&mut self, robot: usize, index: usize, stop: &Stop, push: f64, limit: f64) -> f64 {
        if push <= 0.0 {
            0.0
        } else if push > stop.slack {
            f64::INFINITY
        } else if push <= stop.steady || push * stop.rate >= limit {
            push * stop.rate
        } else {
            self.ripple(robot, index, push, limit, &mut bit(robot))
        }
    }

    fn ripple(
        &mut self,
        robot: usize,
        first: usize,
        mut push: f64,
        limit: f64,
        followed: &mut Followed,
    ) -> f64 {
        let (stops, mut cost) = (&self.solution.routes[robot].stops[first..], 0.0);
        for (stop, next) in stops.iter().zip(&stops[1..]) {
            if push <= stop.steady {
                return cost + push * stop.rate;
            }
            self.work += 1;
            cost += self.own_cost(stop, push, limit - cost, followed);
            push -= next.start - next.arrive;
            if push <= 0.0 || cost >= limit {
                break;
            }
        }
        cost
    }

    /// What a push costs at this one stop, and in the route that waits for it.
    #[inline(always)]
    fn own_cost(&mut self, stop: &Stop, push: f64, limit: f64, followed: &mut Followed) -> f64 {
        let Some(node) = stop.follower() else {
            return stop.call.cost(stop.done() + push) - stop.call.cost(stop.done());
        };
        let (Seat { robot, index }, follower) =
            (self.solution.seats[node as usize], self.solution.stop(node));
        let push = if stop.call.action == Action::Put { stop.done() + push - follower.start } else { push };
        if push > follower.slack {
            return f64::INFINITY;
        }
        if push <= 0.0 || *followed & bit(robot as usize) != 0 {
            return 0.0;
        }
        *followed |= bit(robot as usize);
        self.ripple(robot as usize, index as usize, push, limit, followed)
    }

    /// What more it costs if the giver stands until `start`.
    fn waiting_cost(&mut self, giver: &Offer, start: f64, limit: f64) -> f64 {
        let index = giver.after[1] + 1;
        let next = &self.solution.routes[giver.robot].stops[index];
        let push = giver.resume_at + (start - giver.unload_at) - next.start;
        self.push_cost(giver.robot, index, next, push, limit + giver.resume_cost) - giver.resume_cost
    }

    /// The cheapest place in the robot's route, from the stop `earliest` on, if it costs less than `limit`.
    #[inline]
    pub fn best_place(
        &mut self,
        wish: &Wish,
        robot: usize,
        earliest: usize,
        mut limit: f64,
    ) -> Option<Offer> {
        let (problem, [load, unload]) = (self.problem, &wish.calls);
        let (driver, task, route) =
            (&problem.drivers[robot], &problem.tasks[wish.job], &self.solution.routes[robot]);
        let (stops, scale, rate) = (&route.stops[..], driver.reading.scale, driver.rate);
        let [empty, loaded] = [0, 1].map(|state| &problem.grids[driver.reading.grids[state]]);
        let direct = loaded.time(load.point, unload.point) * scale;
        let is_first_leg = load.action == Action::Pickup;
        let fixed = if is_first_leg && Solution::is_moved(problem, wish.job, robot) {
            problem.shift.margin
        } else {
            0.0
        };
        // No stop between the two can make the package's own trip quicker.
        let least = |loads_at: f64| {
            fixed + unload.cost(higher(loads_at + load.duration + direct, unload.open) + unload.duration)
        };
        self.work += 4;
        if direct.is_infinite()
            || least(higher(load.open, driver.ready_at)) >= limit
            || !problem.shift.robots[robot].may_hold(&problem.shift.jobs[wish.job])
        {
            return None;
        }
        let (to_load, from_load) = ([empty.to(load.point), loaded.to(load.point)], loaded.from(load.point));
        let (to_unload, from_unload) =
            (loaded.to(unload.point), [empty.from(unload.point), loaded.from(unload.point)]);
        let read = |times: &[f32], stop: &Stop| f64::from(times[stop.call.point as usize]) * scale;
        let room = driver.room - task.size;
        let places = match task.holder {
            Some(_) if is_first_leg => route.boarded..route.boarded + 1,
            _ => first_place(stops, earliest.max(route.boarded), load.open, limit)..stops.len() - 1,
        };
        let mut best = None;
        for first in places {
            let before = &stops[first];
            self.work += 2;
            if before.done() > load.close || least(before.done()) >= limit {
                break;
            }
            if before.load > room {
                continue;
            }
            let approach = read(to_load[usize::from(before.held > 0)], before);
            let loads_at = higher(before.done() + approach, load.open);
            if loads_at > load.close
                || loads_at - stops[first + 1].start > stops[first + 1].slack
                || least(loads_at) >= limit
            {
                continue;
            }
            let waiting = wish
                .giver
                .filter(|giver| loads_at > giver.unload_at)
                .map_or(0.0, |giver| self.waiting_cost(giver, loads_at, limit));
            // The cost so far, and the part of it that is the drive just begun.
            let (mut cost, mut begun) = (fixed + waiting, rate * approach);
            let (mut free, mut followed) = (loads_at + load.duration, bit(robot));
            for last in first..stops.len() - 1 {
                let (here, next) = (&stops[last], &stops[last + 1]);
                self.work += 3;
                let way = if last == first { direct } else { read(to_unload, here) };
                let unload_at = higher(free + way, unload.open);
                let own = unload.cost(unload_at + unload.duration);
                if unload_at > unload.close || cost + own >= limit {
                    break;
                }
                let onward = read(from_unload[usize::from(here.held > 0)], next);
                let (total, resume_at) = (
                    cost + begun + own + rate * (way + onward - next.drive),
                    unload_at + unload.duration + onward,
                );
                if total < limit {
                    let resume_cost =
                        self.push_cost(robot, last + 1, next, resume_at - next.start, limit - total);
                    if total + resume_cost < limit && !self.blinker.blinks() {
                        limit = total + resume_cost;
                        best = Some(Offer {
                            robot,
                            after: [first, last],
                            cost: limit,
                            unload_at,
                            resume_at,
                            resume_cost,
                        });
                    }
                }
                if next.load > room {
                    break;
                }
                let drive = match (last == first, here.held) {
                    (true, _) => read(from_load, next),
                    (false, 0) => loaded.time(here.call.point, next.call.point) * scale,
                    (false, _) => next.drive,
                };
                let push = higher(0.0, free + drive - next.start);
                cost += std::mem::take(&mut begun) + rate * (drive - next.drive);
                // Wherever the package is unloaded, the rest of the route is pushed at least as far.
                if push > next.slack || cost + own + push * next.rate >= limit {
                    break;
                }
                cost += if push > 0.0 { self.own_cost(next, push, limit - cost, &mut followed) } else { 0.0 };
                free = next.done() + push;
            }
        }
        best
    }
}

/// Loading before a stop holds it back until `open` at least. This skips the places where that alone is too much.
#[inline(always)]
fn first_place(stops: &[Stop], earliest: usize, open: f64, limit: f64) -> usize {
    let mut first =
        earliest.max(stops[..stops.len() - 1].partition_point(|stop| stop.start < open).saturating_sub(1));
    while first > earliest
        && open - stops[first].start <= stops[first].slack
        && (open - stops[first].start) * stops[first].rate < limit
    {
        first -= 1;
    }
    first
}
