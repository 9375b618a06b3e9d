//! JSON values as people and their tools write them.

use std::borrow::Cow;
use std::ops::Deref;

use serde::de::{self, Error as _, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

/// An id: a string, or a number taken as its digits.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Id<'a>(pub Cow<'a, str>);

impl<'de: 'a, 'a> Deserialize<'de> for Id<'a> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_raw(<&RawValue>::deserialize(deserializer)?.get())
    }
}

impl<'a> Id<'a> {
    #[inline(always)]
    fn from_raw<E: de::Error>(raw: &'a str) -> Result<Self, E> {
        match raw.as_bytes() {
            [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => Ok(Self(raw[1..raw.len() - 1].into())),
            [b'"', ..] => {
                serde_json::from_str::<String>(raw).map(|text| Self(text.into())).map_err(E::custom)
            }
            [b'-' | b'0'..=b'9', ..] => Ok(Self(raw.into())),
            _ => Err(E::custom(format_args!("an id is text or a number, not {raw:.40}"))),
        }
    }
}

impl Deref for Id<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'a> From<&'a str> for Id<'a> {
    fn from(text: &'a str) -> Self {
        Self(text.into())
    }
}

impl From<Id<'_>> for String {
    #[inline]
    fn from(id: Id) -> Self {
        id.0.into_owned()
    }
}

impl AsRef<str> for Id<'_> {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

/// A number, also if it was saved in quotes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(0.0))
    }
}

impl Visitor<'_> for Number {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Self, E> {
        Ok(Self(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Self, E> {
        Ok(Self(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Self, E> {
        Ok(Self(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        number.map(Self).ok_or_else(|| E::invalid_type(Unexpected::Str(text), &self))
    }
}

pub fn plain(number: Option<Number>) -> Option<f64> {
    number.map(|number| number.0)
}

/// `true` or `false`, also in quotes and in any letter case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Truth(pub bool);

impl<'de> Deserialize<'de> for Truth {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(false))
    }
}

impl Visitor<'_> for Truth {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("true or false")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Self, E> {
        Ok(Self(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        text.trim()
            .to_lowercase()
            .parse()
            .map(Self)
            .map_err(|_| E::invalid_type(Unexpected::Str(text), &self))
    }
}

pub fn is_true(truth: Option<Truth>) -> bool {
    truth.is_some_and(|truth| truth.0)
}

/// For `deserialize_with`: `null` is an absent field.
pub fn or_default<'de, T: Deserialize<'de> + Default, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

/// A vertex's name, or a position: `{"x": 1, "y": 2, "level": "L1"}`, `[1, 2]` or `[1, 2, "L1"]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Whereabouts<'a>(pub Id<'a>);

impl<'de: 'a, 'a> Deserialize<'de> for Whereabouts<'a> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Position<'a> {
            x: Number,
            y: Number,
            #[serde(borrow, default)]
            level: Option<Id<'a>>,
        }
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        if !raw.starts_with(['{', '[']) {
            return Id::from_raw(raw).map(Self);
        }
        let fault =
            |_| D::Error::custom(format_args!("a position has x, y and perhaps a level, unlike {raw:.60}"));
        let Position { x, y, level } = serde_json::from_str(raw).map_err(fault)?;
        let level = level.map(|level| format!(",{}", &*level)).unwrap_or_default();
        Ok(Self(Id(format!("@{},{}{level}", x.0, y.0).into())))
    }
}

impl From<Whereabouts<'_>> for String {
    #[inline]
    fn from(whereabouts: Whereabouts) -> Self {
        whereabouts.0.into()
    }
}
