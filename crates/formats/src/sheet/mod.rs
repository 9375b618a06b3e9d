//! A table as people save it: finds the delimiter, the header, the units and the decimal mark.

mod cells;
mod column;
mod header;
mod row;
mod spool;
mod square;

use anyhow::Result;

pub use self::column::{Column, Suspicion};
pub use self::header::Header;
pub use self::row::Row;
pub use self::spool::Spool;
pub use self::square::Square;
use super::numbers::{self, DecimalMark};
use super::text::TextOptions;
use baton_terrain::Quoted;

/// Whole rows of a table, and the line on which they start.
#[derive(Debug, Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a str,
    pub line: usize,
}

/// What a first pass over the rows shows.
#[derive(Default)]
pub struct Survey {
    /// Some cell can be read with only this decimal mark.
    shows_point: bool,
    shows_comma: bool,
    has_commas: bool,
    first_total: Option<usize>,
}

impl Survey {
    /// Also shows `visit` the rows that hold data.
    pub fn add(&mut self, header: &Header, piece: Piece, mut visit: impl FnMut(&Row)) -> Result<()> {
        header.scan(piece, |row| {
            for found in header.found.iter().filter(|found| found.quantity.is_some()) {
                let (digits, _) = numbers::split_unit(row.cell(found).unwrap_or_default(), found.quantity);
                let shown = DecimalMark::shown_by(digits);
                self.shows_point |= shown == Some(DecimalMark::Point);
                self.shows_comma |= shown == Some(DecimalMark::Comma);
                self.has_commas |= digits.contains(',');
            }
            if row.is_total() {
                self.first_total.get_or_insert(row.line);
            } else {
                visit(row);
            }
            Ok(())
        })
    }

    /// Tells `header` how to read a cell such as `1,234`, and gives what was left out, a line each.
    pub fn conclude(self, header: &mut Header) -> Vec<String> {
        header.decimal = header.decimal.or(match (self.shows_point, self.shows_comma) {
            (true, false) => Some(DecimalMark::Point),
            (false, true) => Some(DecimalMark::Comma),
            // Spreadsheets part cells by semicolons where the comma is taken, and then a point may part thousands.
            (false, false) if header.delimiter == b';' => self.has_commas.then_some(DecimalMark::Comma),
            (false, false) if !self.has_commas => Some(DecimalMark::Point),
            _ => None,
        });
        let (count, names) = (header.unknown.len(), Quoted::list(&header.unknown));
        let columns =
            (count > 0).then(|| format!("left out: columns that Baton does not know: {count} ({names})"));
        columns
            .into_iter()
            .chain(std::mem::take(&mut header.notes))
            .chain(self.first_total.map(|line| format!("left out: the total on line {line}")))
            .collect()
    }
}

/// A table that is in memory whole.
pub struct Sheet<'a> {
    pub header: Header,
    body: Piece<'a>,
    /// What was left out, a line each.
    pub notes: Vec<String>,
}

impl<'a> Sheet<'a> {
    pub fn new(
        text: &'a str,
        columns: &[Column],
        suspicion: Suspicion,
        options: &TextOptions,
    ) -> Result<Self> {
        let ((mut header, body), mut survey) =
            (Header::find(text, columns, suspicion, options)?, Survey::default());
        survey.add(&header, body, |_| {})?;
        Ok(Self { notes: survey.conclude(&mut header), header, body })
    }

    /// Visits the rows that hold data. An error gets the row's line.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.for_each_row_of_any_width(|row| row.check_width().and_then(|()| visit(row)))
    }

    /// Visits up to some thousand rows.
    pub fn for_first_rows(&self, mut visit: impl FnMut(&Row)) -> Result<()> {
        let mut ends = memchr::memchr_iter(b'\n', self.body.text.as_bytes()).skip(2000);
        let is_whole =
            |&end: &usize| cells::tidy_quotes(&self.body.text[..end], self.header.delimiter).is_ok();
        let end = ends.by_ref().take(100).find(is_whole).unwrap_or(self.body.text.len());
        self.header.for_each_row(Piece { text: &self.body.text[..end], ..self.body }, |row| {
            visit(row);
            Ok(())
        })
    }

    /// Leaves a column out, and says why.
    pub fn leave_out(&mut self, column: &str, reason: &str) {
        self.notes.push(format!("left out: the column {}, {reason}", self.header.title(column)));
        self.header.disown(column);
    }

    /// For tables in which a bad row spoils only its own group.
    pub fn for_each_row_of_any_width(&self, visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.header.for_each_row(self.body, visit)
    }
}
