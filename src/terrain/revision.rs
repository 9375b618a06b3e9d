//! A terrain's identity: a hash of its content.

use std::fmt;

use super::{Load, Terrain};

/// The first 128 bits of a BLAKE3 hash. Stores and clients keep revisions, so the bytes that are hashed
/// must never change for a terrain that can be written today.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Revision(pub [u8; 16]);

impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

#[derive(Default)]
struct Digest {
    hasher: blake3::Hasher,
    pending: Vec<u8>,
}

impl Digest {
    fn bytes(&mut self, bytes: &[u8]) {
        self.pending.extend_from_slice(bytes);
        // BLAKE3 is several times faster on long runs than field by field.
        if self.pending.len() >= 1 << 16 {
            self.hasher.update(&self.pending);
            self.pending.clear();
        }
    }

    fn count(&mut self, value: usize) {
        self.bytes(&(value as u64).to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.count(text.len());
        self.bytes(text.as_bytes());
    }

    fn number(&mut self, value: Option<f64>) {
        // No checked value is infinite, and adding 0 turns -0 into 0.
        self.bytes(&(value.unwrap_or(f64::INFINITY) + 0.0).to_le_bytes());
    }
}

impl Terrain {
    pub fn revision(&self) -> Revision {
        let mut digest = Digest::default();
        digest.count(self.vertices.len());
        for vertex in &self.vertices {
            digest.text(&vertex.id);
            digest.text(&vertex.level);
            digest.number(vertex.position.map(|at| at.x));
            digest.number(vertex.position.map(|at| at.y));
        }
        digest.count(self.lanes.len());
        for lane in &self.lanes {
            digest.text(&lane.id);
            digest.count(lane.from.index());
            digest.count(lane.to.index());
            digest.number(Some(lane.length));
            digest.number(lane.rules.speed_limit);
            digest.number(Some(lane.rules.delay));
            let only = lane.rules.only.map_or(0, |load| if load == Load::Loaded { 1 } else { 2 });
            digest.bytes(&[u8::from(lane.one_way), only]);
        }
        digest.count(self.places.len());
        for (name, vertices) in &self.places {
            digest.text(name);
            digest.count(vertices.len());
            vertices.iter().for_each(|vertex| digest.count(vertex.index()));
        }
        let mut revision = [0; 16];
        digest.hasher.update(&digest.pending).finalize_xof().fill(&mut revision);
        Revision(revision)
    }
}
