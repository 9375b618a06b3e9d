//! The first solution: what still holds of an earlier schedule, and then each other job where it costs least.
//!
//! The second part is parallel cheapest insertion in order of time (Jaw and others, 1986).

use baton_terrain::Terrain;
use baton_terrain::control::{Cancel, Cancelled};

use super::insertion::{Inserter, Relays};
use super::random::Blinker;
use super::solution::{Leg, Legs, Solution};
use crate::model::{Action, Cost, Visit};
use crate::problem::{Hub, Problem, Transfer};

/// `earlier` are each robot's visits in a schedule to start from.
pub fn first_solution(
    problem: &Problem,
    terrain: &Terrain,
    earlier: &[Vec<Visit>],
    cancel: &Cancel,
) -> Result<Solution, Cancelled> {
    let jobs = &problem.shift.jobs;
    let mut open: Vec<_> = (0..jobs.len()).filter(|&job| problem.journeys.legs(job).is_some()).collect();
    open.sort_by(|&a, &b| {
        let (a, b) = (&jobs[a], &jobs[b]);
        b.is_required
            .cmp(&a.is_required)
            .then(a.ready_at.total_cmp(&b.ready_at))
            .then(a.dropoff_by.total_cmp(&b.dropoff_by))
    });
    let (mut solution, mut blinker) = (Solution::new(problem), Blinker::never());
    if !earlier.is_empty() {
        let mut restorer = Restorer::new(problem, terrain, earlier);
        // Where a lane is for loaded robots only, one job may need another to be back first.
        for _ in 0..1 + usize::from(terrain.traits().has_loaded_only_lanes) {
            open.retain(|&job| !restorer.restore(&mut solution, job));
        }
    }
    let mut insert = |solution: &mut Solution, job, robots: &[usize]| {
        let mut inserter = Inserter { problem, robots, blinker: &mut blinker };
        if !problem.has_batteries {
            return inserter.insert(solution, job, Relays::IfNeeded, &[], Cost::INFINITY);
        }
        // After a relay that failed, partners may not agree on their earlier charges again.
        solution.commit();
        let is_placed =
            inserter.insert(solution, job, Relays::IfNeeded, &[], Cost::INFINITY) && !solution.is_broken();
        if !is_placed {
            solution.roll_back();
        }
        is_placed
    };
    for &robot in &problem.needing_a_job {
        cancel.check()?;
        open.retain(|&job| !(solution.routes[robot].is_empty() && insert(&mut solution, job, &[robot])));
    }
    for job in open {
        cancel.check()?;
        if !insert(&mut solution, job, &problem.by_speed) {
            solution.left.push(job);
        }
    }
    solution.commit();
    Ok(solution)
}

/// One visit of the earlier schedule.
#[derive(Clone, Copy)]
struct Entry {
    robot: usize,
    /// In that robot's list.
    place: usize,
    visit: Visit,
}

/// A leg, and the places of its visits in its robot's earlier list. A package on board has no loading.
struct EarlierLeg {
    leg: Leg,
    loaded: Option<usize>,
    unloaded: usize,
}

/// Puts an earlier schedule back, job by job.
struct Restorer<'a> {
    problem: &'a Problem,
    terrain: &'a Terrain,
    /// By job.
    entries: Vec<Vec<Entry>>,
    /// For each robot, the places of the visits that are in its route, in rising order.
    restored: Vec<Vec<usize>>,
}

impl<'a> Restorer<'a> {
    fn new(problem: &'a Problem, terrain: &'a Terrain, earlier: &[Vec<Visit>]) -> Self {
        let mut entries = vec![Vec::new(); problem.shipments.len()];
        for (robot, visits) in earlier.iter().enumerate() {
            for (place, &visit) in visits.iter().enumerate() {
                visit.job.into_iter().for_each(|job| entries[job].push(Entry { robot, place, visit }));
            }
        }
        Self { problem, terrain, entries, restored: vec![Vec::new(); problem.drivers.len()] }
    }

    /// Tells whether the job's earlier stops still fit.
    fn restore(&mut self, solution: &mut Solution, job: usize) -> bool {
        let Some(earlier) = self.legs(solution, job) else { return false };
        let placed = |&EarlierLeg { leg, loaded, unloaded }: &EarlierLeg| {
            let boarded = solution.routes[leg.robot].boarded;
            let after = |place| boarded + self.restored[leg.robot].partition_point(|&known| known < place);
            Leg { load_after: loaded.map_or(boarded, after), unload_after: after(unloaded), ..leg }
        };
        let legs: Legs = earlier.iter().map(placed).collect();
        let fits = solution.insert(self.problem, job, &legs);
        for EarlierLeg { leg, loaded, unloaded } in earlier.into_iter().filter(|_| fits) {
            self.restored[leg.robot].extend(loaded.into_iter().chain([unloaded]));
            self.restored[leg.robot].sort_unstable();
        }
        fits
    }

    /// The package's earlier way on from where it is now.
    fn legs(&self, solution: &Solution, job: usize) -> Option<Vec<EarlierLeg>> {
        let (problem, shift) = (self.problem, &self.problem.shift);
        let (shipment, mut unused) = (&problem.shipments[job], self.entries[job].clone());
        let mut take = |wanted: &dyn Fn(&Entry) -> bool| Some(unused.remove(unused.iter().position(wanted)?));
        let start = shift.start_of(&shift.jobs[job]);
        let is_first = |entry: &Entry| {
            matches!(entry.visit.action, Action::Pickup | Action::Fetch) && entry.visit.at == start
        };
        let (mut robot, mut loaded) = match shipment.holder {
            Some(robot) => (robot, None),
            None => take(&is_first).map(|entry| (entry.robot, Some(entry.place)))?,
        };
        let (mut legs, mut load) = (Vec::new(), shipment.pickup);
        while legs.len() < shipment.most_legs && shift.may_hold(robot, job) {
            let Entry { place: unloaded, visit, .. } = take(&|entry| {
                entry.robot == robot && Some(entry.place) > loaded && entry.visit.action.unloads()
            })?;
            let leg = |unload| EarlierLeg {
                leg: Leg { robot, load_after: 0, unload_after: 0, load, unload },
                loaded,
                unloaded,
            };
            if visit.action == Action::Dropoff {
                legs.push(leg(solution.dropoff(problem, job)));
                return Some(legs);
            }
            let [give, receive] = problem.activities_at(shipment, self.hub(robot, visit)?);
            legs.push(leg(give));
            let last_of = |robot| {
                legs.iter().rfind(|earlier| earlier.leg.robot == robot).map(|earlier| earlier.unloaded)
            };
            let next = take(&|entry| {
                (entry.visit.action, entry.visit.at) == (receive.action, visit.at)
                    && visit.partner.is_none_or(|partner| partner == entry.robot)
                    && Some(entry.place) > last_of(entry.robot)
            })?;
            (robot, loaded, load) = (next.robot, Some(next.place), receive);
        }
        None
    }

    /// That of the robot's `GIVE` or `PUT`, if the rules still allow it.
    fn hub(&self, robot: usize, Visit { action, at, partner, .. }: Visit) -> Option<Hub> {
        let shift = &self.problem.shift;
        let transfer = match action {
            Action::Give if shift.allows_handover(self.terrain, at) && partner != Some(robot) => {
                Transfer::Handover
            }
            Action::Put if shift.relays && shift.buffers.contains(at) => Transfer::Buffer,
            _ => return None,
        };
        Some(Hub { point: self.problem.points.of(at), transfer })
    }
}
