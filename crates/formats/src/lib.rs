//! Files in and out: maps, scenarios, shifts, results, orders and backups.

mod ahead;
pub mod backup;
mod columns;
mod json;
pub mod maps;
mod numbers;
mod records;
pub mod results;
pub mod scenarios;
mod sheet;
pub mod shifts;
mod text;
pub mod times;
pub mod vda5050;
mod workbook;
mod yaml;

pub use numbers::DecimalMark;
pub use records::Input;
pub use text::{Renaming, TextOptions};

/// A small text file, however it was saved. An error names the file.
pub fn read_text(path: &std::path::Path) -> anyhow::Result<String> {
    text::read_file(path, &TextOptions::default()).map_err(|error| error.context(path.display().to_string()))
}
