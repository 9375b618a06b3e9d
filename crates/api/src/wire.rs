//! Reading and writing short strings without an allocation for each.

use bytes::{Buf, BufMut};
use prost::DecodeError;
use prost::encoding::{self, DecodeContext, WireType};

use baton_terrain::{Name, Padded};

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

#[inline(always)]
pub fn read_name(wire_type: WireType, name: &mut Name, buffer: &mut impl Buf) -> Result<(), DecodeError> {
    if let (WireType::LengthDelimited, &[length, ref rest @ ..]) = (wire_type, buffer.chunk())
        && let Some(short) = Padded::from_ascii_prefix(rest, length.into())
    {
        *name = Name::Short(short);
        buffer.advance(1 + usize::from(length));
        return Ok(());
    }
    read_text(wire_type, buffer, |text| *name = text.into())
}

/// For tags below 16, whose key is one byte.
#[inline(always)]
pub fn write_text(tag: u32, text: &[u8], buffer: &mut impl BufMut) {
    let key = (tag << 3) as u8 | WireType::LengthDelimited as u8;
    if text.len() < 0x80 {
        buffer.put_slice(&[key, text.len() as u8]);
    } else {
        buffer.put_u8(key);
        encoding::encode_varint(text.len() as u64, buffer);
    }
    buffer.put_slice(text);
}

#[inline(always)]
pub fn text_bytes(text: &[u8]) -> usize {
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
