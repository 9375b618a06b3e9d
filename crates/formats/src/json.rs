//! What the JSON readers share.

use anyhow::{Result, anyhow};
use serde::Deserialize;

pub use baton_api::lenient::{Id, Number, Truth, Whereabouts, is_true, or_default, plain};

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
