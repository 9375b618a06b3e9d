//! Tries every order of every action. It shares nothing with the scheduler but the shift.

use crate::{Objective, Shift, Source};
use baton_routing::testing::all_times;
use baton_terrain::{Terrain, VertexId};

#[derive(Clone, Copy, PartialEq)]
enum Package {
    Waiting,
    On(usize),
    Buffered(usize, f64),
    Delivered(f64),
}

#[derive(Clone)]
struct State {
    /// Where each robot is, and from when.
    robots: Vec<(usize, f64)>,
    packages: Vec<Package>,
    driving: f64,
    transfers: usize,
}

struct Trial<'a> {
    shift: &'a Shift,
    times: Vec<[Vec<Vec<f64>>; 2]>,
    meetings: Vec<usize>,
    best: Option<(f64, f64)>,
}

/// The most weight that can be delivered with so many transfers in all, and its least cost.
pub fn brute_force(terrain: &Terrain, shift: &Shift, transfers: usize) -> Option<(f64, f64)> {
    let times =
        shift.robots.iter().map(|robot| all_times(terrain, &shift.closed_lanes, robot.vehicle)).collect();
    let meetings =
        (0..terrain.vertex_count()).filter(|&at| shift.allows_handover(terrain, VertexId::new(at))).collect();
    let packages = shift.jobs.iter().map(|job| match job.source {
        Source::On(robot) => Package::On(robot),
        Source::At(at) if at == job.dropoff => Package::Delivered(job.ready_at.0),
        Source::At(_) => Package::Waiting,
    });
    let robots = shift.robots.iter().map(|robot| (robot.at.index(), robot.ready_at.0)).collect();
    let mut trial = Trial { shift, times, meetings, best: None };
    trial.explore(&State {
        robots,
        packages: packages.collect(),
        driving: 0.0,
        transfers: if shift.relays { transfers } else { 0 },
    });
    trial.best
}

impl Trial<'_> {
    /// Gives the time of arrival.
    fn drive(&self, state: &mut State, robot: usize, to: usize) -> f64 {
        let is_loaded = state.packages.contains(&Package::On(robot));
        let (from, free_at) = state.robots[robot];
        let time = self.times[robot][usize::from(is_loaded)][from][to];
        (state.driving, state.robots[robot]) = (state.driving + time, (to, free_at + time));
        free_at + time
    }

    fn fits(&self, state: &State, robot: usize, job: usize) -> bool {
        let jobs = &self.shift.jobs;
        let load: f64 = (0..jobs.len())
            .filter(|&held| state.packages[held] == Package::On(robot))
            .map(|held| jobs[held].size.0)
            .sum();
        self.shift.is_allowed(robot, job) && load + jobs[job].size.0 <= self.shift.robots[robot].capacity.0
    }

    /// The robots meet at `at`, start within `window`, and leave the package as `outcome` says.
    fn handle(
        &mut self,
        state: &State,
        (robots, job, at): (&[usize], usize, usize),
        window: [f64; 2],
        time: f64,
        outcome: impl Fn(f64) -> Package,
    ) {
        let mut next = state.clone();
        let start = robots.iter().map(|&robot| self.drive(&mut next, robot, at)).fold(window[0], f64::max);
        robots.iter().for_each(|&robot| next.robots[robot].1 = start + time);
        next.packages[job] = outcome(start + time);
        next.transfers -=
            usize::from(robots.len() > 1 || matches!(next.packages[job], Package::Buffered(..)));
        if start.is_finite() && start <= window[1] + 1e-9 {
            self.explore(&next);
        }
    }

    fn explore(&mut self, state: &State) {
        let (shift, any_time) = (self.shift, [0.0, f64::INFINITY]);
        self.finish(state.clone());
        for (number, job) in shift.jobs.iter().enumerate() {
            let takers: Vec<_> =
                (0..shift.robots.len()).filter(|&robot| self.fits(state, robot, number)).collect();
            let mut load = |at, window| {
                for &robot in &takers {
                    self.handle(state, (&[robot], number, at), window, job.pickup_time.0, |_| {
                        Package::On(robot)
                    });
                }
            };
            match state.packages[number] {
                Package::Waiting => load(shift.start_of(job).index(), [job.ready_at.0, job.pickup_by.0]),
                Package::Buffered(at, since) => load(at, [since, f64::INFINITY]),
                Package::Delivered(_) => {}
                Package::On(robot) => {
                    let window = [job.dropoff_after.0, job.dropoff_by.0];
                    self.handle(
                        state,
                        (&[robot], number, job.dropoff.index()),
                        window,
                        job.dropoff_time.0,
                        Package::Delivered,
                    );
                    if state.transfers == 0 {
                        continue;
                    }
                    for at in shift.buffers.iter().map(|at| at.index()) {
                        self.handle(state, (&[robot], number, at), any_time, job.dropoff_time.0, |done| {
                            Package::Buffered(at, done)
                        });
                    }
                    for &taker in takers.iter().filter(|&&taker| taker != robot) {
                        for at in self.meetings.clone() {
                            self.handle(
                                state,
                                (&[robot, taker], number, at),
                                any_time,
                                shift.handover_time.0,
                                |_| Package::On(taker),
                            );
                        }
                    }
                }
            }
        }
    }

    fn finish(&mut self, mut state: State) {
        let (mut weight, mut delay, mut last) = (0.0, 0.0, f64::NEG_INFINITY);
        for (job, package) in self.shift.jobs.iter().zip(&state.packages) {
            match *package {
                Package::Waiting if !job.is_required => {}
                Package::Delivered(at) => {
                    (weight, delay, last) = (
                        weight + job.weight.0,
                        delay + job.weight.0 * (at - job.due_at.0).max(0.0),
                        last.max(at),
                    )
                }
                _ => return,
            }
        }
        for (number, robot) in self.shift.robots.iter().enumerate() {
            let end = robot.home.map_or(state.robots[number].0, VertexId::index);
            let done = self.drive(&mut state, number, end);
            if done.is_infinite() || done > robot.home_by.0 + 1e-9 {
                return;
            }
        }
        let cost = match self.shift.objective {
            Objective::Delay => delay,
            Objective::Makespan => last,
            Objective::Driving => state.driving,
        };
        if self.best.is_none_or(|best| (-weight, cost) < (-best.0, best.1)) {
            self.best = Some((weight, cost));
        }
    }
}
