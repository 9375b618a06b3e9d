//! The small parts that pictures are written with.

use std::fmt::{self, Display, Write};

use super::story::Sign;
use super::{MARGIN, STYLE, WIDTH};
use baton_formats::results::grid::printable;

/// After Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Robots are also
/// numbered.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#a8538a", "#8a6d00", "#3b8fc0", "#5b4bb0", "#a32d2d"];
pub const GREY: &str = "#59636e";

pub fn colour(number: usize) -> &'static str {
    COLOURS[number % COLOURS.len()]
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
pub fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * power)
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

/// A robot's number in a disc of its colour, centred on the origin.
pub fn badge(actor: usize) -> String {
    format!(
        r#"<circle class="badge" r="9" fill="{}"/><text class="number" y="4">{}</text>"#,
        colour(actor),
        actor + 1
    )
}

/// Centred on the origin.
pub fn symbol(sign: Sign) -> String {
    let lettered = |letter| {
        format!(
            r#"<rect class="end" x="-9" y="-9" width="18" height="18" rx="3"/><text class="number" y="4">{letter}</text>"#
        )
    };
    match sign {
        Sign::Pickup => lettered('P'),
        Sign::Dropoff => lettered('D'),
        Sign::Buffer => lettered('B'),
        Sign::Handover => r#"<path class="handover" d="M0-9 9 0 0 9-9 0z"/>"#.to_owned(),
    }
}

/// A whole file, under a title and a line of text.
pub fn document(title: &str, subtitle: &str, parts: &[&Svg]) -> String {
    let mut svg = Svg { height: 64.0, ..Svg::default() };
    for part in parts {
        put!(svg, "<g transform=\"translate(0 {:.0})\">\n{}</g>", svg.height, part.body);
        svg.height += part.height;
    }
    let Svg { body, height } = svg;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="baton" viewBox="0 0 {WIDTH} {height:.0}" width="{WIDTH}" height="{height:.0}" role="img">
<title>{}: {}</title>
<style>{STYLE}</style>
<rect width="100%" height="100%" fill="white"/>
<text class="title" x="{MARGIN}" y="32">{}</text>
<text x="{MARGIN}" y="52">{}</text>
{body}</svg>
"#,
        Text::whole(title),
        Text::whole(subtitle),
        Text::cut(title, 70),
        Text::cut(subtitle, 130),
    )
}
