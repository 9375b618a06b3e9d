//! The kind of time that a shift was given in, and so is shown in.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{Offset, TimeZone};

use crate::numbers::rounded;
use baton_terrain::Quoted;

pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 24.0 * HOUR;

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Calendar {
    /// From any origin.
    #[default]
    Seconds,
    /// From midnight of the shift's first day.
    Clock,
    /// From 1970 on the site's own clock, whose zone is not known.
    Dates,
    /// From 1970 in UTC.
    Zoned(TimeZone),
}

/// `UTC`, an offset such as `+01:00`, or a name such as `Europe/Berlin`.
pub fn time_zone(name: &str) -> Result<TimeZone, String> {
    if name.eq_ignore_ascii_case("utc") || name.eq_ignore_ascii_case("z") {
        return Ok(TimeZone::UTC);
    }
    let unknown = |_| format!("{} is no time zone, such as UTC, +01:00 or Europe/Berlin", Quoted(name));
    DateTimeParser::new().parse_time_zone(name).map_err(unknown)
}

fn on_the_wall(seconds: f64) -> Option<DateTime> {
    Some(TimeZone::UTC.to_datetime(Timestamp::from_second(seconds.floor() as i64).ok()?))
}

impl Calendar {
    /// From the field `calendar`.
    pub fn named(name: &str) -> Result<Self, String> {
        Ok(match name {
            "" | "seconds" => Self::Seconds,
            "clock" => Self::Clock,
            "date" => Self::Dates,
            zone => Self::Zoned(time_zone(zone).map_err(|fault| format!("{fault}, nor clock or date"))?),
        })
    }

    /// Of a shift that has been checked, or of its schedule.
    pub fn of(name: &str) -> Self {
        Self::named(name).unwrap_or_default()
    }

    pub fn name(&self) -> String {
        match self {
            Self::Seconds => String::new(),
            Self::Clock => "clock".into(),
            Self::Dates => "date".into(),
            Self::Zoned(zone) => zone.iana_name().map_or_else(|| self.offset_text(0.0), str::to_owned),
        }
    }

    /// The zone of this machine, or UTC if it has none.
    pub fn local() -> Self {
        Self::Zoned(TimeZone::try_system().unwrap_or(TimeZone::UTC))
    }

    pub fn has_dates(&self) -> bool {
        matches!(self, Self::Dates | Self::Zoned(_))
    }

    fn offset(&self, seconds: f64) -> Offset {
        let Self::Zoned(zone) = self else { return Offset::UTC };
        Timestamp::from_second(seconds.floor() as i64).map_or(Offset::UTC, |moment| zone.to_offset(moment))
    }

    fn offset_text(&self, seconds: f64) -> String {
        let minutes = self.offset(seconds).seconds() / 60;
        format!("{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60)
    }

    /// What the site's clocks show then, as seconds of days that all have 24 hours.
    pub fn to_wall(&self, seconds: f64) -> f64 {
        seconds + f64::from(self.offset(seconds).seconds())
    }

    /// The reverse of [`Self::to_wall`]. An hour that the clocks show twice is its first.
    pub fn at_wall(&self, wall: f64) -> f64 {
        let Self::Zoned(zone) = self else { return wall };
        let moment = on_the_wall(wall).and_then(|civil| zone.to_timestamp(civil).ok());
        moment.map_or(wall, |moment| moment.as_second() as f64 + (wall - wall.floor()))
    }

    /// On the wall clock.
    pub fn midnight_before(&self, seconds: f64) -> f64 {
        (self.to_wall(seconds) / DAY).floor() * DAY
    }

    /// For a sentence.
    pub fn moment(&self, seconds: f64) -> String {
        self.cell(seconds) + if *self == Self::Seconds { " s" } else { "" }
    }

    /// For a table. Times of day are to the second.
    pub fn cell(&self, seconds: f64) -> String {
        let wall = self.to_wall(seconds).round();
        match (self, on_the_wall(wall)) {
            (Self::Seconds, _) | (_, None) => rounded(seconds),
            (Self::Clock, _) if wall < DAY => self.time_of_day(seconds),
            (Self::Clock, _) => format!("{} +{}d", self.time_of_day(seconds), (wall / DAY).floor()),
            (Self::Dates, Some(civil)) => format!("{} {}", civil.date(), civil.time()),
            (_, Some(civil)) => format!("{} {}{}", civil.date(), civil.time(), self.offset_text(seconds)),
        }
    }

    /// Where the day goes without saying, as on an axis.
    pub fn time_of_day(&self, seconds: f64) -> String {
        match on_the_wall(self.to_wall(seconds).round()) {
            Some(civil) if *self != Self::Seconds => civil.time().to_string(),
            _ => format!("{} s", rounded(seconds)),
        }
    }

    /// `194 s` to those who gave seconds, and `3 min 14 s` to the others.
    pub fn duration(&self, seconds: f64) -> String {
        // Whoever gives clock times does not count in thousandths.
        if *self != Self::Seconds && (0.0..0.01).contains(&seconds) {
            return if seconds < 0.005 { "0 s" } else { "0.01 s" }.into();
        }
        if *self == Self::Seconds || !(59.5..1e15).contains(&seconds) {
            return format!("{} s", rounded(seconds));
        }
        let whole = seconds.round() as u64;
        let parts = [(whole / 3600, "h"), (whole / 60 % 60, "min"), (whole % 60, "s")];
        let parts =
            parts.iter().filter(|(count, _)| *count > 0).map(|(count, unit)| format!("{count} {unit}"));
        parts.collect::<Vec<_>>().join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_each_kind_of_time() {
        let shown = |name, seconds| Calendar::named(name).unwrap().moment(seconds);
        assert_eq!(shown("", 194.5), "194.5 s");
        assert_eq!(shown("clock", 29_700.2), "08:15:00");
        assert_eq!(shown("clock", DAY + 600.0), "00:10:00 +1d");
        assert_eq!(shown("date", 1_772_439_300.0), "2026-03-02 08:15:00");
        assert_eq!(shown("-03:30", 1_772_439_300.0), "2026-03-02 04:45:00-03:30");
        assert_eq!(Calendar::named("-03:30").unwrap().name(), "-03:30");
        assert_eq!(Calendar::Clock.duration(194.0), "3 min 14 s");
        assert_eq!(Calendar::Clock.duration(7200.0), "2 h");
        assert!(Calendar::named("noon").unwrap_err().contains("noon"));
    }
}
