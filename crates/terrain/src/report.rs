//! Things in a map that are legal but often mistakes.

use std::cmp::Reverse;

use super::{Graph, Terrain, VertexId};

const EXAMPLES: usize = 5;
/// Positions and lengths are compared to the millimetre, the finest unit that site formats use.
const GRAIN: f64 = 1e-3;

/// How often something occurs, and the vertices involved in its first few cases.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Finding {
    pub count: usize,
    pub examples: Vec<Vec<VertexId>>,
}

impl<Case: IntoIterator<Item = VertexId>> FromIterator<Case> for Finding {
    fn from_iter<Cases: IntoIterator<Item = Case>>(cases: Cases) -> Self {
        let mut cases = cases.into_iter();
        let examples: Vec<_> =
            cases.by_ref().take(EXAMPLES).map(|case| case.into_iter().take(EXAMPLES).collect()).collect();
        Self { count: examples.len() + cases.count(), examples }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Report {
    /// Groups of vertices that no lane joins to the largest group.
    pub islands: Finding,
    pub no_way_out: Finding,
    pub no_way_in: Finding,
    pub same_position: Finding,
    /// Lanes shorter than the straight distance between their ends.
    pub short_lanes: Finding,
}

impl Terrain {
    pub fn report(&self) -> Report {
        Report {
            islands: self.groups().into_iter().skip(1).collect(),
            no_way_out: linked_only_in(self.backward(), self.forward()),
            no_way_in: linked_only_in(self.forward(), self.backward()),
            same_position: self.same_position(),
            short_lanes: self.short_lanes(),
        }
    }

    /// The vertices that lanes join, whatever their direction, largest group first.
    fn groups(&self) -> Vec<Vec<VertexId>> {
        let mut seen = vec![false; self.vertex_count()];
        let mut first_visit = |vertex: VertexId| !std::mem::replace(&mut seen[vertex.index()], true);
        let mut groups = Vec::new();
        for start in self.forward().vertices() {
            if !first_visit(start) {
                continue;
            }
            let mut group = vec![start];
            let mut next = 0;
            while let Some(&vertex) = group.get(next) {
                let links = self.forward().links(vertex).iter().chain(self.backward().links(vertex));
                group.extend(links.map(|link| link.head).filter(|&head| first_visit(head)));
                next += 1;
            }
            groups.push(group);
        }
        groups.sort_by_key(|group| Reverse(group.len()));
        groups
    }

    fn same_position(&self) -> Finding {
        let snap = |value: f64| ((value / GRAIN).round() + 0.0).to_bits();
        let spot = |id| {
            let vertex = self.vertex(id);
            vertex.position.map(|at| ((snap(at.y), snap(at.x), &vertex.level), id))
        };
        let mut spots: Vec<_> = self.forward().vertices().filter_map(spot).collect();
        spots.sort_unstable();
        let shared = spots.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
        shared.map(|group| group.iter().map(|spot| spot.1)).collect()
    }

    fn short_lanes(&self) -> Finding {
        let short = self.lanes.iter().filter(|lane| {
            let (from, to) = (self.vertex(lane.from), self.vertex(lane.to));
            let ends = from.position.zip(to.position).filter(|_| from.level == to.level);
            ends.is_some_and(|(from, to)| lane.length + GRAIN < from.distance_to(to))
        });
        short.map(|lane| [lane.from, lane.to]).collect()
    }
}

fn linked_only_in(with: &Graph, without: &Graph) -> Finding {
    let linked = |graph: &Graph, vertex| graph.links(vertex).iter().any(|link| link.head != vertex);
    with.vertices().filter(|&vertex| linked(with, vertex) && !linked(without, vertex)).map(|v| [v]).collect()
}
