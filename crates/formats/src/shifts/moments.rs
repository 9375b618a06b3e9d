//! The columns of a table that say when: from what their cells have in common to seconds on one calendar.

use anyhow::{Context, Result, bail, ensure};

use crate::sheet::{Row, Sheet};
use crate::text::TextOptions;
use crate::times::{Calendar, DAY, Day, DayOrder, HOUR, TimeZone, Written};
use baton_terrain::Quoted;

/// A deadline this far before its start is on the next day. A nearer one has just been missed.
const OVERNIGHT: f64 = 6.0 * HOUR;
/// Seconds from 1970 to the years 2004 and 2103. Round numbers that stand for "never" lie outside.
const OUR_TIMES: std::ops::Range<f64> = 1.1e9..4.2e9;
/// Excel's numbers for the days from 2009 to 2064, and for the first of 1970.
const EXCEL_DAYS: std::ops::Range<f64> = 40_000.0..60_000.0;
const EXCEL_1970: f64 = 25_569.0;

/// A column that says when, and the one that may hold its date.
#[derive(Clone, Copy)]
pub struct When {
    pub column: &'static str,
    pub date: &'static str,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The first column of a table has this role, and the others go by it.
    Start,
    /// After the start. A date alone means its beginning.
    Later,
    /// After the start. A date alone means its end.
    Deadline,
    /// Before the start.
    Earlier,
}

/// What a table's cells show together.
#[derive(Default)]
struct Signs {
    has_clocks: bool,
    has_am_or_pm: bool,
    first_day: Option<Day>,
    has_several_days: bool,
    shown_order: Option<DayOrder>,
    ambiguous: Option<(Day, String)>,
    zone: Option<TimeZone>,
    /// What the numbers that count from 1970 are in, if not in seconds.
    fraction: Option<&'static str>,
    /// Of the first column, where it has times of day or plain numbers.
    clocks: Vec<f64>,
    numbers: Vec<f64>,
}

impl Signs {
    fn add(&mut self, row: &Row, when: When) {
        let own = row.value(when.column).and_then(Written::read);
        let date = row
            .value(when.date)
            .and_then(Written::read)
            .filter(|_| own.as_ref().is_some_and(|own| own.day.is_none()));
        let Some(own) = own else {
            let number = row.number(when.column).ok().flatten();
            self.fraction = self.fraction.or(number.and_then(from_1970).map(|(_, unit)| unit));
            self.numbers.extend(number.filter(|_| when.role == Role::Start && !row.has_unit(when.column)));
            return;
        };
        self.has_clocks |= own.clock.is_some();
        self.has_am_or_pm |= own.has_am_or_pm;
        self.clocks.extend(own.clock.filter(|_| when.role == Role::Start));
        self.zone = self.zone.take().or(own.zone).or(own.offset.map(TimeZone::fixed));
        let Some(day) = own.day.or(date.and_then(|date| date.day)) else { return };
        self.has_several_days |= *self.first_day.get_or_insert(day) != day;
        self.shown_order = self.shown_order.or(day.shown_order());
        if day.is_ambiguous() && self.ambiguous.is_none() {
            let cell = row.value(if own.day.is_some() { when.column } else { when.date });
            self.ambiguous = Some((day, format!("line {}: {}", row.line, Quoted(cell.unwrap_or_default()))));
        }
    }

    fn day_order(&self, notes: &mut Vec<String>) -> Result<DayOrder> {
        let guess = if self.has_am_or_pm { DayOrder::MonthFirst } else { DayOrder::DayFirst };
        match (self.shown_order, &self.ambiguous) {
            (Some(order), _) => Ok(order),
            (None, Some((day, example))) if !day.is_dotted => {
                let doubt = format!(
                    "{example} may have its day or its month first; say which with --dates day-first or --dates month-first"
                );
                // On one day, the order changes only how results are dated.
                ensure!(!self.has_several_days, doubt);
                notes.push(format!(
                    "{doubt}; it was read with its {} first",
                    if self.has_am_or_pm { "month" } else { "day" }
                ));
                Ok(guess)
            }
            _ => Ok(DayOrder::DayFirst),
        }
    }

    /// Seconds are not written with four decimals, all within a few weeks' worth of Excel's days.
    fn has_excel_days(&self) -> bool {
        let (low, high) =
            self.numbers.iter().fold((f64::MAX, f64::MIN), |(low, high), &day| (low.min(day), high.max(day)));
        let is_fine = |day: &f64| ((day * 1e3).round() - day * 1e3).abs() > 1e-3;
        EXCEL_DAYS.contains(&low) && high - low < 40.0 && self.numbers.iter().any(is_fine)
    }

    /// The time of day before which a table that starts in the evening has passed midnight.
    fn night_end(&mut self) -> Option<f64> {
        let first = *self.clocks.first()?;
        self.clocks.sort_unstable_by(f64::total_cmp);
        let pause = self.clocks.windows(2).find(|pair| pair[1] - pair[0] > 12.0 * HOUR && pair[1] < DAY)?;
        (first >= pause[1] && self.clocks.last().is_some_and(|&last| last < DAY)).then_some(pause[1])
    }
}

/// The seconds in a number that counts fractions of a second from 1970, and which those are.
fn from_1970(number: f64) -> Option<(f64, &'static str)> {
    let units = [(1e3, "milliseconds"), (1e6, "microseconds"), (1e9, "nanoseconds")];
    units
        .into_iter()
        .map(|(parts, unit)| (number / parts, unit))
        .find(|(seconds, _)| OUR_TIMES.contains(seconds))
}

pub struct Timekeeper {
    pub calendar: Calendar,
    order: DayOrder,
    has_excel_days: bool,
    night_end: Option<f64>,
    /// Merged cells are saved as one full cell with empty ones below, so a date holds until the next.
    last_midnight: Option<f64>,
    pub has_passed_midnight: bool,
}

impl Timekeeper {
    pub fn new(sheet: &mut Sheet, columns: &[When], options: &TextOptions) -> Result<Self> {
        let (mut signs, present) =
            (Signs::default(), Vec::from_iter(columns.iter().filter(|when| sheet.header.has(when.column))));
        sheet.for_each_row_of_any_width(|row| {
            present.iter().for_each(|&&when| signs.add(row, when));
            Ok(())
        })?;
        let order = options.day_order.map_or_else(|| signs.day_order(&mut sheet.notes), Ok)?;
        let has_excel_days = signs.has_excel_days();
        sheet.notes.extend(signs.fraction.map(|unit| format!("times were read as {unit} from 1970")));
        sheet.notes.extend(has_excel_days.then(|| {
            "times were read as Excel's numbers of days; for seconds, add (s) to the heading".into()
        }));
        let says_utc =
            present.iter().any(|when| sheet.header.title(when.column).0.to_lowercase().contains("utc"));
        let zone = options.time_zone.clone().or(signs.zone.take());
        let calendar = match zone.or((signs.fraction.is_some() || says_utc).then_some(TimeZone::UTC)) {
            Some(zone) if signs.first_day.is_some() || signs.fraction.is_some() || has_excel_days => {
                Calendar::Zoned(zone)
            }
            _ if signs.first_day.is_some() || has_excel_days => Calendar::Dates,
            _ if signs.has_clocks => Calendar::Clock,
            _ => Calendar::Seconds,
        };
        let night_end = signs.night_end().filter(|_| calendar == Calendar::Clock);
        Ok(Self {
            calendar,
            order,
            has_excel_days,
            night_end,
            last_midnight: None,
            has_passed_midnight: false,
        })
    }

    /// A row's times, in the order of `columns`.
    pub fn read<const N: usize>(&mut self, row: &Row, columns: [When; N]) -> Result<[Option<f64>; N]> {
        let mut times = [None; N];
        for (place, when) in columns.into_iter().enumerate() {
            times[place] = self.moment(row, when, times[0])?;
        }
        Ok(times)
    }

    fn moment(&mut self, row: &Row, when: When, start: Option<f64>) -> Result<Option<f64>> {
        let Some(cell) = row.value(when.column) else { return Ok(None) };
        match Written::read(cell) {
            Some(written) => self
                .written(row, when, &written, start)
                .map(Some)
                .with_context(|| format!("{}: {}", when.column, Quoted(cell))),
            None => self.number(row, when, cell),
        }
    }

    fn number(&self, row: &Row, when: When, cell: &str) -> Result<Option<f64>> {
        let number = row.number(when.column).or_else(|error| {
            ensure!(
                format!("{error:#}").contains("--decimal"),
                "{}: {} is not a number, a time of day or a date",
                when.column,
                Quoted(cell)
            );
            Err(error)
        });
        let Some(number) = number? else { return Ok(None) };
        Ok(match from_1970(number) {
            Some((seconds, _)) => Some(seconds),
            None if self.has_excel_days && EXCEL_DAYS.contains(&number) => {
                Some(self.calendar.at_wall(((number - EXCEL_1970) * DAY).round()))
            }
            None if !self.calendar.has_dates() || number >= OUR_TIMES.start => Some(number),
            None if number == 0.0 => None,
            None => bail!("{}: {} is no date, and other times in the table are", when.column, Quoted(cell)),
        })
    }

    fn written(&mut self, row: &Row, when: When, written: &Written, start: Option<f64>) -> Result<f64> {
        let beside = row.value(when.date).filter(|_| written.day.is_none());
        let beside = beside.map(|cell| {
            Written::read(cell)
                .and_then(|date| date.day)
                .with_context(|| format!("{} beside it is no date", Quoted(cell)))
        });
        let own_midnight = written.day.or(beside.transpose()?).map(|day| {
            day.under(self.order)
                .context("day and month are the other way round in the rest of the table, or in --dates")
        });
        let own_midnight = own_midnight.transpose()?;
        if when.role == Role::Start {
            self.last_midnight = own_midnight.or(self.last_midnight);
        }
        let mut clock = written.clock.unwrap_or(if when.role == Role::Deadline { DAY } else { 0.0 });
        let midnight = match own_midnight.or(start.map(|start| self.calendar.midnight_before(start))) {
            Some(midnight) if own_midnight.is_some() || clock < DAY => midnight,
            _ if self.calendar.has_dates() => {
                self.last_midnight.context("it has no date, and other times in the table do")?
            }
            _ if self.night_end.is_some_and(|end| clock < end) => DAY,
            _ => 0.0,
        };
        if let Some(start) = start.filter(|_| own_midnight.is_none()) {
            match self.calendar.to_wall(start) - (midnight + clock) {
                early if early > OVERNIGHT && when.role != Role::Earlier => clock += DAY,
                late if late < -OVERNIGHT && when.role == Role::Earlier && midnight > 0.0 => clock -= DAY,
                _ => {}
            }
        }
        let wall = midnight + clock;
        self.has_passed_midnight |=
            own_midnight.is_none() && written.clock < Some(DAY) && (clock >= DAY || midnight == DAY);
        Ok(match (written.offset, &written.zone) {
            _ if !self.calendar.has_dates() => wall,
            (Some(offset), _) => wall - f64::from(offset.seconds()),
            (None, Some(zone)) => Calendar::Zoned(zone.clone()).at_wall(wall),
            (None, None) => self.calendar.at_wall(wall),
        })
    }

    pub fn note(&self) -> Option<String> {
        self.has_passed_midnight
            .then(|| "some times of day were read as after midnight; dates settle that".into())
    }
}
