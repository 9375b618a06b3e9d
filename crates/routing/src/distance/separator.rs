//! Small, balanced vertex separators, by maximum flow between two ends of a graph.
//!
//! Many maps have no positions, so "ends" are measured in hops from far-apart vertices.

use std::cmp::Reverse;

use super::part::Part;
use baton_terrain::control::{Cancel, Cancelled};

/// A non-empty set of vertices whose removal leaves no part with more than three quarters of `part`.
pub fn find(part: &Part, cancel: &Cancel) -> Result<Vec<usize>, Cancelled> {
    let farthest = |hops: &dyn Fn(usize) -> i32| (0..part.len()).max_by_key(|&v| hops(v)).unwrap_or(0);
    let west = hops_from(part, part.len() - 1);
    let east = hops_from(part, farthest(&|v| west[v]));
    let along = |v: usize| west[v] - east[v];
    // Small parts are many and matter little, so they get one try.
    if part.len() < 48 {
        return Ok(Flow::new(part, along, 0.4).cut(cancel)?.vertices);
    }
    let north = hops_from(part, farthest(&|v| west[v].min(east[v])));
    let south = hops_from(part, farthest(&|v| north[v]));
    let across = |v: usize| north[v] - south[v];
    let mut best = Flow::new(part, along, 0.4).cut(cancel)?;
    let tries = [(0, 1, 0.4), (1, 1, 0.4), (1, -1, 0.4), (1, 0, 0.25), (0, 1, 0.25)];
    for &(x, y, share) in &tries[..if part.len() < 512 { 1 } else { tries.len() }] {
        let cut = Flow::new(part, |v| x * along(v) + y * across(v), share).cut(cancel)?;
        if cut.cost < best.cost {
            best = cut;
        }
    }
    Ok(best.vertices)
}

fn hops_from(part: &Part, start: usize) -> Vec<i32> {
    let mut hops = vec![-1; part.len()];
    let mut queue = Vec::with_capacity(part.len());
    hops[start] = 0;
    queue.push(start);
    let mut next = 0;
    while let Some(&vertex) = queue.get(next) {
        for neighbour in part.around(vertex) {
            if hops[neighbour] < 0 {
                hops[neighbour] = hops[vertex] + 1;
                queue.push(neighbour);
            }
        }
        next += 1;
    }
    hops
}

struct Cut {
    vertices: Vec<usize>,
    /// Lower for fewer vertices and for more even sides.
    cost: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Source,
    Inner,
    Sink,
}

#[derive(Clone, Copy, PartialEq)]
enum Feed {
    Unused,
    Start,
    From(u32),
}

/// Vertex-disjoint paths from sources to sinks. A vertex is an entry and an exit with room for one path
/// between them; node `2v` is the entry of `v`, and `2v + 1` its exit.
struct Flow<'a> {
    part: &'a Part,
    /// The part's neighbour lists, sorted so that a depth-first search heads for the sinks.
    neighbours: Vec<u32>,
    sources: Vec<usize>,
    roles: Vec<Role>,
    feeds: Vec<Feed>,
    seen: Vec<bool>,
    /// The nodes of the path being tried, each with the number of moves tried from it.
    path: Vec<(usize, usize)>,
}

impl<'a> Flow<'a> {
    /// The lowest `share` of the vertices by `height` are sources, and the highest are sinks.
    fn new(part: &'a Part, height: impl Fn(usize) -> i32, share: f64) -> Self {
        let size = part.len();
        let ends = ((size as f64 * share) as usize).max(1);
        let mut by_height: Vec<_> = (0..size).map(|vertex| (height(vertex), vertex as u32)).collect();
        let mut neighbours = part.neighbours.clone();
        for vertex in 0..size {
            neighbours[part.span(vertex)].sort_unstable_by_key(|&v| Reverse(by_height[v as usize]));
        }
        let mut roles = vec![Role::Inner; size];
        by_height.select_nth_unstable(ends);
        by_height[ends..].select_nth_unstable(size - 2 * ends);
        by_height[..ends].iter().for_each(|&(_, vertex)| roles[vertex as usize] = Role::Source);
        by_height[size - ends..].iter().for_each(|&(_, vertex)| roles[vertex as usize] = Role::Sink);
        // A source that has only sources around it can start no path.
        let is_source = |vertex: usize| roles[vertex] == Role::Source;
        let sources = (0..size).filter(|&v| is_source(v) && !part.around(v).all(is_source)).collect();
        let (feeds, seen) = (vec![Feed::Unused; size], vec![false; 2 * size]);
        Self { part, neighbours, sources, roles, feeds, seen, path: Vec::new() }
    }

    fn cut(mut self, cancel: &Cancel) -> Result<Cut, Cancelled> {
        // Searches of one round share their marks, so a round is linear however many paths it adds.
        let mut grew = true;
        while std::mem::take(&mut grew) {
            cancel.check()?;
            self.seen.fill(false);
            for source in 0..self.sources.len() {
                grew |= self.add_path(self.sources[source]);
            }
        }
        let size = self.part.len();
        let vertices: Vec<_> = (0..size).filter(|v| self.seen[2 * v] && !self.seen[2 * v + 1]).collect();
        let near = (0..size).filter(|&v| self.seen[2 * v] || self.roles[v] == Role::Source).count();
        let evenness = (near * (size - near + 1)) as f64;
        Ok(Cut { cost: vertices.len() as f64 / evenness, vertices })
    }

    fn add_path(&mut self, source: usize) -> bool {
        self.seen[2 * source] = true;
        self.path.clear();
        self.path.push((2 * source, 0));
        while let Some(&(node, tried)) = self.path.last() {
            if node % 2 == 1 && self.roles[node / 2] == Role::Sink {
                self.reroute();
                return true;
            }
            self.path.pop();
            if let Some(next) = self.next_node(node, tried) {
                self.path.push((node, tried + 1));
                let is_source_entry = next % 2 == 0 && self.roles[next / 2] == Role::Source;
                if !is_source_entry && !std::mem::replace(&mut self.seen[next], true) {
                    self.path.push((next, 0));
                }
            }
        }
        false
    }

    /// The move from `node` after `tried` others, in the graph of what room is left.
    fn next_node(&self, node: usize, tried: usize) -> Option<usize> {
        let vertex = node / 2;
        if node.is_multiple_of(2) {
            return match self.feeds[vertex] {
                Feed::Unused if tried == 0 => Some(node + 1),
                Feed::From(feeder) if tried == 0 => Some(2 * feeder as usize + 1),
                _ => None,
            };
        }
        let around = &self.neighbours[self.part.span(vertex)];
        let back = || (tried == around.len() && self.feeds[vertex] != Feed::Unused).then_some(node - 1);
        around.get(tried).map(|&neighbour| 2 * neighbour as usize).or_else(back)
    }

    fn reroute(&mut self) {
        self.feeds[self.path[0].0 / 2] = Feed::Start;
        for pair in self.path[1..].chunks_exact(2) {
            let (left, entered) = (pair[0].0 / 2, pair[1].0 / 2);
            self.feeds[entered] = if left == entered { Feed::Unused } else { Feed::From(left as u32) };
        }
    }
}
