//! What a re-plan with traffic may not take back, and what it carries over.

use baton_terrain::{Load, VertexId};

use super::playing::Playing;
use crate::model::{Action, Fault, Seconds, Stop};
use crate::traffic::Floor;

impl Playing<'_> {
    /// Brings every robot to where it can be re-planned from at `now`.
    pub fn hold(&mut self, floor: Option<&Floor>, now: Seconds) -> Result<(), Fault> {
        self.advance(now)?;
        self.interrupt(0..self.ahead.len(), now)?;
        let Some(floor) = floor else { return Ok(()) };
        self.finish_handovers(floor)?;
        self.finish_at_shared_homes(now)
    }

    /// Two robots may be near each other only for a handover, so one that has brought them near has to happen.
    fn finish_handovers(&mut self, floor: &Floor) -> Result<(), Fault> {
        loop {
            let mut counts = vec![0; self.ahead.len()];
            for (giver, ahead) in self.ahead.iter().enumerate() {
                let Some((place, stop)) =
                    ahead.iter().enumerate().find(|(_, stop)| stop.visit.action == Action::Give)
                else {
                    continue;
                };
                let robots = [giver, stop.visit.partner.unwrap_or(giver)];
                if robots.iter().all(|&robot| self.is_near(floor, robots, robot, stop.visit.at)) {
                    counts[giver] = place + 1;
                }
            }
            if counts.iter().all(|&count| count == 0) {
                return Ok(());
            }
            self.add_what_is_awaited(&mut counts);
            self.carry_out(|robot, _| counts[robot])?;
        }
    }

    /// Whether the robot stands, or last drove, where it could not if the other of `robots` stood at `vertex`.
    fn is_near(&self, floor: &Floor, robots: [usize; 2], robot: usize, vertex: VertexId) -> bool {
        let at = self.past.robots[robot].at;
        floor.is_too_near(
            robots,
            (self.past.history.drives[robot].last().map_or(at, |drive| drive.from), at),
            vertex,
        )
    }

    /// Extends each robot's first `counts` stops by those that the others' wait for.
    fn add_what_is_awaited(&self, counts: &mut [usize]) {
        let is_awaited_by = |stop: &Stop, waiter: &Stop| {
            let answer = match waiter.visit.action {
                Action::Give => Action::Take,
                Action::Take => Action::Give,
                Action::Fetch => Action::Put,
                _ => return false,
            };
            (stop.visit.action, stop.visit.job, stop.visit.at) == (answer, waiter.visit.job, waiter.visit.at)
                && stop.start_at <= waiter.start_at
        };
        let missing = |counts: &[usize]| {
            let waiters = || self.ahead.iter().zip(counts).flat_map(|(stops, &count)| &stops[..count]);
            (0..counts.len()).find_map(|robot| {
                let place = self.ahead[robot]
                    .iter()
                    .rposition(|stop| waiters().any(|waiter| is_awaited_by(stop, waiter)))?;
                (place >= counts[robot]).then_some((robot, place))
            })
        };
        while let Some((robot, place)) = missing(counts) {
            counts[robot] = place + 1;
        }
    }

    /// Robots may share a home only if none leaves it again. One that has set out for it by its deadline is done for
    /// the shift, and so are those that it joins.
    fn finish_at_shared_homes(&mut self, now: Seconds) -> Result<(), Fault> {
        let shift = self.past.shift;
        let only_goes_home = |robot: usize| {
            let (stops, end) = (
                &self.ahead[robot],
                self.ahead[robot].last().map_or(self.past.robots[robot].at, |last| last.visit.at),
            );
            Some(end) == shift.robots[robot].home
                && shift.shares_home(robot)
                && stops.iter().all(|stop| stop.visit.job.is_none())
        };
        let is_home = |robot: usize| {
            Some(self.past.robots[robot].at) == shift.robots[robot].home
                && self.ahead[robot].iter().all(|stop| stop.route.len() == 1)
        };
        let is_bound = |robot: usize| {
            let has_set_out = self.past.stops[robot].last().is_some_and(|last| {
                last.visit.action == Action::Move && last.arrive_at >= self.planned_at.min(now)
            });
            shift.robots[robot].home_by.is_finite()
                && has_set_out
                && only_goes_home(robot)
                && !self.past.history.is_finished(robot)
        };
        let bound: Vec<_> = (0..shift.robots.len()).filter(|&robot| is_bound(robot)).collect();
        let is_joined = |other: &usize| {
            bound
                .iter()
                .any(|&robot| robot != *other && shift.robots[robot].home == shift.robots[*other].home)
        };
        let joined: Vec<_> = (0..shift.robots.len())
            .filter(|&other| {
                is_joined(&other) && only_goes_home(other) && is_home(other) && !bound.contains(&other)
            })
            .collect();
        self.carry_out(|robot, stops| if bound.contains(&robot) { stops.len() } else { 0 })?;
        for robot in bound.into_iter().chain(joined) {
            self.ahead[robot].clear();
            self.past.history.finished.extend((!self.past.history.is_finished(robot)).then_some(robot));
        }
        Ok(())
    }

    /// Puts timed stops in place of those that were to come.
    pub fn adopt(&mut self, floor: Option<&Floor>, mut stops: Vec<Vec<Stop>>, now: Seconds) {
        for (stops, held_up) in
            stops.iter_mut().zip(floor.iter().flat_map(|floor| self.held_up_so_far(floor, now)))
        {
            stops.iter_mut().take(1).for_each(|first| first.held_up += held_up);
        }
        (self.ahead, self.planned_at) = (stops, now);
    }

    /// For each robot, how long it has been held up on the way to its next stop, that no past stop tells of.
    fn held_up_so_far(&self, floor: &Floor, now: Seconds) -> Vec<Seconds> {
        let of_robot = |(robot, stops): (usize, &Vec<Stop>)| {
            let Some(last) = stops.iter().position(|stop| stop.visit.action != Action::Move) else {
                return Seconds::ZERO;
            };
            let (standing, vehicle) = (self.past.robots[robot], self.past.shift.robots[robot].vehicle);
            let way = floor
                .times_to(
                    vehicle,
                    if standing.held > 0 { Load::Loaded } else { Load::Empty },
                    stops[last].visit.at,
                )
                .from(standing.at);
            let to_come = (stops[last].arrive_at - standing.free_at.max(now) - way).max(Seconds::ZERO);
            Some(stops[..=last].iter().map(|stop| stop.held_up).sum::<Seconds>() - to_come)
                .filter(|&lost| lost > Seconds(1e-3))
                .unwrap_or_default()
        };
        self.ahead.iter().enumerate().map(of_robot).collect()
    }
}
