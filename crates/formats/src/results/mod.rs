//! Results for people, programs and spreadsheets.

mod csv;
pub mod grid;
mod jsonl;
pub mod ranking;
pub mod schedule;
pub mod shift_summary;
pub mod summary;
mod table;

use std::io::{self, Write};

pub use self::csv::as_text as csv_text;
pub use self::jsonl::write as write_json;
pub use self::table::result_line;
use baton_api::PlanResult;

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

/// What a command gives many of.
pub trait Printed: Sized {
    const CSV_HEADER: &str;

    fn print(results: &[Self], output: Output, out: &mut Vec<u8>) -> io::Result<()>;
}

impl Printed for PlanResult {
    const CSV_HEADER: &str = csv::HEADER;

    fn print(results: &[Self], output: Output, out: &mut Vec<u8>) -> io::Result<()> {
        match output {
            Output::Table => results.iter().try_for_each(|result| table::write(result, out))?,
            Output::Jsonl => results.iter().for_each(|result| jsonl::write(result, out)),
            Output::Csv => csv::write(results, out)?,
        }
        Ok(())
    }
}

pub struct Writer<W> {
    output: Output,
    out: W,
    pending: Vec<u8>,
    has_started: bool,
}

impl<W: Write> Writer<W> {
    pub fn of<P: Printed>(output: Output, out: W) -> Self {
        let pending = if output == Output::Csv { P::CSV_HEADER.into() } else { Vec::new() };
        Self { output, out, pending, has_started: false }
    }

    pub fn write(&mut self, results: &[impl Printed]) -> io::Result<()> {
        Printed::print(results, self.output, &mut self.pending)?;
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
