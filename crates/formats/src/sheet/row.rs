//! One row's cells, by the names of their columns.

use anyhow::{Context, Result, anyhow, bail};
use csv::StringRecord;

use super::header::{Found, Header};
use super::{Piece, cells};
use crate::numbers::{self, Quantity, Unit};
use crate::text::line_at;
use crate::times;
use baton_terrain::Quoted;

/// What databases, data frames and spreadsheets write for an empty cell.
const NULLS: [&str; 8] = ["null", "nan", "none", "n/a", "#n/a", "<na>", "\\N", "-"];
const TOTALS: [&str; 12] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "ergebnis",
    "totaal",
    "totale",
    "somme",
];

pub struct Row<'a> {
    pub(super) header: &'a Header,
    pub(super) cells: StringRecord,
    pub line: usize,
}

impl Row<'_> {
    /// A cell beyond the header means that the others may have shifted.
    pub fn check_width(&self) -> Result<()> {
        let Some(extra) = self.cells.iter().skip(self.header.width).find(|cell| !cell.trim().is_empty())
        else {
            return Ok(());
        };
        let delimiter = char::from(self.header.delimiter);
        bail!(
            "{} is beyond the last column; quote cells that hold {delimiter:?}, or give --delimiter",
            Quoted(extra)
        )
    }

    pub(super) fn cell(&self, found: &Found) -> Option<&str> {
        self.cells.get(found.place).map(str::trim).filter(|cell| !cell.is_empty())
    }

    /// A row that says "Total", lacks something that a row needs, and names nothing else.
    pub(super) fn is_total(&self) -> bool {
        let is_label = |cell: &str| {
            TOTALS.iter().any(|word| cell.trim().trim_end_matches(':').eq_ignore_ascii_case(word))
        };
        let found = &self.header.found;
        found.iter().any(|found| found.is_required && self.cell(found).is_none())
            && self.cells.iter().any(is_label)
            && found
                .iter()
                .filter(|found| found.quantity.is_none())
                .all(|found| self.cell(found).is_none_or(is_label))
    }

    fn found(&self, column: &str) -> Option<&Found> {
        self.header.found.iter().find(|found| found.name == column)
    }

    /// `None` for an empty cell or a column that is not there. Any other text may be an id.
    pub fn text(&self, column: &str) -> Option<&str> {
        self.cell(self.found(column)?)
    }

    /// Like [`Self::text`], for a cell that holds no id, so that a word such as `NULL` leaves it empty.
    pub fn value(&self, column: &str) -> Option<&str> {
        self.text(column).filter(|cell| !NULLS.iter().any(|null| cell.eq_ignore_ascii_case(null)))
    }

    /// The items of a cell such as `a|b`.
    pub fn list(&self, column: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.value(column)
            .into_iter()
            .flat_map(|cell| cell.split('|'))
            .map(str::trim)
            .filter(|item| !item.is_empty())
    }

    pub fn required(&self, column: &str) -> Result<&str> {
        self.text(column).with_context(|| format!("{column}: the cell is empty"))
    }

    /// In metres and seconds.
    pub fn number(&self, column: &'static str) -> Result<Option<f64>> {
        self.number_in(column, Unit::BASE)
    }

    /// `unit` counts unless the cell or the header gives one.
    pub fn number_in(&self, column: &'static str, unit: Unit) -> Result<Option<f64>> {
        let Some((found, cell)) = self.found(column).zip(self.value(column)) else { return Ok(None) };
        if let Some(seconds) = numbers::time_of_day(cell).filter(|_| found.quantity == Some(Quantity::Time)) {
            return Ok(Some(seconds));
        }
        let (digits, own_unit) = numbers::split_unit(cell, found.quantity);
        match numbers::read(digits, self.header.decimal) {
            Ok(value) => Ok(Some(own_unit.or(found.unit).unwrap_or(unit).to_base(value))),
            Err(error) => {
                let spelt = || times::duration(cell).filter(|_| found.quantity == Some(Quantity::Time));
                spelt().map(Some).ok_or(error).context(column)
            }
        }
    }

    /// Whether the cell or its heading gives a unit.
    pub fn has_unit(&self, column: &str) -> bool {
        let cell = self.found(column).zip(self.value(column));
        cell.is_some_and(|(found, cell)| found.unit.or(numbers::split_unit(cell, found.quantity).1).is_some())
    }

    pub fn yes_or_no(&self, column: &str) -> Result<Option<bool>> {
        let Some(cell) = self.value(column) else { return Ok(None) };
        Ok(Some(match cell.to_lowercase().as_str() {
            // Spreadsheets save their truth values in the user's language.
            "true" | "yes" | "y" | "t" | "1" | "1.0" | "x" | "wahr" | "ja" | "vrai" | "oui" | "verdadero" => {
                true
            }
            "false" | "no" | "n" | "f" | "0" | "0.0" | "falsch" | "nein" | "faux" | "non" | "falso" => false,
            "oneway" | "one-way" | "one way" | "forward" => column == "one_way",
            "twoway" | "two-way" | "two way" | "both" => column == "two_way",
            _ => bail!("{column}: must be yes or no, not {}", Quoted(cell)),
        }))
    }
}

impl Header {
    /// Visits the rows that are not empty, totals included. An error gets the row's line.
    pub(super) fn scan(&self, piece: Piece, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let body = cells::tidy_quotes(piece.text, self.delimiter).map_err(|quote| {
            anyhow!(
                "line {}: a quote opens here and never closes",
                piece.line - 1 + line_at(piece.text.as_bytes(), quote)
            )
        })?;
        let mut reader = cells::reader(body.as_bytes(), self.delimiter);
        let mut row = Row { header: self, cells: StringRecord::new(), line: 0 };
        while reader.read_record(&mut row.cells)? {
            // The reader's position is from before the blank lines that it skipped.
            let (offset, line) =
                row.cells.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            row.line = piece.line + line - 1
                + body.as_bytes()[offset..].iter().take_while(|&&byte| byte == b'\n').count();
            if row.cells.iter().any(|cell| !cell.trim().is_empty()) {
                visit(&row).with_context(|| format!("line {}", row.line))?;
            }
        }
        Ok(())
    }

    /// Visits the rows that hold data. An error gets the row's line.
    pub fn for_each_row(&self, piece: Piece, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.scan(piece, |row| if row.is_total() { Ok(()) } else { visit(row) })
    }
}
