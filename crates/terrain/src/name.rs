//! Names that are cheap to read, hash and compare.
//!
//! Most are a few bytes long, and their lengths vary, so loops over their bytes keep the processor guessing.
//! A short name is padded to a fixed size instead, and handled as one number.

use std::hash::{Hash, Hasher};
use std::ops::Deref;

use compact_str::CompactString;

const WIDTH: usize = 16;

/// Whatever fits is `Short`, so equal texts are equal names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Name {
    Short(Padded),
    Long(CompactString),
}

/// UTF-8, then zeros, and the length in the last byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Padded([u8; WIDTH]);

impl Padded {
    #[inline]
    pub fn new(text: &str) -> Option<Self> {
        let (bytes, length) = (text.as_bytes(), text.len());
        // Two reads that overlap cover the text, with no call to copy it.
        let number = if length >= WIDTH {
            return None;
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            u128::from(u64::from_le_bytes(head)) | u128::from(u64::from_le_bytes(tail)) << (8 * (length - 8))
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from(u32::from_le_bytes(head)) | u64::from(u32::from_le_bytes(tail)) << (8 * (length - 4)))
                .into()
        } else {
            bytes.iter().rfold(0, |number, &byte| number << 8 | u32::from(byte)).into()
        };
        Some(Self::with_length(number, length))
    }

    #[inline(always)]
    fn with_length(text: u128, length: usize) -> Self {
        Self((text | (length as u128) << (8 * (WIDTH - 1))).to_le_bytes())
    }

    /// The first `length` bytes, if they fit, are ASCII, and have enough after them to be read at one go.
    #[inline(always)]
    pub fn from_ascii_prefix(bytes: &[u8], length: usize) -> Option<Self> {
        let window = u128::from_le_bytes(*bytes.first_chunk().filter(|_| length < WIDTH)?);
        let text = window & ((1 << (8 * length)) - 1);
        let is_ascii = text & u128::from_le_bytes([0x80; WIDTH]) == 0;
        is_ascii.then(|| Self::with_length(text, length))
    }
}

impl Hash for Padded {
    #[inline(always)]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(u128::from_le_bytes(self.0));
    }
}

impl Name {
    /// Unlike the `str` behind `Deref`, these cost no check.
    #[inline(always)]
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Short(Padded(bytes)) => &bytes[..usize::from(bytes[WIDTH - 1])],
            Self::Long(text) => text.as_bytes(),
        }
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        // Every way to make a name takes valid text.
        std::str::from_utf8(self.as_bytes()).unwrap_or_default()
    }
}

impl Default for Name {
    #[inline(always)]
    fn default() -> Self {
        Self::Short(Padded::default())
    }
}

impl From<&str> for Name {
    #[inline]
    fn from(text: &str) -> Self {
        Padded::new(text).map_or_else(|| Self::Long(text.into()), Self::Short)
    }
}

impl PartialEq<String> for Name {
    fn eq(&self, other: &String) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Name, Padded};
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn a_name_is_its_text_however_it_was_made(text in "[a\\x00\\x7f]{0,18}é?", after: [u8; 16]) {
            let name = Name::from(&*text);
            prop_assert_eq!(&*name, &text);
            prop_assert_ne!(&name, &Name::from(&*format!("{text}\0")));
            let read = Padded::from_ascii_prefix(&[text.as_bytes(), &after].concat(), text.len());
            prop_assert_eq!(read.map(Name::Short), (text.is_ascii() && text.len() < 16).then_some(name));
        }
    }
}
