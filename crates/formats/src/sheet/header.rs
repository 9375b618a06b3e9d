//! Finding a table's header, and what it says about the rows below.

use std::borrow::Cow;
use std::io::Cursor;

use anyhow::{Context, Result, bail, ensure};
use csv::StringRecord;

use super::column::{Column, Suspicion, letters, likely_meant, resembled};
use super::{Piece, cells};
use crate::numbers::{DecimalMark, Quantity, Unit};
use crate::text::{Renaming, TextOptions};
use baton_terrain::Quoted;

/// How far down the header may be, under titles and empty rows.
const SEARCH_LINES: usize = 100;

#[derive(Debug, Clone)]
pub(super) struct Found {
    pub name: &'static str,
    /// Which of its names the heading is, if exactly one.
    pub spelling: Option<&'static str>,
    /// As it is written.
    pub heading: String,
    /// Of two headings for one column, the lower counts. One that the user names has 0.
    rank: usize,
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
    /// What to know about the headings, a line each.
    pub notes: Vec<String>,
}

/// What a heading means.
struct Meaning<'a> {
    column: &'a Column,
    unit: &'a str,
    rank: usize,
}

/// The columns of one kind of table, and what the user has said of their headings.
#[derive(Clone, Copy)]
struct Lexicon<'a> {
    columns: &'a [Column],
    suspicion: Suspicion,
    options: &'a TextOptions,
}

impl<'a> Lexicon<'a> {
    /// `heading` is in lower case.
    fn meaning(self, heading: &'a str) -> Option<Meaning<'a>> {
        let (name, unit) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
        let renamings = || self.options.columns.iter();
        let is_this = |given: &str| {
            !given.is_empty()
                && [heading, name].iter().any(|own| letters(own).eq(letters(&given.to_lowercase())))
        };
        let mut fields =
            renamings().filter(|renaming| is_this(&renaming.heading)).map(|renaming| &renaming.field);
        if let Some(column) =
            fields.find_map(|field| self.columns.iter().find(|column| column.names[0] == field))
        {
            let unit = unit.trim_end_matches([')', ']']).trim();
            let is_unit = column.quantity.is_some_and(|quantity| Unit::named(unit, quantity).is_some());
            return Some(Meaning { column, unit: if is_unit { unit } else { "" }, rank: 0 });
        }
        let is_eligible = |column: &&Column| {
            (self.suspicion != Suspicion::None || column.names.contains(&&*heading.replace(' ', "_")))
                && !renamings()
                    .any(|renaming| renaming.heading.is_empty() && renaming.field == column.names[0])
        };
        self.columns.iter().filter(is_eligible).find_map(|column| {
            Some(Meaning { column, unit: column.unit_in(heading)?, rank: 1 + column.rank(name).unwrap_or(0) })
        })
    }
}

impl Header {
    /// Also gives the rest of `text`.
    pub fn find<'a>(
        text: &'a str,
        columns: &[Column],
        suspicion: Suspicion,
        options: &TextOptions,
    ) -> Result<(Self, Piece<'a>)> {
        let lexicon = Lexicon { columns, suspicion, options };
        let (mut rest, delimiter, headings) = first_heading_line(text, lexicon)?;
        let width = headings.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
        let (found, unknown, notes) = Default::default();
        let mut header = Self { delimiter, width, found, decimal: options.decimal, unknown, notes };
        for (place, heading) in headings.iter().enumerate().filter(|(_, heading)| !heading.is_empty()) {
            header.add_column(place, heading, lexicon).with_context(|| format!("line {}", rest.line - 1))?;
        }
        if suspicion == Suspicion::Export {
            header.name_lookalikes(lexicon);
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

    fn add_column(&mut self, place: usize, heading: &str, lexicon: Lexicon) -> Result<()> {
        let (lowercase, suspicion) = (heading.to_lowercase(), lexicon.suspicion);
        let Some(Meaning { column, unit, rank }) = lexicon.meaning(&lowercase) else {
            match likely_meant(&lowercase, lexicon.columns, suspicion) {
                Some(known) if suspicion != Suspicion::Export && lexicon.options.columns.is_empty() => {
                    bail!("unknown column {}; did you mean {known:?}?", Quoted(heading))
                }
                _ => self.unknown.push(heading.to_owned()),
            }
            return Ok(());
        };
        let Column { names, quantity, is_required } = *column;
        let spelling = names.iter().copied().find(|&name| name == lowercase.replace(' ', "_"));
        let named = quantity.filter(|_| !unit.is_empty()).map(|quantity| Unit::named(unit, quantity));
        // Beside a time, brackets may hold its zone or its pattern.
        let is_remark = quantity == Some(Quantity::Time)
            && (unit.contains([':', '/', '-', '.']) || ["utc", "local"].contains(&unit));
        match named {
            Some(None) if is_remark || quantity == Some(Quantity::Size) => {}
            Some(None) if suspicion == Suspicion::Export && !is_required && rank > 1 => {
                self.unknown.push(heading.to_owned());
                return Ok(());
            }
            Some(None) => bail!("unknown unit in {}", Quoted(heading)),
            _ => {}
        }
        let (heading, unit) = (heading.to_owned(), named.flatten());
        let mut found = Found { name: names[0], spelling, heading, rank, place, quantity, unit, is_required };
        let Some(other) = self.found.iter_mut().find(|other| other.name == found.name) else {
            self.found.push(found);
            return Ok(());
        };
        // In other programs' maps a column may stand twice under two of its names, as `x` and `lon` do.
        if suspicion == Suspicion::None || found.name == "note" {
            return Ok(());
        }
        ensure!(
            other.rank != rank && (suspicion == Suspicion::Export || other.rank.min(rank) == 0),
            "two columns mean {:?}; the second is {}",
            found.name,
            Quoted(&found.heading)
        );
        if rank < other.rank {
            std::mem::swap(other, &mut found);
        }
        let (field, [used, spare]) =
            (found.name, [&other.heading, &found.heading].map(|heading| Quoted(heading)));
        self.notes.push(format!(
            "left out: the column {spare}, since {used} gives {field}; --column {field}={spare} uses it"
        ));
        Ok(())
    }

    /// So that no column is passed over, or missed, in silence.
    fn name_lookalikes(&mut self, lexicon: Lexicon) {
        for heading in &self.unknown {
            let lowercase = heading.to_lowercase();
            let field = likely_meant(&lowercase, lexicon.columns, lexicon.suspicion)
                .or_else(|| resembled(&lowercase, lexicon.columns));
            let (field, heading) = (field.filter(|field| !self.has(field)), Quoted(heading));
            self.notes.extend(field.map(|field| {
                format!("if the column {heading} is {field}, say so with --column {field}={heading}")
            }));
        }
        for Renaming { field, heading } in &lexicon.options.columns {
            let is_used = self.found.iter().any(|found| found.name == field && found.rank == 0);
            if !is_used
                && !heading.is_empty()
                && lexicon.columns.iter().any(|column| column.names[0] == field)
            {
                self.notes.push(format!("--column {field}: this table has no column {}", Quoted(heading)));
            }
        }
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

    fn column(&self, name: &str) -> Option<&Found> {
        self.found.iter().find(|found| found.name == name)
    }

    /// The heading as it is written.
    pub fn title(&self, column: &str) -> Quoted<'_> {
        Quoted(self.column(column).map_or("", |found| &found.heading))
    }

    /// Whether the heading is the column's own name, or the user has said what it is.
    pub fn is_sure(&self, column: &str) -> bool {
        self.column(column).is_some_and(|found| found.rank <= 1)
    }

    pub fn is_renamed(&self, column: &str) -> bool {
        self.column(column).is_some_and(|found| found.rank == 0)
    }

    pub fn has_unit(&self, column: &str) -> bool {
        self.column(column).is_some_and(|found| found.unit.is_some())
    }

    /// Takes a column for one of another system's after all.
    pub fn disown(&mut self, column: &str) {
        let disowned = self.found.extract_if(.., |found| found.name == column);
        self.unknown.extend(disowned.map(|found| found.heading));
    }

    /// Takes a column for the field `name`, which the table must not have yet.
    pub fn reassign(&mut self, column: &str, name: &'static str) {
        self.found.iter_mut().filter(|found| found.name == column).for_each(|found| found.name = name);
    }
}

pub(super) fn cells_of(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let line = cells::tidy_quotes(line, delimiter).ok()?;
    let cells = cells::reader(line.as_bytes(), delimiter).into_records().next()?.ok()?;
    Some(cells.iter().map(|cell| cell.trim().to_owned()).collect())
}

/// The first line that names every required column: what follows it, its delimiter and its headings.
fn first_heading_line<'a>(text: &'a str, lexicon: Lexicon) -> Result<(Piece<'a>, u8, Vec<String>)> {
    let required =
        || lexicon.columns.iter().filter(|column| column.is_required).map(|column| column.names[0]);
    // Headings are exact only where they are used, so that a table can be told by any spelling.
    let lexicon = Lexicon { suspicion: Suspicion::Low, ..lexicon };
    let (mut offset, mut most_known, mut nearest) = (0, 0, None);
    for (line, number) in first_lines(text) {
        offset += line.len();
        let mut readings = delimiters(lexicon.options).into_iter().filter_map(|delimiter| {
            let headings = cells_of(line, delimiter)?;
            let field = |heading: &String| Some(lexicon.meaning(&heading.to_lowercase())?.column.names[0]);
            let known: Vec<_> = headings.iter().filter_map(field).collect();
            let Some(missing) = required().find(|name| !known.contains(name)) else {
                return Some((Piece { text: &text[offset..], line: number + 1 }, delimiter, headings));
            };
            if known.len() > most_known && headings.len() > 1 {
                let (has, advice) =
                    (Quoted::list(&headings), format!("if one is that, give --column {missing}=HEADING"));
                (most_known, nearest) =
                    (known.len(), Some(format!("line {number} lacks {missing:?}, and has {has}; {advice}")));
            }
            None
        });
        if let Some(reading) = readings.next() {
            ensure!(
                readings.next().is_none(),
                "line {number}: the header has several delimiters; choose one with --delimiter"
            );
            return Ok(reading);
        }
    }
    let names: Vec<_> = required().map(|name| format!("{name:?}")).collect();
    let first = Quoted(text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default());
    let advice = || {
        format!(
            "it starts with {first}; name its columns with --column, or an unusual delimiter with --delimiter"
        )
    };
    bail!("no header with the columns {}; {}", names.join(" and "), nearest.unwrap_or_else(advice))
}

/// The lines that may be a header, with their numbers.
pub(super) fn first_lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.split_inclusive('\n').take_while(|line| line.len() < 1 << 16).zip(1..=SEARCH_LINES)
}

pub(super) fn delimiters(options: &TextOptions) -> Vec<u8> {
    options.delimiter.map_or_else(|| b",;\t|".to_vec(), |delimiter| vec![delimiter])
}
