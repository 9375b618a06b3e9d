//! Reading and writing short strings without an allocation for each.

use bytes::{Buf, BufMut};
use prost::DecodeError;
use prost::encoding::{self, DecodeContext, WireType};

/// Hands a string field's text to `take`. Anything but a short, valid one in one piece is left to prost.
#[inline(always)]
pub fn read_text(
    wire_type: WireType,
    buffer: &mut impl Buf,
    take: impl FnOnce(&str),
) -> Result<(), DecodeError> {
    if let (WireType::LengthDelimited, [length @ 0..0x80, rest @ ..]) = (wire_type, buffer.chunk())
        && let Some(Ok(text)) = rest.get(..usize::from(*length)).map(std::str::from_utf8)
    {
        take(text);
        buffer.advance(1 + text.len());
        return Ok(());
    }
    let mut text = String::new();
    encoding::string::merge(wire_type, &mut text, buffer, DecodeContext::default())?;
    take(&text);
    Ok(())
}

/// For tags below 16, whose key is one byte.
#[inline(always)]
pub fn write_text(tag: u32, text: &str, buffer: &mut impl BufMut) {
    encoding::encode_key(tag, WireType::LengthDelimited, buffer);
    encoding::encode_varint(text.len() as u64, buffer);
    buffer.put_slice(text.as_bytes());
}

#[inline(always)]
pub fn text_bytes(text: &str) -> usize {
    1 + encoding::encoded_len_varint(text.len() as u64) + text.len()
}

/// Writes the numbers that are not at their default, under tags from `first_tag` on.
#[inline(always)]
pub fn write_numbers<const N: usize>(first_tag: u32, numbers: [f64; N], buffer: &mut impl BufMut) {
    for (tag, number) in (first_tag..).zip(numbers).filter(|(_, number)| *number != 0.0) {
        encoding::double::encode(tag, &number, buffer);
    }
}

#[inline(always)]
pub fn number_bytes<const N: usize>(numbers: [f64; N]) -> usize {
    9 * numbers.into_iter().filter(|&number| number != 0.0).count()
}
