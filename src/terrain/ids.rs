//! The vertex of each id.

use compact_str::CompactString;
use foldhash::HashMap;

use super::{Name, Padded, VertexId};

/// Short ids have a table of their own, which is then small enough to stay in the cache.
#[derive(Debug, Default)]
pub(super) struct Ids {
    short: HashMap<Padded, VertexId>,
    long: HashMap<CompactString, VertexId>,
}

impl Ids {
    #[inline]
    pub fn get(&self, id: &str) -> Option<VertexId> {
        Padded::new(id).map_or_else(|| self.long.get(id), |short| self.short.get(&short)).copied()
    }

    #[inline(always)]
    pub fn get_name(&self, id: &Name) -> Option<VertexId> {
        match id {
            Name::Short(short) => self.short.get(short).copied(),
            Name::Long(long) => self.long.get(long).copied(),
        }
    }

    /// Gives `id` to `vertex` unless another has it, and tells which has it now.
    pub fn claim(&mut self, id: &str, vertex: VertexId) -> VertexId {
        match Name::from(id) {
            Name::Short(short) => *self.short.entry(short).or_insert(vertex),
            Name::Long(long) => *self.long.entry(long).or_insert(vertex),
        }
    }
}
