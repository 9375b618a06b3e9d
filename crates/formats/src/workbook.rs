//! A sheet of an Excel workbook as CSV, a row on each line, so that all rules for tables hold.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, ensure};
use calamine::{DataRef, Reader, SheetType, Xlsx};

use super::DecimalMark;

/// For the file, for what it unpacks to, and for the table that it makes.
const MOST_BYTES: u64 = 256 << 20;
const TOO_LARGE: &str = "the workbook unpacks to more than 256 MiB, the limit; save the sheet as CSV";
const NOT_XLSX: &str = "this is an archive, but no sound .xlsx workbook; save the sheet as CSV, or unpack it";

pub struct Workbook(Xlsx<Cursor<Vec<u8>>>);

impl Workbook {
    pub fn open(file: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        file.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MOST_BYTES, TOO_LARGE);
        check_size(&bytes)?;
        Xlsx::new(Cursor::new(bytes)).map(Self).context(NOT_XLSX)
    }

    /// Without charts.
    pub fn sheet_names(&self) -> Vec<String> {
        let sheets = self.0.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        sheets.map(|sheet| sheet.name.clone()).collect()
    }

    pub fn table(&mut self, name: &str, delimiter: u8, decimal: Option<DecimalMark>) -> Result<Vec<u8>> {
        let mut table =
            Table { delimiter, has_commas: decimal == Some(DecimalMark::Comma), text: Vec::new() };
        let had_commas = table.has_commas;
        table.write(&mut self.0, name)?;
        if table.has_commas != had_commas {
            table.write(&mut self.0, name)?;
        }
        Ok(table.text)
    }
}

/// By the stated sizes first, and then by unpacking into nothing, since those may be false.
fn check_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).context(NOT_XLSX)?;
    ensure!(archive.decompressed_size().is_none_or(|size| size <= MOST_BYTES.into()), TOO_LARGE);
    let mut room = MOST_BYTES;
    for number in 0..archive.len() {
        let mut part = archive.by_index(number).context(NOT_XLSX)?.take(room + 1);
        room =
            room.checked_sub(io::copy(&mut part, &mut io::sink()).context(NOT_XLSX)?).context(TOO_LARGE)?;
    }
    Ok(())
}

struct Table {
    delimiter: u8,
    /// Whether text cells have decimal commas, beside which a number such as 1.234 must not read as 1234.
    has_commas: bool,
    text: Vec<u8>,
}

impl Table {
    fn write(&mut self, workbook: &mut Xlsx<Cursor<Vec<u8>>>, name: &str) -> Result<()> {
        let (mut cells, mut at) = (workbook.worksheet_cells_reader(name).context(NOT_XLSX)?, (0, 0));
        self.text.clear();
        while let Some(cell) = cells.next_cell().context(NOT_XLSX)? {
            let ((row, column), value) = (cell.get_position(), self.spell(cell.get_value()));
            if value.is_empty() {
                continue;
            }
            ensure!(
                (row, column) > at || self.text.is_empty(),
                "row {}: the cells are out of order",
                u64::from(row) + 1
            );
            let (down, across) = (row - at.0, if row > at.0 { column } else { column - at.1 });
            ensure!(
                (self.text.len() + value.len()) as u64 + u64::from(down) + u64::from(across) <= MOST_BYTES,
                TOO_LARGE
            );
            self.text.extend(
                std::iter::repeat_n(b'\n', down as usize)
                    .chain(std::iter::repeat_n(self.delimiter, across as usize)),
            );
            if value.contains(['"', '\n', '\r', char::from(self.delimiter)]) {
                self.text
                    .extend(format!("\"{}\"", value.replace('"', "\"\"").replace(['\n', '\r'], " ")).bytes());
            } else {
                self.text.extend(value.bytes());
            }
            at = (row, column);
        }
        Ok(())
    }

    fn spell<'a>(&mut self, value: &'a DataRef) -> Cow<'a, str> {
        let text = match value {
            DataRef::Empty => "",
            DataRef::SharedString(text) => text,
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.as_str(),
            DataRef::Bool(truth) => return truth.to_string().into(),
            DataRef::Int(number) => return number.to_string().into(),
            DataRef::Error(error) => return error.to_string().into(),
            DataRef::Float(number) => {
                let digits = number.to_string();
                let is_doubtful = self.has_commas
                    && digits.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3);
                return if is_doubtful { digits + "0" } else { digits }.into();
            }
            DataRef::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
                let millis = (time.as_f64() * 86_400_000.0).round() as i64;
                return format!(
                    "{}:{:02}:{}",
                    millis / 3_600_000,
                    millis / 60_000 % 60,
                    (millis % 60_000) as f64 / 1e3
                )
                .into();
            }
            DataRef::DateTime(date) => {
                let (year, month, day, hour, minute, second, milli) = date.to_ymd_hms_milli();
                let time = format!(" {hour:02}:{minute:02}:{second:02}.{milli:03}");
                return format!(
                    "{year}-{month:02}-{day:02}{}",
                    if date.as_f64().fract() == 0.0 { "" } else { &time }
                )
                .into();
            }
        };
        self.has_commas |= DecimalMark::shown_by(text) == Some(DecimalMark::Comma);
        text.into()
    }
}
