//! Chooses where two robots hand over, for a new handover or for one that is there.
//!
//! The papers on transfers take a few fixed places. Here any point may serve, so each is priced by how soon both
//! robots get on from it, as the one-package recurrence of Lee (2021) prices a vertex.

use baton_terrain::travel::higher;
use fastrand::Rng;
use smallvec::SmallVec;

use super::random::{below, one_of};
use super::solution::{Address, Leg, Solution};
use crate::model::{Action, Seconds};
use crate::problem::{Activity, NOBODY, Point, Problem, RobotState};

/// A meeting may cost this share more than the best.
const SLACK: f32 = 0.1;
/// The share of proposals that take the package off its robot's hands.
const RELIEFS: f64 = 0.3;
/// How many robots are asked to help.
const ASKED: usize = 8;
/// So many points are passed over at once if none of them is cheap.
const RUN: usize = 32;

/// One robot's way to a handover and on from it.
struct Side {
    robot: usize,
    from: RobotState,
    to: Point,
    held_after: u32,
    /// How much it counts when it gets to `to`.
    haste: f64,
}

/// One side's times by way of one point.
struct Passage {
    there_at: f32,
    onward: f32,
}

/// One of the points that get both robots on soonest.
fn choose(problem: &Problem, sides: [Side; 2], rng: &mut Rng) -> Option<Point> {
    let first = sides[0].from.free_at.min(sides[1].from.free_at);
    let [one_haste, other_haste] = sides.each_ref().map(|side| side.haste as f32 + 1e-6);
    let [one, other] = sides.map(|side| {
        let pace = problem.drivers[side.robot].pace;
        let there = problem.matrices[pace.holding(side.from.held)].from(side.from.point);
        let onward = problem.matrices[pace.holding(side.held_after)].to(side.to);
        let (scale, wait) = (pace.scale as f32, (side.from.free_at - first).0 as f32);
        there
            .iter()
            .zip(onward)
            .map(move |(there, onward)| Passage { there_at: wait + there * scale, onward: onward * scale })
    });
    let prices = one.zip(other).zip(&problem.handover_bars).map(|((one, other), bar)| {
        let met = higher(one.there_at, other.there_at);
        one_haste * (met + one.onward) + other_haste * (met + other.onward) + bar
    });
    let prices: Vec<f32> = prices.collect();
    let near_enough = (least(&prices) * (1.0 + SLACK * rng.f32().powi(3))).min(f32::MAX);
    let runs = prices.chunks(RUN).zip((0..).step_by(RUN)).filter(|(run, _)| least(run) <= near_enough);
    let good = runs.flat_map(|(run, first)| (first..).zip(run)).filter(|&(_, &price)| price <= near_enough);
    let good: SmallVec<[Point; 32]> = good.map(|(point, _)| point).take(32).collect();
    good.get(below(rng, good.len().max(1))).copied()
}

/// Prices are never negative, so their bits sort as they do, and integer minima vectorise.
#[inline(always)]
fn least(prices: &[f32]) -> f32 {
    f32::from_bits(prices.iter().fold(f32::INFINITY.to_bits(), |least, price| least.min(price.to_bits())))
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
    let (shipment, own) = (&problem.shipments[job], Address::new(alone.robot, alone.load_after));
    let step = |free: Address, activity: &Activity| {
        problem.step(&problem.drivers[free.robot()], solution.at(free).state(), activity, NOBODY)
    };
    let is_relieved = shipment.holder.is_some() || rng.f64() < RELIEFS;
    let trip = problem.time(&problem.drivers[own.robot()], 1, shipment.pickup.point, shipment.dropoff.point);
    let by = step(own, &shipment.pickup).start + if is_relieved { trip / 2.0 } else { Seconds::ZERO };
    let last_free = |robot: usize| {
        let nodes = &solution.routes[robot].nodes;
        let index = nodes[..nodes.len() - 1].iter().rposition(|node| node.done() <= by && node.held == 0)?;
        Some(Address::new(robot, index))
    };
    let helpers =
        (0..ASKED).map(|_| one_of(rng, robots)).filter(|&robot| robot != own.robot()).filter_map(last_free);
    let helps_at = |free| {
        if is_relieved { step(free, &shipment.dropoff).arrive } else { step(free, &shipment.pickup).start }
    };
    let timely = helpers.map(|free| (helps_at(free), free)).filter(|&(time, _)| is_relieved || time <= by);
    let (_, helper) = timely.min_by(|(a, _), (b, _)| a.total_cmp(b))?;
    let (giver, taker) = if is_relieved { (own, helper) } else { (helper, own) };
    let giving = Side {
        robot: giver.robot(),
        from: step(giver, &shipment.pickup).after,
        to: solution.at(Address::new(giver.robot(), giver.index() + 1)).point(),
        held_after: 0,
        haste: rng.f64() * if is_relieved { 3.0 } else { 0.5 },
    };
    let from = solution.at(taker).state();
    choose(
        problem,
        [giving, Side { robot: taker.robot(), from, to: shipment.dropoff.point, held_after: 1, haste: 1.0 }],
        rng,
    )
}

/// A local move: shifts one handover to where it suits the stops around it.
pub fn relocate(problem: &Problem, solution: &mut Solution, robots: &[usize], rng: &mut Rng) -> bool {
    let nodes = solution.routes[one_of(rng, robots)].handlings();
    let handovers = || nodes.iter().filter(|node| node.activity.action == Action::Give);
    let Some(&give) = handovers().nth(below(rng, handovers().count().max(1))) else { return false };
    let halves = [give.id, give.id + 1].map(|id| solution.addresses[id as usize]);
    let sides = halves.map(|half| {
        let (robot, index) = (half.robot(), half.index());
        let [before, own, next] =
            [index - 1, index, index + 1].map(|index| &solution.routes[robot].nodes[index]);
        let haste = (next.rate + problem.drivers[robot].rate).0 * (0.5 + rng.f64()) + 0.3 * rng.f64();
        Side { robot, from: before.state(), to: next.point(), held_after: own.held, haste }
    });
    solution.work += work(problem);
    let Some(point) = choose(problem, sides, rng).filter(|&point| point != give.point()) else {
        return false;
    };
    for half in halves {
        solution.edit(half.robot()).nodes[half.index()].activity.point = point;
        solution.mark_stale(half);
    }
    true
}
