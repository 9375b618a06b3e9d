//! One cell that holds a time of day, a date, both, or a duration.

use jiff::tz::{Offset, TimeZone};
use jiff::{Span, SpanTotal, Unit};

use super::calendar::{DAY, HOUR, time_zone};
use super::dates::Day;

/// Abbreviations that mean one offset, in hours. `CST` and `IST` mean several.
const ZONES: [(&str, i32); 17] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("bst", 1),
    ("cet", 1),
    ("mez", 1),
    ("cest", 2),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("edt", -4),
    ("est", -5),
    ("cdt", -5),
    ("mdt", -6),
    ("mst", -7),
    ("pdt", -7),
    ("pst", -8),
];

/// At least one of `day` and `clock` is there.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Written {
    pub day: Option<Day>,
    /// Seconds from midnight.
    pub clock: Option<f64>,
    /// What the cell says that its clock is ahead of UTC.
    pub offset: Option<Offset>,
    /// A zone by name.
    pub zone: Option<TimeZone>,
    pub has_am_or_pm: bool,
}

/// `2 mins`, `1 h 30 min`, `PT90S`, or pandas' `0 days 00:02:00`.
pub fn duration(cell: &str) -> Option<f64> {
    let span: Span = cell.parse().or_else(|_| cell.trim_end_matches('.').to_lowercase().parse()).ok()?;
    span.total(SpanTotal::from(Unit::Second).days_are_24_hours()).ok()
}

impl Written {
    pub fn read(cell: &str) -> Option<Self> {
        if cell.len() > 80 {
            return None;
        }
        let (cell, zone) = match cell.strip_suffix(']').and_then(|cell| cell.split_once('[')) {
            Some((cell, name)) => (cell, Some(time_zone(name).ok()?)),
            None => match cell
                .rsplit_once(' ')
                .filter(|(_, last)| last.contains('/') && !last.contains(char::is_numeric))
            {
                Some((cell, name)) => (cell, Some(time_zone(name).ok()?)),
                None => (cell, None),
            },
        };
        let text = with_colons(cell.to_lowercase().replace("a.m.", "am").replace("p.m.", "pm"));
        let Some(colon) = text.find(':') else {
            return Some(Self { day: Some(Day::read(&text)?), zone, ..Self::default() });
        };
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let rest = text[colon..].trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
        let clock =
            crate::numbers::time_of_day(text[start..text.len() - rest.len()].trim_end_matches([',', '.']))?;
        let mut written = Self { clock: Some(clock), zone, ..Self::default() };
        let mut date = text[..start].trim().to_owned();
        for word in rest.split_whitespace() {
            if !written.take_suffix(word)? {
                date.extend([" ", word]);
            }
        }
        written.day = if date.is_empty() { None } else { Some(Day::read(&date)?) };
        Some(written)
    }

    /// Whether `word` belongs to the time of day. `None` if it does, and cannot be right.
    fn take_suffix(&mut self, word: &str) -> Option<bool> {
        let (clock, signed) = (self.clock?, word.trim_start_matches("utc").trim_start_matches("gmt"));
        if let Some(half) = ["am", "pm"].iter().position(|half| word == *half) {
            self.clock =
                Some((clock < 13.0 * HOUR).then_some(clock % (12.0 * HOUR) + 12.0 * HOUR * half as f64)?);
            self.has_am_or_pm = true;
        } else if let Some(days) = word.strip_prefix('+').and_then(|word| word.strip_suffix('d')) {
            self.clock = Some(clock + DAY * f64::from(days.parse::<u16>().ok()?));
        } else if let Some(&(_, hours)) =
            ZONES.iter().find(|(name, _)| *name == word.trim_matches(['(', ')']))
        {
            self.offset = self.offset.or(Offset::from_seconds(3600 * hours).ok());
        } else if signed.starts_with(['+', '-']) {
            let digits: u16 = signed[1..].replace(':', "").parse().ok()?;
            let minutes =
                i32::from(if signed.len() <= 3 { digits * 60 } else { digits / 100 * 60 + digits % 100 });
            self.offset =
                Some(Offset::from_seconds(if signed.starts_with('-') { -60 } else { 60 } * minutes).ok()?);
        } else {
            return Some(["h", "uhr", "hrs"].contains(&word));
        }
        Some(true)
    }
}

/// Spells `20260302081500`, `20260302T0815`, `8 pm` and `02.03.2026 08.15` as a time with colons.
fn with_colons(text: String) -> String {
    if text.contains(':') {
        return text;
    }
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let compact = text.trim_end_matches('z').replacen(['t', ' ', '_'], "", 1);
    if is_digits(&compact) && [12, 14].contains(&compact.len()) && compact.starts_with("20") {
        let (zone, digits) = (if text.ends_with('z') { "z" } else { "" }, format!("{compact:0<14}"));
        return format!("{} {}:{}:{}{zone}", &digits[..8], &digits[8..10], &digits[10..12], &digits[12..]);
    }
    let bare = ["am", "pm", "uhr"].iter().find_map(|suffix| text.strip_suffix(suffix)).map(str::trim_end);
    let (before, last) = bare.unwrap_or(&text).rsplit_once(' ').unwrap_or(("", bare.unwrap_or_default()));
    let suffix = &text[bare.map_or(text.len(), str::len)..];
    match last.split_once('.') {
        None if bare.is_some() && is_digits(last) => format!("{before} {last}:00 {suffix}"),
        Some((hours, _))
            if hours.len() <= 2 && !last.contains(".20") || last.len() <= 5 && last.contains('.') =>
        {
            if before.contains(char::is_numeric) || bare.is_some() {
                return format!("{before} {} {suffix}", last.replacen('.', ":", 2));
            }
            text
        }
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::super::dates::DayOrder::{DayFirst, MonthFirst};
    use super::*;

    #[test]
    fn reads_the_usual_spellings_of_one_moment() {
        let day_first = [
            "2026-03-02 20:15",
            "2026-03-02T20:15:00.000",
            "2026/03/02 20:15:00",
            "02.03.2026 20:15",
            "2.3.26, 20:15 Uhr",
            "02.03.2026 20.15",
            "02/03/2026 8:15 PM",
            "2-Mar-26 20:15",
            "02-MAR-2026 08.15.00 PM",
            "March 2nd, 2026 at 8:15pm",
            "Mon, 02 Mar 2026 20:15:00 GMT",
            "Mon Mar  2 20:15:00 2026",
            "2. März 2026 20:15",
            "20:15 02.03.2026",
            "20260302201500",
            "20260302T2015Z",
            "2026-03-02T21:15:00+01:00",
            "2026-03-02 16:45:00 -0330",
            "2026-03-02 21:15 UTC+1",
            "2026-03-02 21:15 CET",
        ];
        let cells =
            day_first.map(|cell| (cell, DayFirst)).into_iter().chain([("3/2/2026 8:15 p.m.", MonthFirst)]);
        for (cell, order) in cells {
            let written = Written::read(cell).unwrap_or_else(|| panic!("{cell}"));
            let ahead = written.offset.map_or(0.0, |offset| offset.seconds().into());
            let moment = written.day.unwrap().under(order).unwrap() + written.clock.unwrap() - ahead;
            assert_eq!(moment, 1_772_482_500.0, "{cell}");
        }
    }

    #[test]
    fn reads_times_of_day_and_nothing_else() {
        let clock = |cell| Written::read(cell).and_then(|written| written.clock);
        assert_eq!(["12:05 AM", "12 pm", "00:10:00 +1d"].map(clock), [300.0, 43_200.0, 87_000.0].map(Some));
        for cell in
            ["", "60", "1.5", "8:75", "14:00 PM", "31.02.2026", "soon", "2 min", ":", "é:é", "8:15 CST"]
        {
            assert_eq!(Written::read(cell), None, "{cell}");
        }
    }

    #[test]
    fn reads_durations() {
        for cell in ["90 secs", "1 min 30 s", "1m30s", "1.5 Minutes", "PT1M30S", "0 days 00:01:30"] {
            assert_eq!(duration(cell), Some(90.0), "{cell}");
        }
        assert_eq!(duration("1 month"), None);
    }
}
