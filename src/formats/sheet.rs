//! A table as people save it: finds the delimiter, the header, the units and the decimal mark.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::StringRecord;

use super::numbers::{self, DecimalMark, Quantity, Unit};
use super::text::{TextOptions, line_at};
use crate::terrain::Quoted;

/// How far down the header may be, under titles and empty rows.
const HEADER_SEARCH_LINES: usize = 100;

pub struct Column {
    /// The column's own name and then its synonyms. Letter case, spaces and punctuation do not count.
    pub names: &'static [&'static str],
    pub quantity: Option<Quantity>,
    pub is_required: bool,
}

impl Column {
    pub const fn text(names: &'static [&'static str]) -> Self {
        Self { names, quantity: None, is_required: false }
    }

    pub const fn number(names: &'static [&'static str], quantity: Quantity) -> Self {
        Self { names, quantity: Some(quantity), is_required: false }
    }

    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    fn is_named(&self, name: &str) -> bool {
        self.names.iter().any(|known| letters(known).eq(letters(name)))
    }

    /// `Some` if `heading` names this column, with the unit that it gives: `Length (m)`, `length_mm`.
    fn unit_in<'a>(&self, heading: &'a str) -> Option<&'a str> {
        if let Some((name, unit)) = heading.split_once(['(', '[']) {
            return self.is_named(name).then(|| unit.trim_end_matches([')', ']']).trim());
        }
        let suffixed = heading.rsplit_once(['_', ' ']).filter(|(name, unit)| {
            self.quantity.is_some_and(|quantity| Unit::named(unit, quantity).is_some()) && self.is_named(name)
        });
        if self.is_named(heading) { Some("") } else { suffixed.map(|(_, unit)| unit) }
    }
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|character| character.is_alphanumeric())
}

pub struct Sheet<'a> {
    /// From the header on.
    body: Cow<'a, str>,
    header_line: usize,
    delimiter: u8,
    width: usize,
    /// Each known column's own name, place and unit.
    found: Vec<(&'static str, usize, Unit)>,
    decimal: Option<DecimalMark>,
    /// Headings that match no column.
    pub unknown: Vec<String>,
}

impl<'a> Sheet<'a> {
    pub fn new(text: &'a str, columns: &[Column], options: &TextOptions) -> Result<Self> {
        let (offset, delimiter, headings) = find_header(text, columns, options)?;
        let header_line = line_at(text.as_bytes(), offset);
        let body = tidy_quotes(&text[offset..], delimiter).map_err(|quote| {
            anyhow!("line {}: a quote opens here and never closes", line_at(text.as_bytes(), offset + quote))
        })?;
        let width = headings.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
        let (found, unknown) = (Vec::new(), Vec::new());
        let mut sheet =
            Self { body, header_line, delimiter, width, found, decimal: options.decimal, unknown };
        let mut numeric = Vec::new();
        for (place, heading) in headings.iter().enumerate().filter(|(_, heading)| !heading.is_empty()) {
            let is_numeric =
                sheet.add_column(place, heading, columns).with_context(|| format!("line {header_line}"))?;
            numeric.extend(is_numeric.then_some(place));
        }
        if sheet.decimal.is_none() {
            sheet.decimal = sheet.find_decimal_mark(&numeric)?;
        }
        Ok(sheet)
    }

    fn add_column(&mut self, place: usize, heading: &str, columns: &[Column]) -> Result<bool> {
        let lowercase = heading.to_lowercase();
        let Some((column, unit)) =
            columns.iter().find_map(|column| Some((column, column.unit_in(&lowercase)?)))
        else {
            let name: String =
                letters(lowercase.split(['(', '[']).next().unwrap_or_default()).take(64).collect();
            let is_slip = |known: &&str| {
                known.len() > 4 && strsim::osa_distance(&name, &String::from_iter(letters(known))) < 2
            };
            if let Some(known) = columns.iter().map(|column| column.names[0]).find(is_slip) {
                bail!("unknown column {}; did you mean {known:?}?", Quoted(heading));
            }
            self.unknown.push(heading.to_owned());
            return Ok(false);
        };
        let name = column.names[0];
        ensure!(!self.has(name), "two columns mean {name:?}; the second is {}", Quoted(heading));
        let unit = match column.quantity.filter(|_| !unit.is_empty()) {
            Some(quantity) => {
                Unit::named(unit, quantity).with_context(|| format!("unknown unit in {}", Quoted(heading)))?
            }
            None => Unit::BASE,
        };
        self.found.push((name, place, unit));
        Ok(column.quantity.is_some())
    }

    /// A cell such as `1,234` follows the cells that can be read only one way.
    fn find_decimal_mark(&self, numeric: &[usize]) -> Result<Option<DecimalMark>> {
        let (mut points, mut commas, mut any_comma) = (false, false, false);
        self.for_each_row(|row| {
            for cell in numeric.iter().filter_map(|&place| row.cells.get(place)).map(str::trim) {
                let shown = DecimalMark::shown_by(cell);
                points |= shown == Some(DecimalMark::Point);
                commas |= shown == Some(DecimalMark::Comma);
                any_comma |= cell.contains(',');
            }
            Ok(())
        })?;
        Ok(match (points, commas) {
            (true, false) => Some(DecimalMark::Point),
            (false, true) => Some(DecimalMark::Comma),
            (false, false) if !any_comma => Some(DecimalMark::Point),
            // Spreadsheets part cells by semicolons where the comma is taken.
            (false, false) if self.delimiter == b';' => Some(DecimalMark::Comma),
            _ => None,
        })
    }

    pub fn has(&self, column: &str) -> bool {
        self.found.iter().any(|found| found.0 == column)
    }

    /// Visits the rows that are not empty. An error gets the row's line.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let body = self.body.as_bytes();
        let mut reader = cell_reader(body, self.delimiter);
        let mut row = Row { sheet: self, cells: StringRecord::new(), line: 0 };
        reader.read_record(&mut row.cells)?;
        while reader.read_record(&mut row.cells)? {
            // The reader's position is from before the blank lines that it skipped.
            let (offset, line) =
                row.cells.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            row.line = self.header_line + line - 1
                + body[offset..].iter().take_while(|&&byte| byte == b'\n').count();
            if row.cells.iter().any(|cell| !cell.trim().is_empty()) {
                visit(&row).with_context(|| format!("line {}", row.line))?;
            }
        }
        Ok(())
    }
}

pub struct Row<'a> {
    sheet: &'a Sheet<'a>,
    cells: StringRecord,
    pub line: usize,
}

impl Row<'_> {
    /// A cell beyond the header means that the others may have shifted.
    pub fn check_width(&self) -> Result<()> {
        let Some(extra) = self.cells.iter().skip(self.sheet.width).find(|cell| !cell.trim().is_empty())
        else {
            return Ok(());
        };
        let delimiter = char::from(self.sheet.delimiter);
        bail!(
            "{} is beyond the last column; quote cells that hold {delimiter:?}, or give --delimiter",
            Quoted(extra)
        )
    }

    fn cell(&self, column: &str) -> Option<(&str, Unit)> {
        let &(_, place, unit) = self.sheet.found.iter().find(|found| found.0 == column)?;
        Some((self.cells.get(place)?.trim(), unit)).filter(|(cell, _)| !cell.is_empty())
    }

    /// `None` for an empty cell or a column that is not there.
    pub fn text(&self, column: &str) -> Option<&str> {
        self.cell(column).map(|(cell, _)| cell)
    }

    pub fn required(&self, column: &str) -> Result<&str> {
        self.text(column).with_context(|| format!("{column}: the cell is empty"))
    }

    /// In metres and seconds.
    pub fn number(&self, column: &'static str) -> Result<Option<f64>> {
        let read = |(cell, unit): (&str, Unit)| {
            numbers::read(cell, self.sheet.decimal).map(|value| unit.to_base(value))
        };
        self.cell(column).map(read).transpose().context(column)
    }
}

fn cell_reader(bytes: &[u8], delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes)
}

/// The first line that names every required column: its offset, delimiter and headings.
fn find_header(text: &str, columns: &[Column], options: &TextOptions) -> Result<(usize, u8, Vec<String>)> {
    let delimiters = options.delimiter.map_or_else(|| b",;\t|".to_vec(), |delimiter| vec![delimiter]);
    let required = || columns.iter().filter(|column| column.is_required);
    let mut offset = 0;
    for line in text.split_inclusive('\n').take(HEADER_SEARCH_LINES).take_while(|line| line.len() < 1 << 16) {
        let mut readings = delimiters.iter().filter_map(|&delimiter| {
            let line = tidy_quotes(line, delimiter).ok()?;
            let cells = cell_reader(line.as_bytes(), delimiter).into_records().next()?.ok()?;
            let headings: Vec<_> = cells.iter().map(|cell| cell.trim().to_owned()).collect();
            let has = |column: &Column| {
                headings.iter().any(|heading| column.unit_in(&heading.to_lowercase()).is_some())
            };
            required().all(has).then_some((offset, delimiter, headings))
        });
        if let Some(reading) = readings.next() {
            let line = line_at(text.as_bytes(), offset);
            ensure!(
                readings.next().is_none(),
                "line {line}: the header has several delimiters; choose one with --delimiter"
            );
            return Ok(reading);
        }
        offset += line.len();
    }
    let names: Vec<_> = required().map(|column| format!("{:?}", column.names[0])).collect();
    bail!(
        "no header with the columns {}; if it has an unusual delimiter, give --delimiter",
        names.join(" and ")
    )
}

/// Drops spaces before an opening quote, where a CSV parser would take the quote for text. Fails with the
/// offset of a quote that never closes, which would swallow the rest of the file.
fn tidy_quotes(text: &str, delimiter: u8) -> Result<Cow<'_, str>, usize> {
    let bytes = text.as_bytes();
    let (mut tidy, mut copied, mut next) = (String::new(), 0, 0);
    while let Some(quote) = memchr::memchr(b'"', &bytes[next..]).map(|found| next + found) {
        let spaces =
            bytes[..quote].iter().rev().take_while(|&&byte| byte == b' ' && byte != delimiter).count();
        next = quote + 1;
        if bytes[..quote - spaces].last().is_some_and(|&before| before != delimiter && before != b'\n') {
            continue;
        }
        if spaces > 0 {
            tidy.push_str(&text[copied..quote - spaces]);
            copied = quote;
        }
        loop {
            next += memchr::memchr(b'"', &bytes[next..]).ok_or(quote)? + 1;
            if bytes.get(next) != Some(&b'"') {
                break;
            }
            next += 1;
        }
    }
    Ok(if copied == 0 { text.into() } else { (tidy + &text[copied..]).into() })
}
