//! Results for people, programs and spreadsheets.

mod csv;
pub mod grid;
mod jsonl;
pub mod summary;
mod table;

use std::io::{self, Write};

pub use self::csv::as_text as csv_text;
pub use self::jsonl::write as write_json;
pub use self::table::result_line;
use crate::api::PlanResult;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// For people
    Table,
    /// One JSON object a line
    Jsonl,
    /// For spreadsheets
    Csv,
}

/// How much of a CSV is held back to see whether it needs a byte-order mark.
const CSV_LOOKAHEAD: usize = 64 << 10;

pub struct Writer<W> {
    output: Output,
    out: W,
    pending: Vec<u8>,
    has_started: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(output: Output, out: W) -> Self {
        let pending = if output == Output::Csv { csv::HEADER.into() } else { Vec::new() };
        Self { output, out, pending, has_started: false }
    }

    pub fn write(&mut self, results: &[PlanResult]) -> io::Result<()> {
        match self.output {
            Output::Table => results.iter().try_for_each(|result| table::write(result, &mut self.pending))?,
            Output::Jsonl => results.iter().for_each(|result| jsonl::write(result, &mut self.pending)),
            Output::Csv => csv::write(results, &mut self.pending)?,
        }
        let is_looking_ahead =
            self.output == Output::Csv && !self.has_started && self.pending.len() < CSV_LOOKAHEAD;
        if is_looking_ahead { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        // Excel needs the mark to read UTF-8. Scripts trip over it, so plain ASCII goes without.
        let is_first = !std::mem::replace(&mut self.has_started, true);
        if is_first
            && self.output == Output::Csv
            && !self.pending[..self.pending.len().min(CSV_LOOKAHEAD)].is_ascii()
        {
            self.out.write_all("\u{feff}".as_bytes())?;
        }
        self.out.write_all(&self.pending)?;
        self.pending.clear();
        self.out.flush()
    }
}

/// Writes a small table whole, with a byte-order mark if it needs one.
pub fn write_csv_rows(rows: &[Vec<String>], out: &mut impl Write) -> io::Result<()> {
    let mut writer = Writer { output: Output::Csv, out, pending: Vec::new(), has_started: false };
    let mut cells = ::csv::Writer::from_writer(&mut writer.pending);
    rows.iter().try_for_each(|row| cells.write_record(row))?;
    drop(cells);
    writer.flush()
}
