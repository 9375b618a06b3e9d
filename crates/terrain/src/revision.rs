//! A terrain's identity: a hash of its content.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

use super::{Load, Terrain, TypeSet};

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

    /// Marks an optional part: its kind, and the vertex, lane or place that has it.
    fn extra(&mut self, kind: u8, owner: usize) -> &mut Self {
        self.bytes(&[kind]);
        self.count(owner);
        self
    }

    fn details(&mut self, details: &impl Serialize) {
        self.value(&serde_json::to_value(details).unwrap_or_default());
    }

    /// By content, since the text of JSON may change with its library.
    fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.bytes(b"n"),
            Value::Bool(truth) => self.bytes(if *truth { b"t" } else { b"f" }),
            Value::Number(number) => self.extra(b'd', usize::from(number.is_f64())).number(number.as_f64()),
            Value::String(text) => self.extra(b's', 0).text(text),
            Value::Array(items) => {
                self.extra(b'a', items.len());
                items.iter().for_each(|item| self.value(item));
            }
            Value::Object(fields) => {
                self.extra(b'o', fields.len());
                let mut fields: Vec<_> = fields.iter().collect();
                fields.sort_unstable_by_key(|(key, _)| *key);
                for (key, field) in fields {
                    self.text(key);
                    self.value(field);
                }
            }
        }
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
        for (name, super::Place { vertices, .. }) in &self.places {
            digest.text(name);
            digest.count(vertices.len());
            vertices.iter().for_each(|vertex| digest.count(vertex.index()));
        }
        self.digest_extras(&mut digest);
        let mut revision = [0; 16];
        digest.hasher.update(&digest.pending).finalize_xof().fill(&mut revision);
        Revision(revision)
    }

    /// A terrain without these parts adds no byte, and so has the revision that store format 1 gave it.
    fn digest_extras(&self, digest: &mut Digest) {
        for (number, name) in self.vehicle_types.iter().enumerate() {
            digest.extra(1, number).text(name);
        }
        for (number, vertex) in self.vertices.iter().enumerate() {
            if vertex.pass_through {
                digest.extra(2, number);
            }
            vertex.stances.iter().for_each(|stance| digest.extra(3, number).details(stance));
        }
        for (number, lane) in self.lanes.iter().enumerate() {
            if lane.rules.speed_share < 1.0 {
                digest.extra(4, number).number(Some(lane.rules.speed_share));
            }
            if lane.rules.types != TypeSet::ALL {
                digest.extra(5, number).bytes(&lane.rules.types.0.to_le_bytes());
            }
            lane.driving.iter().for_each(|driving| digest.extra(6, number).details(&**driving));
        }
        for (number, place) in self.places.values().enumerate() {
            place.station.iter().for_each(|station| digest.extra(7, number).details(station));
        }
        for (number, vertex) in
            self.vertices.iter().enumerate().filter(|(_, vertex)| vertex.roles.bits() != 0)
        {
            digest.extra(8, number).bytes(&[vertex.roles.bits()]);
        }
        for (number, block) in self.blocks.iter().enumerate() {
            digest.extra(9, number).text(&block.name);
            for members in [&block.vertices[..], block.lanes.as_flattened()] {
                digest.count(members.len());
                members.iter().for_each(|vertex| digest.count(vertex.index()));
            }
        }
        for (number, (name, &radius)) in self.radii.iter().enumerate() {
            digest.extra(10, number).text(name);
            digest.number(Some(radius));
        }
    }
}
