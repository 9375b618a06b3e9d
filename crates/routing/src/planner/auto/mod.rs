//! `auto` where the table is exact: the paper's recurrence as an A* search over lanes.
//!
//! A label says that a carrier can bring the package to a vertex at some time. From there the package goes
//! on along each lane, with that carrier or with a faster robot that takes it over. Every robot that could
//! hold the package is also tried for the rest of the way alone, which is one lookup, so the search is only
//! about where to hand over, and ends when no further handover can beat the best delivery found.

mod chase;
mod labels;
mod roster;

use self::labels::{Label, Labels, NO_LABEL};
use self::roster::Roster;
use super::plan::Step;
use super::replay::{Found, Incumbent};
use super::scenario::Task;
use crate::distance::Lookup;
use baton_terrain::control::Cancelled;
use baton_terrain::travel::{higher, lower};

/// A robot that can leave a vertex with the package, and when.
#[derive(Debug, Clone, Copy)]
struct Taker {
    member: usize,
    departure: f64,
    pace: f64,
}

#[derive(Debug, Default)]
pub struct Auto {
    roster: Roster,
    labels: Labels,
    /// Fastest first, each leaving earlier than the one before.
    takers: Vec<Taker>,
    pub settled: u64,
}

impl Auto {
    /// Ignores lane rules and closures. Leaves `steps` empty unless a relay beats the best single robot. Also
    /// gives when the package can first move.
    #[inline(always)]
    pub fn run(
        &mut self,
        task: Task,
        lookup: &impl Lookup,
        steps: &mut Vec<Step>,
    ) -> Result<Option<(Found, f64)>, Cancelled> {
        let scenario = task.scenario;
        let Some((solo, mut best)) = self.roster.enlist(task, lookup) else { return Ok(None) };
        if self.roster.len() < 2 {
            return Ok(Some((Found { solo, best_time: best.time }, best.since)));
        }
        self.labels.reset(task.terrain().vertex_count());
        let left = lookup.inward(scenario.pickup, scenario.dropoff);
        let pace = |member| self.roster.member(member).pace;
        for member in 0..self.roster.len() {
            let time = self.roster.member(member).loaded_at;
            let key = self.roster.bound(member, time + scenario.handover_time, left);
            if key < best.limit {
                self.labels.offer(Label::start(scenario, member, time, left), key, task, pace);
            }
        }
        let mut finish = None;
        while let Some((number, label)) = self.labels.settle_below(best.limit) {
            task.network.cancel.check()?;
            self.settled += 1;
            self.find_takers(task, lookup, &label);
            for taker in &self.takers {
                let time = taker.departure + label.left * taker.pace;
                if time < best.limit {
                    (best, finish) = (Incumbent::new(time, best.since), Some((number, taker.member)));
                    self.roster.dismiss_too_late(best.limit);
                }
            }
            let floor =
                if task.terrain().traits().symmetric { self.roster.chase(&label, best.limit) } else { 0.0 };
            if floor < best.limit {
                self.drive_on(task, lookup, (number, &label), floor, best.limit);
            }
        }
        if let Some((mut number, last)) = finish {
            steps.push(Step { robot: self.roster.member(last).robot, to: scenario.dropoff });
            while number != NO_LABEL {
                let label = self.labels.get(number);
                steps
                    .push(Step { robot: self.roster.member(label.carrier as usize).robot, to: label.vertex });
                number = label.parent;
            }
            steps.reverse();
        }
        Ok(Some((Found { solo, best_time: best.time }, best.since)))
    }

    /// By Lemma 1 only faster robots take the package, and one that leaves no earlier than a robot at least
    /// as fast can do nothing that the other cannot.
    #[inline(always)]
    fn find_takers(&mut self, task: Task, lookup: &impl Lookup, label: &Label) {
        let carrier = label.carrier as usize;
        let faster = self.roster.locate_faster(carrier, label.vertex, lookup);
        let mut earliest = f64::INFINITY;
        self.takers.clear();
        if task.allows_handover(label.vertex) {
            for member in faster.rev() {
                let departure = higher(label.time, self.roster.reach(member)) + task.scenario.handover_time;
                if departure < earliest {
                    earliest = departure;
                    self.takers.push(Taker { member, departure, pace: self.roster.member(member).pace });
                }
            }
        }
        if label.time < earliest {
            self.takers.push(Taker {
                member: carrier,
                departure: label.time,
                pace: self.roster.member(carrier).pace,
            });
        }
    }

    /// Offers the far end of each lane. `floor` is a lower bound on every delivery that goes on from here.
    #[inline(always)]
    fn drive_on(
        &mut self,
        task: Task,
        lookup: &impl Lookup,
        (number, from): (u32, &Label),
        floor: f64,
        limit: f64,
    ) {
        let scenario = task.scenario;
        for link in task.terrain().forward().links(from.vertex) {
            let left = lookup.inward(link.head, scenario.dropoff);
            let arrival = |taker: &Taker| taker.departure + link.length * taker.pace;
            let earliest = self.takers.iter().map(arrival).fold(f64::INFINITY, lower);
            let can_hand_over = task.allows_handover(link.head);
            let mut faster_arrival = f64::INFINITY;
            for taker in &self.takers {
                let time = arrival(taker);
                // The two rules of `Label::outdoes`, applied among the takers before any label is made.
                let could_take_over =
                    can_hand_over && earliest < time && earliest + scenario.handover_time <= time;
                if time >= faster_arrival || could_take_over {
                    continue;
                }
                faster_arrival = time;
                let key = higher(floor, self.roster.bound(taker.member, time + scenario.handover_time, left));
                if key < limit {
                    let label = from.next(number, link.head, taker.member, time, left);
                    self.labels.offer(label, key, task, |member| self.roster.member(member).pace);
                }
            }
        }
    }
}
