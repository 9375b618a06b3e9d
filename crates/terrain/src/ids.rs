//! The vertex of each id.

use compact_str::CompactString;
use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::{Name, Padded, VertexId};

/// Short ids have a table of their own, which is then small enough to stay in the cache.
#[derive(Debug, Default)]
pub(super) struct Ids {
    short: HashMap<Padded, VertexId>,
    long: HashMap<CompactString, VertexId>,
    /// Ids that are not in Unicode's composed form, under that form.
    recomposed: HashMap<String, VertexId>,
}

impl Ids {
    #[inline]
    pub fn get(&self, id: &str) -> Option<VertexId> {
        Padded::new(id).map_or_else(|| self.long.get(id), |short| self.short.get(&short)).copied()
    }

    /// The vertex of an id that is spelt another way: with its accents in the other Unicode form.
    pub fn get_equivalent(&self, id: &str) -> Option<VertexId> {
        let composed = (!id.is_ascii()).then(|| composed(id))?;
        self.get(&composed).or_else(|| self.recomposed.get(&composed).copied())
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
        if !id.is_ascii() && !unicode_normalization::is_nfc(id) {
            self.recomposed.entry(composed(id)).or_insert(vertex);
        }
        match Name::from(id) {
            Name::Short(short) => *self.short.entry(short).or_insert(vertex),
            Name::Long(long) => *self.long.entry(long).or_insert(vertex),
        }
    }
}

pub(super) fn composed(text: &str) -> String {
    text.nfc().collect()
}

/// `2` for `2.0`, as spreadsheets and data frames save whole numbers.
pub fn without_decimal_zeros(id: &str) -> Option<&str> {
    let (whole, zeros) = id.split_once('.')?;
    let digits = whole.strip_prefix('-').unwrap_or(whole);
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    (is_number && !zeros.is_empty() && zeros.bytes().all(|byte| byte == b'0')).then_some(whole)
}
