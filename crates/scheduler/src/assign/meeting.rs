//! Chooses where two robots hand over, for a new handover or for one that is there. Serves shifts with relays.

use fastrand::Rng;
use smallvec::SmallVec;

use super::route::Stop;
use super::ruin::below;
use super::solution::{Leg, Solution};
use crate::problem::{Point, Problem};
use crate::schedule::Action;
use baton_terrain::travel::higher;

/// A meeting may cost this share more than the best.
const SLACK: f32 = 0.1;
/// The share of proposals that take the package off its robot's hands.
const RELIEFS: f64 = 0.3;
/// How many robots are asked to help.
const ASKED: usize = 8;

/// One robot's way to a handover and on from it.
struct Side {
    robot: usize,
    from: Point,
    leaves_at: f64,
    to: Point,
    /// Whether it is loaded before and after.
    loads: [bool; 2],
    /// How much it counts when it gets to `to`.
    haste: f64,
}

/// One of the points that get both robots on soonest.
fn choose(problem: &Problem, sides: [Side; 2], rng: &mut Rng) -> Option<Point> {
    let first = sides[0].leaves_at.min(sides[1].leaves_at);
    let [one, other] = sides.map(|side| {
        let reading = problem.drivers[side.robot].reading;
        let [before, after] =
            side.loads.map(|is_loaded| &problem.grids[reading.grids[usize::from(is_loaded)]]);
        let (scale, wait, haste) =
            (reading.scale as f32, (side.leaves_at - first) as f32, side.haste as f32 + 1e-6);
        before
            .from(side.from)
            .iter()
            .zip(after.to(side.to))
            .map(move |(there, on)| (wait + there * scale, on * scale, haste))
    });
    let prices = one.zip(other).zip(&problem.handover_bars).map(|((one, other), bar)| {
        let met = higher(one.0, other.0);
        one.2 * (met + one.1) + other.2 * (met + other.1) + bar
    });
    // Prices are never negative, so their bits sort as they do, and integer minima vectorise.
    let least = prices.clone().fold(f32::INFINITY.to_bits(), |least, price| least.min(price.to_bits()));
    let near_enough = f32::from_bits(least) * (1.0 + SLACK * rng.f32().powi(3));
    let good: SmallVec<[Point; 32]> = (0..)
        .zip(prices)
        .filter(|&(_, price)| price <= near_enough && price.is_finite())
        .map(|(point, _)| point)
        .take(32)
        .collect();
    good.get(below(rng, good.len().max(1))).copied()
}

pub fn work(problem: &Problem) -> u64 {
    60 + problem.handover_bars.len() as u64 / 4
}

/// Either another robot brings the package towards the one that would do the job `alone`, or one takes it off
/// that robot's hands.
pub fn propose(
    problem: &Problem,
    solution: &Solution,
    robots: &[usize],
    job: usize,
    alone: &Leg,
    rng: &mut Rng,
) -> Option<Point> {
    let (task, own) = (&problem.tasks[job], (alone.robot, alone.after[0]));
    let stop = |(robot, index): (usize, usize)| &solution.routes[robot].stops[index];
    let comes_at = |free: (usize, usize), point| {
        stop(free).done()
            + problem.time(&problem.drivers[free.0], stop(free).held, stop(free).call.point, point)
    };
    let loads_at = |free| higher(comes_at(free, task.pickup.point), task.pickup.open);
    let is_relieved = task.holder.is_some() || rng.f64() < RELIEFS;
    let by = loads_at(own)
        + if is_relieved {
            problem.time(&problem.drivers[own.0], 1, task.pickup.point, task.dropoff.point) / 2.0
        } else {
            0.0
        };
    let last_free = |robot: usize| {
        let stops = &solution.routes[robot].stops;
        Some((robot, stops[..stops.len() - 1].iter().rposition(|stop| stop.done() <= by && stop.held == 0)?))
    };
    let helpers = (0..ASKED)
        .map(|_| robots[below(rng, robots.len())])
        .filter(|&robot| robot != own.0)
        .filter_map(last_free);
    let use_of = |free| if is_relieved { comes_at(free, task.dropoff.point) } else { loads_at(free) };
    let (_, helper) = helpers
        .map(|free| (use_of(free), free))
        .filter(|helper| is_relieved || helper.0 <= by)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    let (giver, taker) = if is_relieved { (own, helper) } else { (helper, own) };
    let (leaves_at, to) = (loads_at(giver) + task.pickup.duration, stop((giver.0, giver.1 + 1)).call.point);
    let haste = rng.f64() * if is_relieved { 3.0 } else { 0.5 };
    let giving = Side { robot: giver.0, from: task.pickup.point, leaves_at, to, loads: [true, false], haste };
    let taking = Side {
        robot: taker.0,
        from: stop(taker).call.point,
        leaves_at: stop(taker).done(),
        to: task.dropoff.point,
        loads: [false, true],
        haste: 1.0,
    };
    choose(problem, [giving, taking], rng)
}

/// Moves one handover to where it suits the stops around it, and tells whether it did. Times are out of date
/// until the solution is retimed.
pub fn relocate(problem: &Problem, solution: &mut Solution, robots: &[usize], rng: &mut Rng) -> bool {
    let stops = solution.routes[robots[below(rng, robots.len())]].handlings();
    let handovers = || stops.iter().filter(|stop| stop.call.action == Action::Give);
    let Some(&Stop { node, call, .. }) = handovers().nth(below(rng, handovers().count().max(1))) else {
        return false;
    };
    let seats = [node, node + 1]
        .map(|node| solution.seats[node as usize])
        .map(|seat| (seat.robot as usize, seat.index as usize));
    let sides = seats.map(|(robot, index)| {
        let [before, own, next] =
            [index - 1, index, index + 1].map(|index| &solution.routes[robot].stops[index]);
        let haste = (next.rate + problem.drivers[robot].rate) * (0.5 + rng.f64()) + 0.3 * rng.f64();
        Side {
            robot,
            from: before.call.point,
            leaves_at: before.done(),
            to: next.call.point,
            loads: [before.held > 0, own.held > 0],
            haste,
        }
    });
    solution.work += work(problem);
    let Some(point) = choose(problem, sides, rng).filter(|&point| point != call.point) else { return false };
    for (robot, index) in seats {
        solution.edit(robot).stops[index].call.point = point;
        solution.mark_stale(robot, index);
    }
    true
}
