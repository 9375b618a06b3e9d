//! `baton.v1.Leg`, with each list of vertices in one buffer.

use bytes::{Buf, BufMut};
use prost::encoding::{self, DecodeContext, WireType};
use prost::{DecodeError, Message};

use super::wire;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Leg {
    pub robot: String,
    pub from: String,
    pub to: String,
    pub approach: Path<4>,
    pub route: Path<5>,
    pub reach_at: f64,
    pub depart_at: f64,
    pub arrive_at: f64,
    pub package_at: f64,
}

impl Leg {
    /// When loading or the handover starts.
    pub fn handling_at(&self) -> f64 {
        self.reach_at.max(self.package_at)
    }

    fn times(&self) -> [f64; 4] {
        [self.reach_at, self.depart_at, self.arrive_at, self.package_at]
    }
}

/// The ids in the repeated field `TAG`, kept as they are on the wire, so that measuring and sending them cost
/// nothing for each id.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Path<const TAG: u32> {
    encoded: Vec<u8>,
    count: usize,
}

impl<const TAG: u32> Path<TAG> {
    #[inline(always)]
    fn push(&mut self, id: &str) {
        wire::write_text(TAG, id.as_bytes(), &mut self.encoded);
        self.count += 1;
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Each id as UTF-8.
    #[inline(always)]
    pub fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.encoded[..];
        std::iter::from_fn(move || {
            rest.split_off_first()?;
            let length = encoding::decode_varint(&mut rest).ok()?;
            rest.split_off(..length as usize)
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.bytes().filter_map(|id| std::str::from_utf8(id).ok())
    }
}

impl<'a, const TAG: u32> FromIterator<&'a str> for Path<TAG> {
    fn from_iter<Ids: IntoIterator<Item = &'a str>>(ids: Ids) -> Self {
        let ids = ids.into_iter();
        let mut path = Self { encoded: Vec::with_capacity(12 * ids.size_hint().0), count: 0 };
        ids.for_each(|id| path.push(id));
        path
    }
}

impl Message for Leg {
    fn encode_raw(&self, buffer: &mut impl BufMut) {
        wire::write_text(1, self.robot.as_bytes(), buffer);
        wire::write_text(2, self.from.as_bytes(), buffer);
        wire::write_text(3, self.to.as_bytes(), buffer);
        buffer.put_slice(&self.approach.encoded);
        buffer.put_slice(&self.route.encoded);
        wire::write_numbers(6, self.times(), buffer);
    }

    #[inline]
    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        buffer: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        match tag {
            1 => encoding::string::merge(wire_type, &mut self.robot, buffer, context),
            2 => encoding::string::merge(wire_type, &mut self.from, buffer, context),
            3 => encoding::string::merge(wire_type, &mut self.to, buffer, context),
            4 => wire::read_text(wire_type, buffer, |id| self.approach.push(id)),
            5 => wire::read_text(wire_type, buffer, |id| self.route.push(id)),
            6 => encoding::double::merge(wire_type, &mut self.reach_at, buffer, context),
            7 => encoding::double::merge(wire_type, &mut self.depart_at, buffer, context),
            8 => encoding::double::merge(wire_type, &mut self.arrive_at, buffer, context),
            9 => encoding::double::merge(wire_type, &mut self.package_at, buffer, context),
            _ => encoding::skip_field(wire_type, tag, buffer, context),
        }
    }

    fn encoded_len(&self) -> usize {
        let names: usize = [&self.robot, &self.from, &self.to]
            .into_iter()
            .map(|name| wire::text_bytes(name.as_bytes()))
            .sum();
        names + self.approach.encoded.len() + self.route.encoded.len() + wire::number_bytes(self.times())
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}
