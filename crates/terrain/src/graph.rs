//! Lanes as adjacency arrays.

use super::{Lane, LaneRules, VertexId};

const HAS_RULES: u32 = 1 << 31;

/// One direction of one lane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    pub head: VertexId,
    /// The lane's number, and a bit that spares searches a look at the rules of most lanes.
    lane: u32,
    pub length: f64,
}

impl Link {
    /// The lane's place in its terrain's list.
    #[inline(always)]
    pub fn lane(&self) -> usize {
        (self.lane & !HAS_RULES) as usize
    }

    #[inline(always)]
    pub fn has_rules(&self) -> bool {
        self.lane & HAS_RULES != 0
    }
}

#[derive(Debug)]
pub struct Graph {
    first: Vec<u32>,
    links: Vec<Link>,
}

impl Graph {
    /// `ends` gives a lane's tail and head in this graph.
    pub(super) fn new(vertex_count: usize, lanes: &[Lane], ends: fn(&Lane) -> (VertexId, VertexId)) -> Self {
        let directed = || {
            lanes.iter().zip(0..).flat_map(move |(lane, index)| {
                let (from, to) = ends(lane);
                let index = index | if lane.rules == LaneRules::NONE { 0 } else { HAS_RULES };
                let link = |head| Link { head, lane: index, length: lane.length };
                [Some((from, link(to))), (!lane.one_way).then(|| (to, link(from)))].into_iter().flatten()
            })
        };
        let mut first = vec![0_u32; vertex_count + 1];
        directed().for_each(|(tail, _)| first[tail.index() + 1] += 1);
        (0..vertex_count).for_each(|vertex| first[vertex + 1] += first[vertex]);
        let mut next = first.clone();
        let mut links = vec![Link::default(); first[vertex_count] as usize];
        for (tail, link) in directed() {
            links[next[tail.index()] as usize] = link;
            next[tail.index()] += 1;
        }
        Self { first, links }
    }

    #[inline]
    pub fn links(&self, vertex: VertexId) -> &[Link] {
        &self.links[self.first[vertex.index()] as usize..self.first[vertex.index() + 1] as usize]
    }

    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    pub fn vertex_count(&self) -> usize {
        self.first.len() - 1
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.vertex_count()).map(VertexId::new)
    }

    /// Whether both graphs join the same pairs with the same shortest lengths.
    pub(super) fn has_same_lengths(&self, other: &Self) -> bool {
        let shortest = |graph: &Self, vertex, into: &mut Vec<(VertexId, u64)>| {
            into.clear();
            into.extend(graph.links(vertex).iter().map(|link| (link.head, link.length.to_bits())));
            into.sort_unstable();
            into.dedup_by_key(|pair| pair.0);
        };
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        self.vertices().all(|vertex| {
            shortest(self, vertex, &mut ours);
            shortest(other, vertex, &mut theirs);
            ours == theirs
        })
    }
}
