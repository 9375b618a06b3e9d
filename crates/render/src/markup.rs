//! The small parts that pictures are written with.

use std::fmt::{self, Display, Write};

use super::story::Sign;
use super::{MARGIN, STYLE, WIDTH};
use baton_formats::results::grid::printable;
use baton_formats::times::{Calendar, DAY};

/// After Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Robots also
/// show their ids.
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

/// Like [`round_step`], for seconds that are shown as times of day.
pub fn clock_step(rough: f64) -> f64 {
    let steps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200]
        .map(f64::from);
    steps.into_iter().find(|&step| step >= rough).unwrap_or(DAY * (rough / DAY).ceil())
}

/// A mark on an axis of time.
pub struct Tick {
    /// From the axis's origin.
    pub elapsed: f64,
    pub label: String,
}

/// Up to nine round times in the `span` seconds from `origin`. Plain seconds count from the origin.
pub fn ticks(calendar: &Calendar, origin: f64, span: f64) -> Vec<Tick> {
    let is_plain = *calendar == Calendar::Seconds;
    let step = if is_plain { round_step(span / 8.0) } else { clock_step(span / 8.0) };
    let first = if is_plain { 0.0 } else { (-calendar.to_wall(origin)).rem_euclid(step) };
    let label = |elapsed: f64| match calendar.time_of_day(if is_plain { elapsed } else { origin + elapsed }) {
        time if time == "00:00:00" && calendar.has_dates() => {
            calendar.cell(origin + elapsed).chars().take(10).collect()
        }
        time if step >= 60.0 => time.strip_suffix(":00").unwrap_or(&time).to_owned(),
        time => time,
    };
    let times = (0..=8).map(|tick| first + f64::from(tick) * step).filter(|&elapsed| elapsed <= span);
    times.map(|elapsed| Tick { elapsed, label: label(elapsed) }).collect()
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

/// A disc of a robot's colour, centred on the origin, for where its id stands beside it.
pub fn disc(actor: usize) -> String {
    format!(r#"<circle class="badge" r="7" fill="{}"/>"#, colour(actor))
}

/// A robot's id on its colour, centred on the origin.
pub fn badge(actor: usize, tag: &str) -> String {
    let half = 4.0 + 3.9 * tag.chars().count().clamp(1, 13) as f64;
    format!(
        r#"<rect class="badge" x="-{half:.1}" y="-9" width="{:.1}" height="18" rx="9" fill="{}"/><text class="number" y="4">{}</text>"#,
        2.0 * half,
        colour(actor),
        Text::cut(tag, 12)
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
