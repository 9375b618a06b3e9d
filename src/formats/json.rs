//! What the JSON readers share.

use std::borrow::Cow;
use std::ops::Deref;

use anyhow::{Result, anyhow};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

/// An id: a string, or a number taken as its digits.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Id<'a>(pub Cow<'a, str>);

impl<'de: 'a, 'a> Deserialize<'de> for Id<'a> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        match raw.as_bytes() {
            [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => Ok(Self(raw[1..raw.len() - 1].into())),
            [b'"', ..] => {
                serde_json::from_str::<String>(raw).map(|text| Self(text.into())).map_err(D::Error::custom)
            }
            [b'-' | b'0'..=b'9', ..] => Ok(Self(raw.into())),
            _ => Err(D::Error::custom(format_args!("an id is text or a number, not {raw:.40}"))),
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

/// Parses `text`, which starts on `line` of its file. An error names the line and the field.
pub fn parse<'a, T: Deserialize<'a>>(text: &'a str, line: usize) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        // Tracking the path is slow, so only a text that is known to be bad is parsed with it.
        let tracked = serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text));
        let path = tracked.err().map(|error| error.path().to_string()).unwrap_or_default();
        let path = path.trim_end_matches(['.', '?']);
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let cause = if error.is_data() {
            cause.replace("expected f64", "expected a number")
        } else {
            format!("broken JSON at column {}{}: {cause}", error.column(), near(text, &error))
        };
        let separator = if path.is_empty() { "" } else { ": " };
        anyhow!("line {}: {path:.200}{separator}{cause:.400}", line + error.line().max(1) - 1)
    })
}

fn near(text: &str, error: &serde_json::Error) -> String {
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default().as_bytes();
    let around = line.get(error.column().saturating_sub(12)..line.len().min(error.column() + 12));
    around.map_or_else(String::new, |around| format!(", near `{}`", String::from_utf8_lossy(around)))
}
