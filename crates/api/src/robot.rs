//! `baton.v1.Robot`, with its ids held inline.

use bytes::{Buf, BufMut};
use prost::encoding::{self, DecodeContext, WireType};
use prost::{DecodeError, Message};

use super::wire;
use baton_terrain::Name;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Robot {
    pub id: Name,
    pub at: Name,
    pub speed: f64,
    pub ready_at: f64,
    pub r#type: Name,
}

impl Message for Robot {
    #[inline]
    fn encode_raw(&self, buffer: &mut impl BufMut) {
        wire::write_text(1, self.id.as_bytes(), buffer);
        wire::write_text(2, self.at.as_bytes(), buffer);
        wire::write_numbers(3, [self.speed, self.ready_at], buffer);
        if !self.r#type.as_bytes().is_empty() {
            wire::write_text(5, self.r#type.as_bytes(), buffer);
        }
    }

    #[inline(always)]
    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        buffer: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        match tag {
            1 => wire::read_name(wire_type, &mut self.id, buffer),
            2 => wire::read_name(wire_type, &mut self.at, buffer),
            3 => encoding::double::merge(wire_type, &mut self.speed, buffer, context),
            4 => encoding::double::merge(wire_type, &mut self.ready_at, buffer, context),
            5 => wire::read_name(wire_type, &mut self.r#type, buffer),
            _ => encoding::skip_field(wire_type, tag, buffer, context),
        }
    }

    #[inline]
    fn encoded_len(&self) -> usize {
        wire::text_bytes(self.id.as_bytes())
            + wire::text_bytes(self.at.as_bytes())
            + wire::number_bytes([self.speed, self.ready_at])
            + Some(self.r#type.as_bytes()).filter(|name| !name.is_empty()).map_or(0, wire::text_bytes)
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}
