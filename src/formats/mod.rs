//! Files in and out: maps, scenarios, results, orders and backups.

pub mod backup;
mod json;
pub mod maps;
mod numbers;
pub mod results;
pub mod scenarios;
mod sheet;
mod text;
pub mod vda5050;

pub use numbers::DecimalMark;
pub use text::TextOptions;

/// A small text file, however it was saved. An error names the file.
pub fn read_text(path: &std::path::Path) -> anyhow::Result<String> {
    text::read_file(path, &TextOptions::default()).map_err(|error| error.context(path.display().to_string()))
}
