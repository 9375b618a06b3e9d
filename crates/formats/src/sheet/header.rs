//! Finding a table's header, and what it says about the rows below.

use std::borrow::Cow;
use std::io::Cursor;

use anyhow::{Context, Result, bail, ensure};
use csv::StringRecord;

use super::column::{Column, Suspicion, likely_meant};
use super::{Piece, cells};
use crate::numbers::{DecimalMark, Quantity, Unit};
use crate::text::TextOptions;
use baton_terrain::Quoted;

/// How far down the header may be, under titles and empty rows.
const SEARCH_LINES: usize = 100;

#[derive(Debug, Clone, Copy)]
pub(super) struct Found {
    pub name: &'static str,
    /// Which of its names the heading is, if exactly one.
    pub spelling: Option<&'static str>,
    pub place: usize,
    pub quantity: Option<Quantity>,
    /// From the heading or the row under it.
    pub unit: Option<Unit>,
    pub is_required: bool,
}

pub struct Header {
    pub(super) delimiter: u8,
    pub(super) width: usize,
    pub(super) found: Vec<Found>,
    pub(super) decimal: Option<DecimalMark>,
    /// Headings that match no column.
    pub unknown: Vec<String>,
}

impl Header {
    /// Also gives the rest of `text`.
    pub fn find<'a>(
        text: &'a str,
        columns: &[Column],
        suspicion: Suspicion,
        options: &TextOptions,
    ) -> Result<(Self, Piece<'a>)> {
        let (mut rest, delimiter, headings) = first_heading_line(text, columns, options)?;
        let width = headings.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
        let mut header =
            Self { delimiter, width, found: Vec::new(), decimal: options.decimal, unknown: Vec::new() };
        for (place, heading) in headings.iter().enumerate().filter(|(_, heading)| !heading.is_empty()) {
            header
                .add_column(place, heading, columns, suspicion)
                .with_context(|| format!("line {}", rest.line - 1))?;
        }
        let below = rest.text.split_inclusive('\n').next().unwrap_or_default();
        if header.take_units(below).with_context(|| format!("line {}", rest.line))? {
            rest = Piece { text: &rest.text[below.len()..], line: rest.line + 1 };
        }
        Ok((header, rest))
    }

    /// Two cells of each row that has both, far sooner than by reading whole rows. Nothing from a broken table.
    pub fn pairs<T>(
        &self,
        text: &str,
        names: [&str; 2],
        convert: impl Fn(&str) -> T + Send,
    ) -> impl Iterator<Item = [T; 2]> + Send {
        let places =
            names.map(|name| self.found.iter().find(|found| found.name == name).map(|found| found.place));
        let body = match cells::tidy_quotes(text, self.delimiter).unwrap_or_default() {
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        };
        let (mut reader, mut row) = (cells::reader(Cursor::new(body), self.delimiter), StringRecord::new());
        std::iter::from_fn(move || {
            while reader.read_record(&mut row).ok()? {
                let cell =
                    |place: Option<usize>| row.get(place?).map(str::trim).filter(|cell| !cell.is_empty());
                if let [Some(first), Some(second)] = places.map(cell) {
                    return Some([convert(first), convert(second)]);
                }
            }
            None
        })
    }

    fn add_column(
        &mut self,
        place: usize,
        heading: &str,
        columns: &[Column],
        suspicion: Suspicion,
    ) -> Result<()> {
        let lowercase = heading.to_lowercase();
        let lowercase = if suspicion == Suspicion::None { lowercase.replace(' ', "_") } else { lowercase };
        let mut eligible = columns
            .iter()
            .filter(|column| suspicion != Suspicion::None || column.names.contains(&&*lowercase));
        let Some((column, unit)) = eligible.find_map(|column| Some((column, column.unit_in(&lowercase)?)))
        else {
            if let Some(known) = likely_meant(&lowercase, columns, suspicion) {
                bail!("unknown column {}; did you mean {known:?}?", Quoted(heading));
            }
            self.unknown.push(heading.to_owned());
            return Ok(());
        };
        let Column { names, quantity, is_required } = *column;
        // There, a column may stand twice under two of its names, as `x` and `lon` do.
        if suspicion == Suspicion::None && self.has(names[0]) {
            return Ok(());
        }
        let spelling = names.iter().copied().find(|&name| name == lowercase);
        ensure!(!self.has(names[0]), "two columns mean {:?}; the second is {}", names[0], Quoted(heading));
        let named = |quantity| {
            Unit::named(unit, quantity).with_context(|| format!("unknown unit in {}", Quoted(heading)))
        };
        let unit = quantity.filter(|_| !unit.is_empty()).map(named).transpose()?;
        self.found.push(Found { name: names[0], spelling, place, quantity, unit, is_required });
        Ok(())
    }

    /// Whether `line` is a row of units, which then count as if the headings had them.
    fn take_units(&mut self, line: &str) -> Result<bool> {
        let cells = cells_of(line, self.delimiter).unwrap_or_default();
        let word = |found: &Found| {
            cells
                .get(found.place)
                .map_or("", |cell| cell.trim_matches(['(', ')', '[', ']', ' ']))
                .to_lowercase()
        };
        let unit = |found: &Found| Unit::named(&word(found), found.quantity?);
        let is_blank = |found: &Found| {
            matches!(&*word(found), "" | "-") || found.quantity.is_none() && !found.is_required
        };
        let is_units = self.found.iter().any(|found| unit(found).is_some())
            && self.found.iter().all(|found| unit(found).is_some() || is_blank(found));
        for found in self.found.iter_mut().filter(|_| is_units) {
            let (above, below) = (found.unit, unit(found));
            ensure!(
                above.zip(below).is_none_or(|(above, below)| above == below),
                "{}: its unit differs from its heading's",
                found.name
            );
            found.unit = below.or(above);
        }
        Ok(is_units)
    }

    pub fn has(&self, column: &str) -> bool {
        self.found.iter().any(|found| found.name == column)
    }

    pub fn heading(&self, column: &str) -> Option<&'static str> {
        self.found.iter().find(|found| found.name == column)?.spelling
    }

    /// Takes a column for one of another system's after all.
    pub fn disown(&mut self, column: &str) {
        let disowned = self.found.extract_if(.., |found| found.name == column);
        self.unknown.extend(disowned.map(|found| found.name.to_owned()));
    }
}

fn cells_of(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let line = cells::tidy_quotes(line, delimiter).ok()?;
    let cells = cells::reader(line.as_bytes(), delimiter).into_records().next()?.ok()?;
    Some(cells.iter().map(|cell| cell.trim().to_owned()).collect())
}

/// The first line that names every required column: what follows it, its delimiter and its headings.
fn first_heading_line<'a>(
    text: &'a str,
    columns: &[Column],
    options: &TextOptions,
) -> Result<(Piece<'a>, u8, Vec<String>)> {
    let delimiters = options.delimiter.map_or_else(|| b",;\t|".to_vec(), |delimiter| vec![delimiter]);
    let required = || columns.iter().filter(|column| column.is_required);
    let mut offset = 0;
    for (line, number) in
        text.split_inclusive('\n').take_while(|line| line.len() < 1 << 16).zip(1..=SEARCH_LINES)
    {
        offset += line.len();
        let mut readings = delimiters.iter().filter_map(|&delimiter| {
            let headings = cells_of(line, delimiter)?;
            let has = |column: &Column| {
                headings.iter().any(|heading| column.unit_in(&heading.to_lowercase()).is_some())
            };
            required().all(has).then_some((
                Piece { text: &text[offset..], line: number + 1 },
                delimiter,
                headings,
            ))
        });
        if let Some(reading) = readings.next() {
            ensure!(
                readings.next().is_none(),
                "line {number}: the header has several delimiters; choose one with --delimiter"
            );
            return Ok(reading);
        }
    }
    let names: Vec<_> = required().map(|column| format!("{:?}", column.names[0])).collect();
    bail!(
        "no header with the columns {}; if it has an unusual delimiter, give --delimiter",
        names.join(" and ")
    )
}
