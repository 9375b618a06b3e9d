//! The elimination tree of a contraction order: a vertex's parent is its lowest higher neighbour once
//! everything below it is contracted. Every route between two vertices passes a common ancestor of theirs.

use super::part::Part;
use baton_terrain::VertexId;

const ROOT: u32 = u32::MAX;

/// A forest whose vertices are ranked in post-order: a subtree is a run of ranks that ends at its top.
#[derive(Debug, Clone)]
pub struct Tree {
    ranks: Vec<u32>,
    parents: Vec<u32>,
    nodes: Vec<Node>,
}

/// A chain runs down through each vertex's largest child, so a climb to the root changes chains rarely.
#[derive(Debug, Clone, Copy, Default)]
struct Node {
    /// Ancestors, the vertex itself included.
    depth: u32,
    chain_top: u32,
    above_chain: u32,
}

impl Tree {
    /// From each vertex's rank and each rank's parent, which is `u32::MAX` for a root.
    pub fn new(ranks: Vec<u32>, parents: Vec<u32>) -> Self {
        let sizes = subtree_sizes(&parents);
        let mut nodes = vec![Node::default(); parents.len()];
        for (rank, &parent) in parents.iter().enumerate().rev() {
            let own_chain = Node { depth: 1, chain_top: rank as u32, above_chain: parent };
            nodes[rank] = match nodes.get(parent as usize) {
                Some(above) if 2 * sizes[rank] >= sizes[parent as usize] => {
                    Node { depth: above.depth + 1, ..*above }
                }
                Some(above) => Node { depth: above.depth + 1, ..own_chain },
                None => own_chain,
            };
        }
        Self { ranks, parents, nodes }
    }

    pub(super) fn of_order(whole: &Part, order: &[u32]) -> Self {
        let size = order.len();
        let mut turns = vec![0; size];
        order.iter().enumerate().for_each(|(turn, &vertex)| turns[vertex as usize] = turn);
        // Liu's algorithm: each vertex adopts the present roots of its earlier neighbours.
        let mut parents = vec![ROOT; size];
        let mut shortcuts = vec![ROOT; size];
        for (turn, &vertex) in order.iter().enumerate() {
            for mut below in whole.around(vertex as usize).map(|neighbour| turns[neighbour]) {
                while below < turn {
                    let next = std::mem::replace(&mut shortcuts[below], turn as u32);
                    if next == ROOT {
                        parents[below] = turn as u32;
                    }
                    below = next as usize;
                }
            }
        }
        // Renumber in post-order: each subtree takes the highest free ranks under its parent.
        let sizes = subtree_sizes(&parents);
        let mut ranks = vec![0; size];
        let mut free_below = vec![size as u32; size + 1];
        let mut ranked_parents = vec![ROOT; size];
        for turn in (0..size).rev() {
            let parent = (parents[turn] as usize).min(size);
            ranks[turn] = free_below[parent] - 1;
            free_below[parent] -= sizes[turn];
            free_below[turn] = ranks[turn];
            ranked_parents[ranks[turn] as usize] = ranks.get(parent).copied().unwrap_or(ROOT);
        }
        Self::new(turns.iter().map(|&turn| ranks[turn]).collect(), ranked_parents)
    }

    pub(super) fn len(&self) -> usize {
        self.ranks.len()
    }

    pub fn ranks(&self) -> &[u32] {
        &self.ranks
    }

    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    #[inline(always)]
    pub(super) fn rank(&self, vertex: VertexId) -> usize {
        self.ranks[vertex.index()] as usize
    }

    #[inline(always)]
    pub(super) fn depth(&self, rank: usize) -> usize {
        self.nodes[rank].depth as usize
    }

    /// From `rank` itself up to its root.
    pub(super) fn ancestors(&self, rank: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(rank), |&rank| {
            (self.parents[rank] != ROOT).then(|| self.parents[rank] as usize)
        })
    }

    /// How many ancestors two vertices share.
    #[inline(always)]
    pub(super) fn shared_depth(&self, mut a: usize, mut b: usize) -> usize {
        while let (Some(at_a), Some(at_b)) = (self.nodes.get(a), self.nodes.get(b)) {
            // The chain with the lower top cannot hold an ancestor of the other vertex.
            match at_a.chain_top.cmp(&at_b.chain_top) {
                std::cmp::Ordering::Less => a = at_a.above_chain as usize,
                std::cmp::Ordering::Greater => b = at_b.above_chain as usize,
                std::cmp::Ordering::Equal => return at_a.depth.min(at_b.depth) as usize,
            }
        }
        0
    }
}

fn subtree_sizes(parents: &[u32]) -> Vec<u32> {
    let mut sizes = vec![1; parents.len()];
    for (child, &parent) in parents.iter().enumerate().filter(|(_, parent)| **parent != ROOT) {
        sizes[parent as usize] += sizes[child];
    }
    sizes
}
