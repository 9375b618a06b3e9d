//! How much memory a message would take once decoded, found without decoding it.
//!
//! Two bytes on the wire can be an item of hundreds in memory, so a limit on a message's size bounds little.

use prost::encoding::{self, DecodeContext, WireType};

/// Below this size, no message can reach the bound.
const ALWAYS_FITS: usize = 64 << 10;
const ALLOWANCE: usize = 32 << 20;
const TIMES_ITS_SIZE: usize = 4;

/// A field that is a list, or holds one.
pub struct Field {
    pub tag: u32,
    pub bytes_each: usize,
    pub inner: &'static [Field],
}

/// Implemented from the schema by the build script. Responses have no fields here: they are Baton's own.
pub trait Shaped {
    const FIELDS: &'static [Field];
}

#[derive(Debug, thiserror::Error)]
#[error(
    "a message of {wire_bytes} bytes has so many tiny items that it would take {} MiB, past the limit of {} MiB \
     and {TIMES_ITS_SIZE} times its size; send fewer items in each message",
    .bytes >> 20,
    ALLOWANCE >> 20
)]
pub struct Swollen {
    wire_bytes: usize,
    bytes: usize,
}

#[inline]
pub fn check<M: Shaped>(encoded: &[u8]) -> Result<(), Swollen> {
    if encoded.len() < ALWAYS_FITS || M::FIELDS.is_empty() {
        return Ok(());
    }
    let (wire_bytes, bytes) = (encoded.len(), decoded_bytes(encoded, M::FIELDS));
    if bytes > ALLOWANCE + TIMES_ITS_SIZE * wire_bytes { Err(Swollen { wire_bytes, bytes }) } else { Ok(()) }
}

fn decoded_bytes(encoded: &[u8], known: &[Field]) -> usize {
    let bytes_of = |(tag, content)| {
        let field = known.iter().find(|field| field.tag == tag)?;
        Some(field.bytes_each + if field.inner.is_empty() { 0 } else { decoded_bytes(content, field.inner) })
    };
    delimited_fields(encoded).map_while(Result::ok).filter_map(bytes_of).sum()
}

#[derive(Debug, thiserror::Error)]
#[error("it is not a valid message")]
pub struct Malformed;

/// The tag and content of each string or message in a message.
pub fn delimited_fields(mut encoded: &[u8]) -> impl Iterator<Item = Result<(u32, &[u8]), Malformed>> {
    let mut next = move || {
        while !encoded.is_empty() {
            let (tag, wire_type) = encoding::decode_key(&mut encoded).map_err(|_| Malformed)?;
            if wire_type == WireType::LengthDelimited {
                let length = prost::decode_length_delimiter(&mut encoded).map_err(|_| Malformed)?;
                return Ok(Some((tag, encoded.split_off(..length).ok_or(Malformed)?)));
            }
            encoding::skip_field(wire_type, tag, &mut encoded, DecodeContext::default())
                .map_err(|_| Malformed)?;
        }
        Ok(None)
    };
    std::iter::from_fn(move || next().transpose())
}
