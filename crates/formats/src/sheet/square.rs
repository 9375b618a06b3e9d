//! A table whose rows and columns are named alike, such as one of distances.

use anyhow::Result;
use foldhash::HashSet;

use super::cells;
use super::header::{cells_of, delimiters, first_lines};
use crate::text::TextOptions;

pub struct Square<'a> {
    /// What stands above the rows' names, and above the table.
    pub caption: String,
    /// The headings after the first.
    pub names: Vec<String>,
    pub delimiter: u8,
    body: &'a str,
    header_line: usize,
}

impl<'a> Square<'a> {
    /// From the first line whose headings name most of the rows that follow.
    pub fn find(text: &'a str, options: &TextOptions) -> Option<Self> {
        let mut offset = 0;
        first_lines(text).find_map(|(line, header_line)| {
            let above = &text[..offset];
            offset += line.len();
            let body = &text[offset..];
            delimiters(options).into_iter().find_map(|delimiter| {
                let mut names = cells_of(line, delimiter)?;
                names
                    .truncate(names.iter().rposition(|name| !name.is_empty()).filter(|&last| last >= 2)? + 1);
                let caption = format!("{above} {}", names.remove(0));
                let known: HashSet<_> = names.iter().collect();
                let rows =
                    body.lines().take(20).filter_map(|row| cells_of(row, delimiter)?.into_iter().next());
                let rows: Vec<_> = rows.filter(|name| !name.is_empty()).collect();
                let named: HashSet<_> = rows.iter().filter(|name| known.contains(name)).collect();
                let is_square =
                    named.len() >= 2 && 2 * named.len() > rows.len() && known.len() == names.len();
                is_square.then(|| Self { caption, names: names.clone(), delimiter, body, header_line })
            })
        })
    }

    /// Visits each row's line, its name and its other cells.
    pub fn for_each_row(&self, mut visit: impl FnMut(usize, &str, &[&str]) -> Result<()>) -> Result<()> {
        for row in cells::reader(self.body.as_bytes(), self.delimiter).into_records() {
            let row = row?;
            let cells: Vec<_> = row.iter().map(str::trim).collect();
            if cells.iter().any(|cell| !cell.is_empty()) {
                visit(
                    self.header_line + row.position().map_or(1, |at| at.line() as usize),
                    cells[0],
                    &cells[1..],
                )?;
            }
        }
        Ok(())
    }
}
