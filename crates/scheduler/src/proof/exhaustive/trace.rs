//! A schedule as one sequence of all robots' visits.

use crate::model::{Action, Visit};
use crate::proof::Value;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub robot: usize,
    pub visit: Visit,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Trace {
    pub events: Vec<Event>,
    pub value: Value,
}

impl Trace {
    /// Leaves out each round trip of a package from a buffer back to it. One can tie with the schedule that has
    /// none, and the robots' own lists would not say which of two fetches comes first.
    pub fn without_round_trips(&self) -> Self {
        let mut kept: Vec<Event> = Vec::new();
        for &event @ Event { visit, .. } in &self.events {
            match kept.iter().position(|earlier| visit.action == Action::Put && earlier.visit == visit) {
                None => kept.push(event),
                Some(first) => {
                    let since = kept.split_off(first + 1);
                    kept.extend(since.into_iter().filter(|later| later.visit.job != visit.job));
                }
            }
        }
        Self { events: kept, value: self.value }
    }

    pub fn by_robot(&self, robots: usize) -> Vec<Vec<Visit>> {
        let of = |robot| {
            self.events.iter().filter(|event| event.robot == robot).map(|event| event.visit).collect()
        };
        (0..robots).map(of).collect()
    }
}

#[cfg(test)]
mod tests {
    use baton_terrain::VertexId;

    use super::Action::{Fetch, Put};
    use super::*;

    #[test]
    fn only_the_round_trip_is_left_out() {
        let event = |(robot, action, job, at)| Event {
            robot,
            visit: Visit::handling(action, job, VertexId::new(at)),
        };
        let all = [
            (0, Put, 0, 5),
            (1, Fetch, 0, 5),
            (1, Put, 1, 5),
            (1, Put, 0, 5),
            (2, Fetch, 0, 5),
            (2, Put, 0, 6),
        ]
        .map(event);
        let trace = Trace { events: all.into(), value: Value::WORST };
        assert_eq!(trace.without_round_trips().events, [0, 2, 4, 5].map(|place| all[place]));
    }
}
