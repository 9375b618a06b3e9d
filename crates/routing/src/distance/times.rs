//! The fastest times between all pairs under one cost.
//!
//! These are hub labels as in the index, a few megabytes where a matrix takes a hundred, and made in
//! milliseconds from the terrain's skeleton. They hold `f64`: times are seldom whole numbers, and the noise
//! of `f32` would send A* down every one of many equal routes.

use super::hierarchy::{Shortcuts, Skeleton};
use super::index::Lineage;
use super::{Simd, Tree};
use baton_terrain::control::{Cancelled, Progress};
use baton_terrain::travel::{Ends, lower};
use baton_terrain::{Link, Terrain, VertexId};

const LANES: usize = 8;
/// Up to this many vertices, all pairs fit a processor's cache and are spelt out.
const SMALL: usize = 400;
/// A window on this blanks the lanes of a block that two labels do not share.
const UNSHARED: &[f64] = [[0.0; LANES], [f64::INFINITY; LANES]].as_flattened();

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Block([f64; LANES]);

#[derive(Debug)]
pub struct TimeTable(Form);

#[derive(Debug)]
enum Form {
    Pairs { size: usize, times: Vec<f64> },
    Labels(Hubs),
}

#[derive(Debug)]
struct Hubs {
    tree: Tree,
    /// Each rank's first block.
    starts: Vec<u32>,
    to_hubs: Vec<Block>,
    /// Absent where both directions are alike.
    from_hubs: Option<Vec<Block>>,
    simd: Simd,
}

impl TimeTable {
    /// The most that a table on this skeleton takes.
    pub(super) fn most_bytes(skeleton: &Skeleton) -> u64 {
        let (tree, size) = (&skeleton.tree, skeleton.tree.len());
        let labels =
            || (0..size).map(|rank| 2 * size_of::<Block>() * tree.depth(rank).div_ceil(LANES) + 24).sum();
        (if size <= SMALL { 8 * size * size } else { labels() }) as u64
    }

    pub(super) fn new(
        terrain: &Terrain,
        skeleton: &Skeleton,
        cost: impl Fn(&Link, Ends) -> f64,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let (tree, size, simd) = (skeleton.tree.clone(), terrain.vertex_count(), Simd::default());
        let [up, down] = skeleton.weigh(terrain, cost, progress)?;
        let mut starts = vec![0];
        (0..size).for_each(|rank| starts.push(starts[rank] + tree.depth(rank).div_ceil(LANES) as u32));
        let label_all = |shortcuts: &Shortcuts| {
            let mut blocks = vec![Block([f64::INFINITY; LANES]); starts[size] as usize];
            let mut lineage = Lineage::new(&tree, shortcuts, simd);
            for rank in (0..size).rev() {
                for (block, times) in
                    blocks[starts[rank] as usize..].iter_mut().zip(lineage.label(rank).chunks(LANES))
                {
                    block.0[..times.len()].copy_from_slice(times);
                }
            }
            progress.cancel.check().map(|()| blocks)
        };
        let (to_hubs, from_hubs) = (label_all(&up)?, (up != down).then(|| label_all(&down)).transpose()?);
        let hubs = Hubs { tree, starts, to_hubs, from_hubs, simd };
        if size > SMALL {
            return Ok(Self(Form::Labels(hubs)));
        }
        let times =
            (0..size * size).map(|pair| hubs.time(VertexId::new(pair / size), VertexId::new(pair % size)));
        Ok(Self(Form::Pairs { size, times: times.collect() }))
    }

    /// Infinite where there is no way.
    #[inline(always)]
    pub fn time(&self, from: VertexId, to: VertexId) -> f64 {
        match &self.0 {
            Form::Pairs { size, times } => times[from.index() * size + to.index()],
            Form::Labels(hubs) => hubs.time(from, to),
        }
    }
}

impl Hubs {
    fn time(&self, from: VertexId, to: VertexId) -> f64 {
        let (from, to) = (self.tree.rank(from), self.tree.rank(to));
        let shared = self.tree.shared_depth(from, to);
        let blocks =
            |rank: usize| self.starts[rank] as usize..self.starts[rank] as usize + shared.div_ceil(LANES);
        let up = &self.to_hubs[blocks(from)];
        let down = &self.from_hubs.as_ref().unwrap_or(&self.to_hubs)[blocks(to)];
        self.simd.run(
            #[inline(always)]
            || {
                let mut least = [f64::INFINITY; LANES];
                for (up, down) in up[..shared / LANES].iter().zip(down) {
                    for (lane, least) in least.iter_mut().enumerate() {
                        *least = lower(*least, up.0[lane] + down.0[lane]);
                    }
                }
                if let (Some(up), Some(down)) = (up.get(shared / LANES), down.get(shared / LANES)) {
                    let unshared = &UNSHARED[LANES - shared % LANES..][..LANES];
                    for (lane, least) in least.iter_mut().enumerate() {
                        *least = lower(*least, up.0[lane] + down.0[lane] + unshared[lane]);
                    }
                }
                // Times are never negative, so their bits sort as they do, and integer minima vectorise.
                f64::from_bits(least.iter().fold(u64::MAX, |least, sum| least.min(sum.to_bits())))
            },
        )
    }
}
