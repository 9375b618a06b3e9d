//! The small parts that pictures are written with.

use std::fmt::{self, Display, Write};

use crate::formats::results::grid::printable;

/// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Legs are also numbered.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#a8538a", "#8a6d00", "#3b8fc0"];

pub fn colour(leg: usize) -> &'static str {
    COLOURS[leg % COLOURS.len()]
}

/// A piece of a picture, as wide as the whole.
#[derive(Default)]
pub struct Svg {
    pub body: String,
    pub height: f64,
}

/// Adds a line of markup to an [`Svg`].
macro_rules! put {
    ($svg:expr, $($format:tt)*) => {{
        $svg.body += &format!($($format)*);
        $svg.body.push('\n');
    }};
}
pub(super) use put;

/// A user's text, which stays text in an element or an attribute.
pub struct Text<'a> {
    text: &'a str,
    most: usize,
}

impl<'a> Text<'a> {
    pub fn whole(text: &'a str) -> Self {
        Self { text, most: usize::MAX }
    }

    pub fn cut(text: &'a str, most: usize) -> Self {
        Self { text, most }
    }
}

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (count, character) in printable(self.text).chars().enumerate() {
            match character {
                _ if count == self.most => return f.write_char('…'),
                '<' => f.write_str("&lt;"),
                '>' => f.write_str("&gt;"),
                '&' => f.write_str("&amp;"),
                '"' => f.write_str("&quot;"),
                _ => f.write_char(character),
            }?;
        }
        Ok(())
    }
}

/// A leg's number in a disc of its colour, centred on the origin.
pub fn badge(leg: usize) -> String {
    format!(
        r#"<circle class="badge" r="9" fill="{}"/><text class="number" y="4">{}</text>"#,
        colour(leg),
        leg + 1
    )
}
