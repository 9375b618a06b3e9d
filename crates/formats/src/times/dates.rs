//! The date in a cell, in the spellings of Excel, pandas and warehouse systems.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::calendar::DAY;

/// How to read `03/02/2026`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

/// How their names start in English, German, French, Spanish, Italian and Dutch.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "mrt", "maa"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mei", "mag"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const FILLERS: [&str; 15] =
    ["t", "at", "um", "de", "st", "nd", "rd", "th", "mo", "di", "mi", "do", "fr", "sa", "so"];

/// A date's midnight, in seconds from 1970, under each order of day and month that makes it one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Day {
    day_first: Option<f64>,
    month_first: Option<f64>,
    /// Dates with dots are day first wherever they are the custom.
    pub is_dotted: bool,
}

fn midnight(year: &str, month: i8, day: &str) -> Option<f64> {
    let century = match year.len() {
        2 => 2000,
        4 => 0,
        _ => return None,
    };
    let date = Date::new(year.parse::<i16>().ok()? + century, month, day.parse().ok()?).ok()?;
    Some(TimeZone::UTC.to_timestamp(date.at(0, 0, 0, 0)).ok()?.as_second() as f64)
}

/// The same time on the date that has day and month the other way round, if there is one.
pub fn swapped(seconds: f64) -> Option<f64> {
    let date = TimeZone::UTC.to_datetime(jiff::Timestamp::from_second(seconds as i64).ok()?);
    Some(midnight(&date.year().to_string(), date.day(), &date.month().to_string())? + seconds.rem_euclid(DAY))
}

impl Day {
    /// `text` is in lower case.
    pub fn read(text: &str) -> Option<Self> {
        let mut month = None;
        for word in text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
            match MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name))) {
                Some(place) => month = Some(place as i8 + 1),
                None if FILLERS.contains(&word) || WEEKDAYS.iter().any(|day| word.starts_with(day)) => {}
                None => return None,
            }
        }
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
        let numbers: [_; 4] = std::array::from_fn(|_| numbers.next());
        let numbered = |year, month: &str, day| midnight(year, month.parse().ok()?, day);
        let [day_first, month_first] = match (month, numbers) {
            (Some(month), [Some(year), Some(day), None, _]) if year.len() == 4 => {
                [midnight(year, month, day); 2]
            }
            (Some(month), [Some(day), Some(year), None, _]) => [midnight(year, month, day); 2],
            (None, [Some(all), None, ..]) if all.len() == 8 => {
                [numbered(&all[..4], &all[4..6], &all[6..]); 2]
            }
            (None, [Some(year), Some(month), Some(day), None]) if year.len() == 4 => {
                [numbered(year, month, day); 2]
            }
            (None, [Some(first), Some(second), Some(year), None]) => {
                [numbered(year, second, first), numbered(year, first, second)]
            }
            _ => return None,
        };
        day_first.or(month_first).map(|_| Self { day_first, month_first, is_dotted: text.contains('.') })
    }

    pub fn under(self, order: DayOrder) -> Option<f64> {
        if order == DayOrder::DayFirst { self.day_first } else { self.month_first }
    }

    /// The order that it must have, if it is a date under only one.
    pub fn shown_order(self) -> Option<DayOrder> {
        match (self.day_first, self.month_first) {
            (Some(_), None) => Some(DayOrder::DayFirst),
            (None, _) => Some(DayOrder::MonthFirst),
            _ => None,
        }
    }

    pub fn is_ambiguous(self) -> bool {
        self.shown_order().is_none() && self.day_first != self.month_first
    }
}
