//! The first solution: what still holds of an earlier schedule, and then each other job where it costs least.

use fastrand::Rng;

use super::insertion::{Inserter, Relays};
use super::pricing::Blinker;
use super::solution::{Leg, Legs, Solution};
use crate::problem::{Hub, Problem, Transfer};
use crate::schedule::{Action, Visit};
use crate::shift::Objective;
use baton_terrain::Terrain;
use baton_terrain::control::{Cancel, Cancelled};

/// `open` are the jobs that may be possible.
pub fn first_solution(
    problem: &Problem,
    terrain: &Terrain,
    mut open: Vec<usize>,
    cancel: &Cancel,
) -> Result<Solution, Cancelled> {
    let (shift, target) = (problem.shift, (problem.shift.objective == Objective::Makespan).then_some(0.0));
    let urgency =
        |job: usize| (!shift.jobs[job].is_required, shift.jobs[job].ready_at, shift.jobs[job].dropoff_by);
    open.sort_by(|&a, &b| urgency(a).partial_cmp(&urgency(b)).unwrap_or(std::cmp::Ordering::Equal));
    let mut solution = Solution::new(problem, Vec::new(), target);
    if !shift.previous.is_empty() {
        let mut earlier = Earlier::new(problem, terrain);
        open.retain(|&job| !earlier.restore(&mut solution, job));
    }
    let mut blinker = Blinker::new(Rng::with_seed(0), u32::MAX);
    let mut inserter = Inserter { problem, robots: &problem.by_speed, blinker: &mut blinker };
    for job in open {
        cancel.check()?;
        if !inserter.insert(&mut solution, job, Relays::IfNeeded, &[], f64::INFINITY) {
            solution.left.push(job);
        }
    }
    solution.commit();
    Ok(solution)
}

/// An earlier schedule, put back job by job.
struct Earlier<'a> {
    problem: &'a Problem<'a>,
    terrain: &'a Terrain,
    /// For each job, its robots and the places of its visits in their lists.
    visits: Vec<Vec<(usize, usize)>>,
    /// For each robot, the places of the visits that are in its route, in rising order.
    restored: Vec<Vec<usize>>,
}

impl<'a> Earlier<'a> {
    fn new(problem: &'a Problem, terrain: &'a Terrain) -> Self {
        let mut visits = vec![Vec::new(); problem.tasks.len()];
        for (robot, list) in problem.shift.previous.iter().enumerate() {
            for (place, job) in list.iter().enumerate().filter_map(|(place, visit)| Some((place, visit.job?)))
            {
                visits[job].push((robot, place));
            }
        }
        Self { problem, terrain, visits, restored: vec![Vec::new(); problem.drivers.len()] }
    }

    /// Tells whether the job's earlier stops still fit.
    fn restore(&mut self, solution: &mut Solution, job: usize) -> bool {
        let Some((mut legs, places)) = self.legs(solution, job) else { return false };
        for (leg, places) in legs.iter_mut().zip(&places) {
            let (boarded, restored) = (solution.routes[leg.robot].boarded, &self.restored[leg.robot]);
            leg.after = places.map(|place| {
                boarded + place.map_or(0, |place| restored.partition_point(|&known| known < place))
            });
        }
        let fits = solution.insert(self.problem, job, &legs);
        for (leg, places) in legs.iter().zip(places).filter(|_| fits) {
            self.restored[leg.robot].extend(places.into_iter().flatten());
            self.restored[leg.robot].sort_unstable();
        }
        fits
    }

    /// The package's earlier way on from where it is now, and the places of each leg's two visits.
    fn legs(&self, solution: &Solution, job: usize) -> Option<(Legs, Vec<[Option<usize>; 2]>)> {
        let (problem, shift) = (self.problem, self.problem.shift);
        let (task, mut unused) = (&problem.tasks[job], self.visits[job].clone());
        let mut take = |wanted: &dyn Fn(usize, usize, Visit) -> bool| {
            let found = unused
                .iter()
                .position(|&(robot, place)| wanted(robot, place, shift.previous[robot][place]))?;
            Some(unused.remove(found))
        };
        let start = shift.start_of(&shift.jobs[job]);
        let (mut robot, mut loaded) = match task.holder {
            Some(robot) => (robot, None),
            None => take(&|_, _, visit| {
                matches!(visit.action, Action::Pickup | Action::Fetch) && visit.at == start
            })
            .map(|(robot, place)| (robot, Some(place)))?,
        };
        let (mut legs, mut places, mut load) = (Legs::new(), Vec::new(), task.pickup);
        while legs.len() < task.most_legs && shift.robots[robot].may_hold(&shift.jobs[job]) {
            let (_, unloaded) = take(&|other, place, visit| {
                other == robot && Some(place) > loaded && visit.action.unloads()
            })?;
            let Visit { action, at, partner, .. } = shift.previous[robot][unloaded];
            places.push([loaded, Some(unloaded)]);
            let (transfer, answer) = match action {
                Action::Give if shift.allows_handover(self.terrain, at) && partner != Some(robot) => {
                    (Transfer::Handover, Action::Take)
                }
                Action::Put if shift.relays && shift.buffers.contains(at) => {
                    (Transfer::Buffer, Action::Fetch)
                }
                Action::Dropoff => {
                    legs.push(Leg { robot, after: [0; 2], calls: [load, solution.dropoff(problem, job)] });
                    return Some((legs, places));
                }
                _ => return None,
            };
            let [give, receive] = problem.calls_at(task, Hub { point: problem.points.of(at), transfer });
            legs.push(Leg { robot, after: [0; 2], calls: [load, give] });
            let last_of = |robot| {
                legs.iter()
                    .zip(&places)
                    .rfind(|(leg, _)| leg.robot == robot)
                    .and_then(|(_, places)| places[1])
            };
            let (next, place) = take(&|other, place, visit| {
                visit.action == answer
                    && visit.at == at
                    && partner.is_none_or(|partner| partner == other)
                    && Some(place) > last_of(other)
            })?;
            (robot, loaded, load) = (next, Some(place), receive);
        }
        None
    }
}
