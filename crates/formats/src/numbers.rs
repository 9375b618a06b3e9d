//! Numbers and units as spreadsheets write them.

use anyhow::{Context, Result, bail};

use baton_terrain::Quoted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    /// The decimal mark and the thousands mark.
    fn marks(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }

    /// The decimal mark that `cell` must have, if it can be read only one way.
    pub fn shown_by(cell: &str) -> Option<Self> {
        if !cell.contains(['.', ',']) {
            return None;
        }
        match (Self::Point.read(cell), Self::Comma.read(cell)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    fn read(self, cell: &str) -> Option<f64> {
        let (decimal, thousands) = self.marks();
        if let Some(plain) = cell.parse().ok().filter(|_| !cell.contains(thousands)) {
            return Some(plain);
        }
        let cell = cell.replace('\u{2212}', "-");
        let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, ""));
        let groups: Vec<_> = whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let first = groups[0].trim_start_matches(['-', '+']);
        let is_grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups[1..].iter().all(|g| g.len() == 3);
        (groups.len() == 1 || is_grouped).then(|| format!("{}.{fraction}", groups.concat()).parse().ok())?
    }
}

/// Reads a cell. `mark` is the table's decimal mark if it is known, and settles a cell such as `1,234`.
pub fn read(cell: &str, mark: Option<DecimalMark>) -> Result<f64> {
    if let Some(value) = mark.and_then(|mark| mark.read(cell)) {
        return Ok(value);
    }
    match (DecimalMark::Point.read(cell), DecimalMark::Comma.read(cell)) {
        (Some(by_point), Some(by_comma)) if by_point != by_comma && cell.contains(['.', ',']) => {
            bail!(
                "{} may mean {by_point} or {by_comma}; say which with --decimal point or --decimal comma",
                Quoted(cell)
            )
        }
        (by_point, by_comma) => {
            by_point.or(by_comma).with_context(|| format!("{} is not a number", Quoted(cell)))
        }
    }
}

/// To two decimals, or to three digits if that would show nothing, without trailing zeros.
pub fn rounded(value: f64) -> String {
    if value != 0.0 && !(0.01..1e15).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    format!("{:.2}", value + 0.0).trim_end_matches('0').trim_end_matches('.').to_owned()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Length,
    Time,
    Speed,
    /// A number without a unit, such as how much a job matters.
    Count,
    /// The room that a load takes. Masses are in kilograms and volumes in litres.
    Size,
    /// From 0 to 1, or in per cent.
    Share,
}

/// A unit as a fraction of the base unit, so that 1500 mm is exactly what 1.5 m is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit(f64, f64);

impl Unit {
    pub const BASE: Self = Self(1.0, 1.0);
    pub const PER_CENT: Self = Self(1.0, 100.0);
    pub const HOURS: Self = Self(3600.0, 1.0);
    pub const KILOMETRES_AN_HOUR: Self = Self(1000.0, 3600.0);

    pub fn named(name: &str, quantity: Quantity) -> Option<Self> {
        Some(match (quantity, name.trim()) {
            (Quantity::Length, "m" | "metre" | "metres" | "meter" | "meters") => Self::BASE,
            (Quantity::Length, "cm") => Self(1.0, 100.0),
            (Quantity::Length, "mm") => Self(1.0, 1000.0),
            (Quantity::Length, "km" | "kilometer" | "kilometers" | "kilometre" | "kilometres") => {
                Self(1000.0, 1.0)
            }
            (Quantity::Length, "ft" | "foot" | "feet") => Self(3048.0, 10_000.0),
            (Quantity::Length, "mi" | "mile" | "miles") => Self(1_609_344.0, 1000.0),
            (Quantity::Share, "%" | "percent" | "per cent" | "pct") => Self::PER_CENT,
            (Quantity::Speed, "mph") => return Self::named("mi/h", quantity),
            (Quantity::Speed, "kph" | "kmh" | "kmph") => Self::KILOMETRES_AN_HOUR,
            (
                Quantity::Size,
                "kg" | "kgs" | "l" | "pcs" | "pieces" | "units" | "pallets" | "totes" | "slots",
            ) => Self::BASE,
            (Quantity::Size, "g") => Self(1.0, 1000.0),
            (Quantity::Size, "t" | "m3" | "m³") => Self(1000.0, 1.0),
            (Quantity::Size, "lb" | "lbs") => Self(45_359_237.0, 1e8),
            (Quantity::Time, "s" | "sec" | "secs" | "sek" | "second" | "seconds") => Self::BASE,
            (Quantity::Time, "ms" | "milliseconds") => Self(1.0, 1000.0),
            (Quantity::Time, "min" | "mins" | "minute" | "minutes" | "minuten") => Self(60.0, 1.0),
            (Quantity::Time, "h" | "hr" | "hrs" | "hour" | "hours" | "std") => Self::HOURS,
            (Quantity::Speed, name) => {
                let (length, time) = name.split_once('/')?;
                let (length, time) =
                    (Self::named(length, Quantity::Length)?, Self::named(time, Quantity::Time)?);
                Self(length.0 * time.1, length.1 * time.0)
            }
            _ => return None,
        })
    }

    pub fn to_base(self, value: f64) -> f64 {
        value * self.0 / self.1
    }
}

/// The seconds in `8:30` or `8:30:15.5`, which spreadsheets take for hours and minutes.
pub fn time_of_day(cell: &str) -> Option<f64> {
    let (hours, rest) = cell.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let sixtieths =
        |text: &str| text.replace(',', ".").parse().ok().filter(|value| (0.0..60.0).contains(value));
    let minutes: f64 = sixtieths(minutes).filter(|_| minutes.len() == 2)?;
    Some(3600.0 * f64::from(hours.parse::<u32>().ok()?) + 60.0 * minutes + sixtieths(seconds)?)
}

/// Parts a cell such as `2.5 km` into its digits and its unit, if it ends in one.
pub fn split_unit(cell: &str, quantity: Option<Quantity>) -> (&str, Option<Unit>) {
    let digits = cell.trim_end_matches(|c: char| c.is_ascii_alphabetic() || matches!(c, '/' | '%'));
    let named = |quantity| Unit::named(&cell[digits.len()..].to_ascii_lowercase(), quantity);
    let unit = quantity.filter(|_| (1..cell.len()).contains(&digits.len())).and_then(named);
    (if unit.is_some() { digits.trim_end() } else { cell }, unit)
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn reads_what_can_be_read_one_way() {
        let cells =
            [("2,5", 2.5), ("0,125", 0.125), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234", 1234.0)];
        for (cell, value) in
            cells.into_iter().chain([("-3", -3.0), ("1,5E+3", 1500.0), ("1,234,567", 1_234_567.0)])
        {
            assert_eq!(read(cell, None).unwrap(), value, "{cell}");
        }
    }

    #[test]
    fn asks_about_what_can_be_read_two_ways() {
        assert!(read("1,234", None).unwrap_err().to_string().contains("--decimal"));
        assert_eq!(read("1,234", Some(Comma)).unwrap(), 1.234);
        assert_eq!(read("1,234", Some(Point)).unwrap(), 1234.0);
        assert!(["", ".", "1,2,3", "12 m"].iter().all(|cell| read(cell, None).is_err()));
    }
}
