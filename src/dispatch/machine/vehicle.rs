//! What the dispatcher knows of one vehicle.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::site::Site;
use super::steps::Step;
use baton_api::Duty;
use baton_formats::vda5050::reports::{Factsheet, State};
use baton_scheduler::{Place, place};
use baton_terrain::VertexId;

/// Seconds for which an order may go unanswered by a vehicle that reports.
const REFUSING_AFTER: f64 = 15.0;
/// How many times as long as planned a step may take, beside the time that a vehicle may be silent.
const MOST_SLOWNESS: f64 = 4.0;

/// The vehicle's current order. One ends with each errand, so that its outcome is on disk before the next begins.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Order {
    pub id: String,
    pub update_id: u32,
    /// The `sequenceId` of the last node that the vehicle has reached.
    pub sequence: usize,
    /// Whether an update may lengthen it.
    pub is_open: bool,
    /// The last message, until a report has its ids.
    pub unanswered: Option<Value>,
}

/// What tells a vehicle's later reports from its earlier ones.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Stamp {
    pub header_id: u64,
    pub sent_at: Option<i64>,
}

/// When things last happened. After a start, that is when it started.
#[derive(Debug, Clone, Copy, Default)]
pub struct Times {
    pub heard: f64,
    pub moved: f64,
    pub ordered: f64,
    pub repeated: f64,
    pub asked: f64,
    pub plugged_in: f64,
}

#[derive(Debug)]
pub struct Vehicle {
    pub duty: Duty,
    /// The last vertex that it reached.
    pub at: VertexId,
    /// How many steps it has done. Others' steps wait for such counts.
    pub done: u64,
    pub steps: VecDeque<Step>,
    /// How many of `steps` are. Only the last of those can be an errand.
    pub released: usize,
    pub order: Order,
    /// How many packages it holds.
    pub loads: usize,
    /// The latest.
    pub report: Option<State>,
    pub stamp: Option<Stamp>,
    pub factsheet: Factsheet,
    pub is_offline: bool,
    /// Its position is at no vertex.
    pub is_adrift: bool,
    /// It has been told to pause, and has not gone on since.
    pub is_held: bool,
    /// Why it gets no work.
    pub trouble: Option<String>,
    /// The next `headerId` of orders, and of instant actions.
    pub header_ids: [u32; 2],
    pub times: Times,
    /// Whether it differs from what is on disk.
    pub is_changed: bool,
}

impl Vehicle {
    pub fn new(at: VertexId, now: f64) -> Self {
        Self {
            duty: Duty::InService,
            at,
            done: 0,
            steps: VecDeque::new(),
            released: 0,
            order: Order::default(),
            loads: 0,
            report: None,
            stamp: None,
            factsheet: Factsheet::default(),
            is_offline: false,
            is_adrift: false,
            is_held: false,
            trouble: None,
            header_ids: [0; 2],
            times: Times { heard: now, moved: now, ordered: now, ..Times::default() },
            is_changed: false,
        }
    }

    /// Where it is after its first `count` steps.
    pub fn after(&self, count: usize) -> VertexId {
        count.checked_sub(1).map_or(self.at, |last| self.steps[last].at)
    }

    pub fn base(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().take(self.released)
    }

    /// The places where it may be. It is not known to have left a vertex until it reports the next.
    pub fn holds<'a>(&'a self, site: &'a Site) -> impl Iterator<Item = Place> + 'a {
        let ahead = (0..self.released)
            .flat_map(|step| site.places.of_move(site.terrain(), self.after(step), self.after(step + 1)));
        [place(self.at)].into_iter().chain(ahead).filter(|_| self.duty != Duty::OffTheFloor)
    }

    pub fn level(&self) -> Option<f64> {
        self.report.as_ref()?.level()
    }

    pub fn is_charging(&self) -> bool {
        self.report.as_ref().is_some_and(State::is_charging)
    }

    /// Whether it would take a new order.
    pub fn is_at_rest(&self) -> bool {
        self.released == 0 && self.report.as_ref().is_some_and(State::is_at_rest)
    }

    /// Takes the first step off its list.
    pub fn finish_step(&mut self, now: f64) -> Option<Step> {
        let step = self.steps.pop_front()?;
        (self.at, self.done, self.released) = (step.at, self.done + 1, self.released.saturating_sub(1));
        (self.times.moved, self.is_changed) = (now, true);
        Some(step)
    }

    pub fn find_trouble(&self, now: f64, silent_after: f64) -> Option<String> {
        let fixed = |cause: &str| Some(cause.to_owned());
        let report = match (self.duty, &self.report) {
            (Duty::OffTheFloor, _) => return fixed("it is off the floor"),
            (Duty::OutOfService, _) => return fixed("it is out of service"),
            _ if self.is_offline => return fixed("it is offline"),
            (_, None) => return fixed("it has not reported yet"),
            (_, Some(report)) => report,
        };
        let allowed = self.base().next().map(|step| silent_after + MOST_SLOWNESS * step.seconds);
        match report.hindrance() {
            _ if now - self.times.heard > silent_after => fixed("it is silent"),
            Some(cause) => Some(cause),
            None if report.paused && !self.is_held => fixed("somebody has paused it"),
            None if self.is_adrift => fixed("it is not at any vertex"),
            None if self.order.unanswered.is_some() && now - self.times.ordered > REFUSING_AFTER => {
                Some(format!(
                    "it does not take its order: {}",
                    report.last_error().as_deref().unwrap_or("no reason given")
                ))
            }
            None if !self.is_held && allowed.is_some_and(|allowed| now - self.times.moved > allowed) => {
                fixed("it makes no headway")
            }
            None if self.released > 0 => None,
            None if !report.is_at_rest() && report.order_id != self.order.id => {
                fixed("it has somebody else's order")
            }
            None if report.is_at_rest() && report.loads() > Some(self.loads) => {
                fixed("it holds a load that is no job's")
            }
            None => None,
        }
    }
}
