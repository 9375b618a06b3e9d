//! A contraction hierarchy over a nested dissection order.
//!
//! Contracting a vertex joins all its higher neighbours by shortcuts. Afterwards some shortest route between
//! any two vertices climbs in rank and then descends, and every shortcut joins a vertex to one of its
//! ancestors in the elimination tree.

use super::dissection;
use super::part::Part;
use super::tree::Tree;
use baton_terrain::control::{Cancelled, Progress, Stage};
use baton_terrain::travel::{Ends, lower};
use baton_terrain::{Link, Terrain};

/// For each rank, shortcuts between it and higher ranks, in one direction.
#[derive(Debug, PartialEq)]
pub struct Shortcuts {
    first: Vec<usize>,
    above: Vec<u32>,
    lengths: Vec<f64>,
}

impl Shortcuts {
    #[inline(always)]
    pub fn of(&self, rank: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.first[rank]..self.first[rank + 1];
        self.above[span.clone()]
            .iter()
            .zip(&self.lengths[span])
            .map(|(&above, &length)| (above as usize, length))
    }
}

/// The order and the shortcuts, which do not depend on what lanes cost.
#[derive(Debug)]
pub struct Skeleton {
    pub tree: Tree,
    pairs: Pairs,
}

impl Skeleton {
    /// `None` if contraction would try more than `max_triangles` shortcuts: the terrain is nothing like a
    /// floor plan or a road map.
    pub fn new(
        terrain: &Terrain,
        max_triangles: u64,
        progress: &Progress,
    ) -> Result<Option<Self>, Cancelled> {
        progress.begin(Stage::Ordering, terrain.vertex_count());
        let whole = Part::whole(terrain);
        let tree = Tree::of_order(&whole, &dissection::order(&whole, progress)?);
        progress.begin(Stage::Contracting, terrain.vertex_count());
        Ok(Pairs::new(&whole, &tree, max_triangles).map(|pairs| Self { tree, pairs }))
    }

    /// Enough for any floor plan: a square grid, the hardest, takes about 20 m^1.5 triangles.
    pub fn usual_triangles(vertex_count: u64) -> u64 {
        200 * vertex_count * vertex_count.isqrt()
    }

    pub fn bytes(&self) -> u64 {
        (4 * self.pairs.above.len() + 32 * self.tree.len()) as u64
    }

    /// The shortcuts upward and downward, under one cost.
    pub fn weigh(
        &self,
        terrain: &Terrain,
        cost: impl Fn(&Link, Ends) -> f64,
        progress: &Progress,
    ) -> Result<[Shortcuts; 2], Cancelled> {
        let lengths = self.pairs.measure(terrain, &self.tree, cost, progress)?;
        Ok([UP, DOWN].map(|direction| self.pairs.shortcuts(&lengths, direction)))
    }
}

/// A skeleton weighed by length.
#[derive(Debug)]
pub struct Hierarchy {
    tree: Tree,
    up: Shortcuts,
    down: Shortcuts,
}

impl Hierarchy {
    /// `None` as for [`Skeleton::new`].
    pub fn new(
        terrain: &Terrain,
        max_triangles: u64,
        progress: &Progress,
    ) -> Result<Option<Self>, Cancelled> {
        let Some(skeleton) = Skeleton::new(terrain, max_triangles, progress)? else { return Ok(None) };
        let [up, down] = skeleton.weigh(terrain, |link, _| link.length, progress)?;
        Ok(Some(Self { tree: skeleton.tree, up, down }))
    }

    #[inline(always)]
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn into_tree(self) -> Tree {
        self.tree
    }

    /// From each vertex to higher ones.
    #[inline(always)]
    pub fn up(&self) -> &Shortcuts {
        &self.up
    }

    /// Into each vertex from higher ones.
    #[inline(always)]
    pub fn down(&self) -> &Shortcuts {
        &self.down
    }
}

const UP: usize = 0;
const DOWN: usize = 1;

/// Which ranks get a shortcut: for each rank, its higher partners in rising order.
#[derive(Debug)]
struct Pairs {
    first: Vec<usize>,
    above: Vec<u32>,
}

impl Pairs {
    fn new(whole: &Part, tree: &Tree, max_triangles: u64) -> Option<Self> {
        // Measuring takes 20 bytes a pair; floor plans need under 40 pairs a vertex.
        let max_pairs = 128 * tree.len() + whole.neighbours.len();
        let mut pending = vec![Vec::new(); tree.len()];
        for (vertex, &rank) in tree.ranks().iter().enumerate() {
            let neighbours = whole.around(vertex).map(|neighbour| tree.ranks()[neighbour]);
            pending[rank as usize].extend(neighbours.filter(|&other| other > rank));
        }
        let mut pairs = Self { first: vec![0], above: Vec::new() };
        let mut triangles = 0;
        for rank in 0..tree.len() {
            let mut partners = std::mem::take(&mut pending[rank]);
            partners.sort();
            partners.dedup();
            if let Some((&parent, others)) = partners.split_first() {
                pending[parent as usize].extend(others);
            }
            triangles += (partners.len() as u64).pow(2) / 2;
            pairs.above.extend(partners);
            pairs.first.push(pairs.above.len());
            if triangles > max_triangles || pairs.above.len() > max_pairs {
                return None;
            }
        }
        Some(pairs)
    }

    fn span(&self, rank: usize) -> std::ops::Range<usize> {
        self.first[rank]..self.first[rank + 1]
    }

    /// Each pair's shortest length through lower ranks, upward and downward.
    fn measure(
        &self,
        terrain: &Terrain,
        tree: &Tree,
        cost: impl Fn(&Link, Ends) -> f64,
        progress: &Progress,
    ) -> Result<Vec<[f64; 2]>, Cancelled> {
        let mut lengths = vec![[f64::INFINITY; 2]; self.above.len()];
        for vertex in terrain.forward().vertices() {
            for link in terrain.forward().links(vertex) {
                let (from, to) = (tree.rank(vertex), tree.rank(link.head));
                let span = self.span(from.min(to));
                // Only a loop has no pair.
                if let Ok(offset) = self.above[span.clone()].binary_search(&(from.max(to) as u32)) {
                    let length = &mut lengths[span.start + offset][if from < to { UP } else { DOWN }];
                    *length = lower(*length, cost(link, (vertex, link.head)));
                }
            }
        }
        for rank in 0..tree.len() {
            let span = self.span(rank);
            for to_middle in span.clone() {
                let [up, down] = lengths[to_middle];
                // Both lists rise, and the middle vertex has every later partner of this one.
                let mut across = self.first[self.above[to_middle] as usize];
                for to_top in to_middle + 1..span.end {
                    while self.above[across] != self.above[to_top] {
                        across += 1;
                    }
                    let (top, known) = (lengths[to_top], lengths[across]);
                    lengths[across] = [lower(known[UP], down + top[UP]), lower(known[DOWN], top[DOWN] + up)];
                }
            }
            progress.advance(1)?;
        }
        Ok(lengths)
    }

    fn shortcuts(&self, lengths: &[[f64; 2]], direction: usize) -> Shortcuts {
        let mut shortcuts = Shortcuts { first: vec![0], above: Vec::new(), lengths: Vec::new() };
        for rank in 0..self.first.len() - 1 {
            for pair in self.span(rank).filter(|&pair| lengths[pair][direction].is_finite()) {
                shortcuts.above.push(self.above[pair]);
                shortcuts.lengths.push(lengths[pair][direction]);
            }
            shortcuts.first.push(shortcuts.above.len());
        }
        shortcuts
    }
}
