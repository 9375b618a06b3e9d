//! What dissection works on.

use baton_terrain::Terrain;

const NONE: u32 = u32::MAX;

/// Part of a terrain as a simple undirected graph, its vertices numbered from zero.
#[derive(Default)]
pub struct Part {
    /// Each vertex's number in the terrain.
    pub originals: Vec<u32>,
    ends: Vec<u32>,
    pub neighbours: Vec<u32>,
}

impl Part {
    pub fn whole(terrain: &Terrain) -> Self {
        let mut part = Self::default();
        let mut heads = Vec::new();
        for vertex in terrain.forward().vertices() {
            let links = terrain.forward().links(vertex).iter().chain(terrain.backward().links(vertex));
            heads.extend(links.filter(|link| link.head != vertex).map(|link| link.head.index() as u32));
            heads.sort_unstable();
            heads.dedup();
            part.push(vertex.index() as u32, heads.drain(..));
        }
        part
    }

    fn push(&mut self, original: u32, neighbours: impl Iterator<Item = u32>) {
        self.originals.push(original);
        self.neighbours.extend(neighbours);
        self.ends.push(self.neighbours.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.originals.len()
    }

    /// Where the neighbours of `vertex` lie in `neighbours`.
    #[inline]
    pub fn span(&self, vertex: usize) -> std::ops::Range<usize> {
        vertex.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[vertex] as usize
    }

    #[inline]
    pub fn around(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.span(vertex)].iter().map(|&neighbour| neighbour as usize)
    }

    /// The connected parts that remain without `removed`.
    pub fn split(&self, removed: &[usize]) -> Vec<Self> {
        const REMOVED: u32 = NONE - 1;
        let mut numbers = vec![NONE; self.len()];
        removed.iter().for_each(|&vertex| numbers[vertex] = REMOVED);
        let mut parts = Vec::new();
        let mut members = Vec::new();
        for start in 0..self.len() {
            if numbers[start] != NONE {
                continue;
            }
            let mut part = Self::default();
            numbers[start] = 0;
            members.clear();
            members.push(start);
            while let Some(&vertex) = members.get(part.len()) {
                let neighbours = self.around(vertex).map(|neighbour| {
                    if numbers[neighbour] == NONE {
                        numbers[neighbour] = members.len() as u32;
                        members.push(neighbour);
                    }
                    numbers[neighbour]
                });
                part.push(self.originals[vertex], neighbours.filter(|&number| number != REMOVED));
            }
            parts.push(part);
        }
        parts
    }
}
