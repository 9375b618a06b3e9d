//! A schedule as one sequence of all robots' visits.

use crate::schedule::{Action, Visit};

#[derive(Debug, Clone, PartialEq)]
pub struct Trace(pub Vec<(usize, Visit)>);

impl Trace {
    /// Leaves out each round trip of a package from a buffer back to it. One can tie with the schedule that has
    /// none, and the robots' own lists would not say which of two fetches comes first.
    pub fn without_round_trips(&self) -> Self {
        let mut kept: Vec<(usize, Visit)> = Vec::new();
        for &(robot, visit) in &self.0 {
            match kept.iter().position(|earlier| visit.action == Action::Put && earlier.1 == visit) {
                None => kept.push((robot, visit)),
                Some(first) => {
                    let since = kept.split_off(first + 1);
                    kept.extend(since.into_iter().filter(|later| later.1.job != visit.job));
                }
            }
        }
        Self(kept)
    }

    pub fn by_robot(&self, robots: usize) -> Vec<Vec<Visit>> {
        let of = |robot| self.0.iter().filter(|each| each.0 == robot).map(|each| each.1).collect();
        (0..robots).map(of).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Action::{Fetch, Put};
    use super::*;
    use baton_terrain::VertexId;

    #[test]
    fn only_the_round_trip_is_left_out() {
        let visit = |(robot, action, job, at)| (robot, Visit::handling(action, job, VertexId::new(at)));
        let all = [
            (0, Put, 0, 5),
            (1, Fetch, 0, 5),
            (1, Put, 1, 5),
            (1, Put, 0, 5),
            (2, Fetch, 0, 5),
            (2, Put, 0, 6),
        ]
        .map(visit);
        assert_eq!(
            Trace(all.into()).without_round_trips(),
            Trace([0, 2, 4, 5].map(|place| all[place]).into())
        );
    }
}
