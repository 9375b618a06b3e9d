//! From a state to those that follow it: each robot's every next stop.

use baton_terrain::travel::Network;

use super::estimate::Estimator;
use super::lanes;
use super::states::{MOST_ROBOTS, State, States, Transition, Whereabouts};
use super::trace::{Event, Trace};
use crate::model::{Action, Cost, Objective, Seconds, Visit};
use crate::problem::{Activity, Hub, Instance, NOBODY, Point, RobotState, Step, Transfer};
use crate::proof::Value;

/// What one move of the proof is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grain {
    /// A whole stop. Robots pass through each other.
    Stops,
    /// A lane, or a handling where the robot stands.
    Lanes,
}

pub struct Prover<'a> {
    network: Network<'a>,
    grain: Grain,
    instance: &'a Instance,
    estimator: Estimator<'a>,
    pub states: States,
    meetings: Vec<Point>,
    buffers: Vec<Point>,
    pub best: Value,
    /// The state in which the best schedule ends, if it was found here.
    last: Option<u32>,
}

/// The state that is being expanded.
struct Parent {
    number: u32,
    state: State,
    robots: [RobotState; MOST_ROBOTS],
}

impl<'a> Prover<'a> {
    pub fn new(instance: &'a Instance, network: Network<'a>, grain: Grain, to_beat: Value) -> Self {
        let shift = &instance.shift;
        let is_meeting = |&point: &Point| match grain {
            Grain::Stops => instance.handover_bars[point as usize] == 0.0 && shift.robots.len() > 1,
            Grain::Lanes => shift.allows_handover(network.terrain, instance.points.vertex(point)),
        };
        let meetings: Vec<_> = (0..instance.points.anywhere()).filter(is_meeting).collect();
        let buffers: Vec<_> =
            shift.buffers.iter().filter(|_| shift.relays).map(|&vertex| instance.points.of(vertex)).collect();
        let timed_jobs = if buffers.is_empty() { 0 } else { shift.jobs.len() };
        let states = States::new(
            shift.robots.len(),
            timed_jobs,
            shift.has_deadlines() || shift.objective != Objective::Driving,
        );
        let estimator = Estimator::new(instance, &[&meetings[..], &buffers].concat());
        let mut prover = Self {
            network,
            grain,
            instance,
            estimator,
            states,
            meetings,
            buffers,
            best: to_beat,
            last: None,
        };
        prover.offer(&first_state(instance), None);
        prover
    }

    fn offer(&mut self, state: &State, transition: Option<Transition>) {
        self.states.work += 10 * (self.instance.shipments.len() * self.instance.drivers.len()) as u64;
        if let Some(value) = self.estimator.value(state).filter(|value| value.beats(self.best)) {
            self.states.offer(state, transition, value);
        }
    }

    fn parent(&self, number: u32) -> Parent {
        let state = self.states.get(number);
        let mut robots: [_; MOST_ROBOTS] = std::array::from_fn(|robot| RobotState {
            point: state.places.robots[robot].into(),
            free_at: state.free_at[robot],
            ..RobotState::default()
        });
        for (shipment, package) in self.instance.shipments.iter().zip(state.places.packages) {
            if let Whereabouts::On(robot) = package {
                robots[usize::from(robot)].held += 1;
                robots[usize::from(robot)].load += shipment.pickup.size;
            }
        }
        Parent { number, state, robots }
    }

    pub fn expand(&mut self, number: u32) {
        let (instance, parent) = (self.instance, self.parent(number));
        self.try_ending(&parent);
        for robot in 0..if self.grain == Grain::Lanes { instance.drivers.len() } else { 0 } {
            for link in
                self.network.terrain.forward().links(instance.points.vertex(parent.robots[robot].point))
            {
                if let Some(state) =
                    lanes::after_lane(instance, self.network, &parent.state, &parent.robots, robot, link)
                {
                    self.offer(&state, Some(Transition { parent: number, robot: robot as u8, job: None }));
                }
            }
        }
        for (job, shipment) in instance.shipments.iter().enumerate() {
            let at_buffer =
                |point| instance.activities_at(shipment, Hub { point, transfer: Transfer::Buffer });
            let loading = match parent.state.places.packages[job] {
                Whereabouts::Delivered => continue,
                Whereabouts::Waiting => shipment.pickup,
                Whereabouts::InBuffer(point) => {
                    Activity { open: parent.state.put_at[job], ..at_buffer(point.into())[1] }
                }
                Whereabouts::On(giver) => {
                    self.handle(&parent, giver.into(), job, &shipment.dropoff);
                    for place in 0..self.buffers.len() {
                        self.handle(&parent, giver.into(), job, &at_buffer(self.buffers[place])[0]);
                    }
                    self.hand_over(&parent, giver.into(), job);
                    continue;
                }
            };
            for place in 0..self.estimator.holders[job].len() {
                self.handle(&parent, self.estimator.holders[job][place], job, &loading);
            }
        }
    }

    /// `None` if the robot cannot do it.
    #[inline(always)]
    fn step(&self, parent: &Parent, robot: usize, activity: &Activity, awaited: Seconds) -> Option<Step> {
        let driver = &self.instance.drivers[robot];
        let is_in_reach = self.grain == Grain::Stops || parent.robots[robot].point == activity.point;
        let is_in_hours = |step: &Step| step.after.free_at <= driver.end.close;
        is_in_reach
            .then(|| self.instance.step(driver, parent.robots[robot], activity, awaited))
            .filter(|step| driver.allows(step, activity) && is_in_hours(step))
    }

    #[inline(always)]
    fn record(&self, state: &mut State, robot: usize, step: &Step) {
        (state.places.robots[robot], state.free_at[robot]) = (step.after.point as u8, step.after.free_at);
        state.cost = self.instance.shift.objective.with_driving(state.cost, step.drive);
    }

    /// One robot's stop for one job.
    fn handle(&mut self, parent: &Parent, robot: usize, job: usize, activity: &Activity) {
        let Some(step) = self.step(parent, robot, activity, NOBODY) else { return };
        let (shift, mut state, done) = (&self.instance.shift, parent.state, step.after.free_at);
        self.record(&mut state, robot, &step);
        (state.places.packages[job], state.put_at[job]) = match activity.action {
            Action::Dropoff => (Whereabouts::Delivered, Seconds::ZERO),
            Action::Put => (Whereabouts::InBuffer(activity.point as u8), done),
            _ => (Whereabouts::On(robot as u8), Seconds::ZERO),
        };
        if activity.action == Action::Dropoff {
            state.cost = shift.objective.with_delivery(state.cost, &shift.jobs[job], done);
        }
        self.offer(
            &state,
            Some(Transition { parent: parent.number, robot: robot as u8, job: Some(job as u8) }),
        );
    }

    /// To each other robot, at each meeting point.
    fn hand_over(&mut self, parent: &Parent, giver: usize, job: usize) {
        let (instance, takers) = (self.instance, self.estimator.holders[job].clone());
        for place in 0..self.meetings.len() {
            let hub = Hub { point: self.meetings[place], transfer: Transfer::Handover };
            let [give, take] = instance.activities_at(&instance.shipments[job], hub);
            let Some(coming) = self.step(parent, giver, &give, NOBODY) else { continue };
            for &taker in takers.iter().filter(|&&taker| taker != giver) {
                let Some(taking) = self.step(parent, taker, &take, coming.arrive) else { continue };
                let giving =
                    instance.step(&instance.drivers[giver], parent.robots[giver], &give, taking.arrive);
                let mut state = parent.state;
                self.record(&mut state, giver, &giving);
                self.record(&mut state, taker, &taking);
                state.places.packages[job] = Whereabouts::On(taker as u8);
                state.places.encounters &= !lanes::encounter(giver, taker);
                if giving.after.free_at > instance.drivers[giver].end.close {
                    continue;
                }
                self.offer(
                    &state,
                    Some(Transition { parent: parent.number, robot: giver as u8, job: Some(job as u8) }),
                );
            }
        }
    }

    /// Sends everybody home, if no package is on its way.
    fn try_ending(&mut self, parent: &Parent) {
        let (instance, mut state) = (self.instance, parent.state);
        let open = (0..instance.shipments.len())
            .filter(|&job| parent.state.places.packages[job] != Whereabouts::Delivered);
        let may_stay = |job: usize| {
            parent.state.places.packages[job] == Whereabouts::Waiting && !instance.shift.jobs[job].is_required
        };
        if !open.clone().all(may_stay) || !lanes::may_end(instance, &state) {
            return;
        }
        for (robot, driver) in instance.drivers.iter().enumerate() {
            if [parent.robots[robot].point, instance.points.anywhere()].contains(&driver.end.point) {
                continue;
            }
            let Some(step) = self.step(parent, robot, &driver.end, NOBODY) else { return };
            self.record(&mut state, robot, &step);
        }
        let value = Value { left: open.map(|job| instance.shipments[job].worth).sum(), cost: state.cost };
        if value.beats(self.best) {
            (self.best, self.last) = (value, Some(parent.number));
        }
    }

    /// The best schedule, if it was found here.
    pub fn trace(&self) -> Option<Trace> {
        let (mut events, mut number) = (Vec::new(), self.last?);
        while let Some(Transition { parent, robot, job }) = self.states.transition(number) {
            let (robot, places) = (usize::from(robot), self.states.get(number).places);
            let at = self.instance.points.vertex(places.robots[robot].into());
            let visit = job.map(usize::from).map_or(Visit::moving_to(at), |job| {
                match (self.states.get(parent).places.packages[job], places.packages[job]) {
                    (Whereabouts::On(_), Whereabouts::On(taker)) => {
                        let [give, take] = Visit::handover(job, at, robot, taker.into());
                        events.push(Event { robot: taker.into(), visit: take });
                        give
                    }
                    (Whereabouts::Waiting, _) => Visit::handling(Action::Pickup, job, at),
                    (Whereabouts::InBuffer(_), _) => Visit::handling(Action::Fetch, job, at),
                    (_, Whereabouts::InBuffer(_)) => Visit::handling(Action::Put, job, at),
                    _ => Visit::handling(Action::Dropoff, job, at),
                }
            });
            events.push(Event { robot, visit });
            number = parent;
        }
        events.reverse();
        Some(Trace { events, value: self.best })
    }
}

fn first_state(instance: &Instance) -> State {
    let mut state = State { cost: instance.shift.objective.least().max(Cost::MIN), ..State::default() };
    for (robot, driver) in instance.drivers.iter().enumerate() {
        (state.places.robots[robot], state.free_at[robot]) = (driver.start.point as u8, driver.start.free_at);
    }
    for (package, shipment) in state.places.packages.iter_mut().zip(&instance.shipments) {
        *package = shipment.holder.map_or(Whereabouts::Waiting, |robot| Whereabouts::On(robot as u8));
    }
    state
}
