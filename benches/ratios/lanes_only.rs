//! The paper's recurrence over lanes instead of all pairs, with no pruning: the obvious first improvement.

use baton::unstable::{Lookup, Scenario, Search, Table, Terrain};

#[derive(Default)]
pub struct LanesOnly {
    pub search: Search,
    paces: Vec<f64>,
    departures: Vec<f64>,
}

impl LanesOnly {
    pub fn delivery_time(&mut self, terrain: &Terrain, table: &Table, scenario: &Scenario) -> f64 {
        let Table::Matrix(matrix) = table else { panic!("this baseline needs the matrix") };
        self.paces.clear();
        self.paces.extend(scenario.robots.iter().map(|robot| robot.speed.pace()));
        self.search.reset(terrain.vertex_count());
        self.search.offer(scenario.pickup, 0.0, 0, || 0.0);
        while let Some((vertex, time)) = self.search.settle_below(f64::INFINITY) {
            if vertex == scenario.dropoff {
                return time;
            }
            let arrivals = scenario
                .robots
                .iter()
                .zip(&self.paces)
                .map(|(robot, pace)| matrix.outward(robot.at, vertex) * pace);
            self.departures.clear();
            self.departures.extend(arrivals.map(|arrival| if arrival > time { arrival } else { time }));
            for link in terrain.forward().links(vertex) {
                if !self.search.is_settled(link.head) {
                    // Times are never negative, so their bits sort as they do, and integer minima vectorise.
                    let times = self
                        .departures
                        .iter()
                        .zip(&self.paces)
                        .map(|(departure, pace)| (departure + link.length * pace).to_bits());
                    self.search.offer(
                        link.head,
                        f64::from_bits(times.fold(f64::INFINITY.to_bits(), u64::min)),
                        0,
                        || 0.0,
                    );
                }
            }
        }
        f64::INFINITY
    }
}
