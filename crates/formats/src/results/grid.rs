//! Text and columns for a terminal.

use std::borrow::Cow;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

pub use crate::numbers::rounded;

/// Escapes what could break a line, steer a terminal or turn the text around.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    // A fold has no early exit, so it takes many bytes at a time.
    let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'));
    if is_plain || !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Writes rows in aligned columns. `layout` has a character a column: `<` for text, `>` for numbers.
pub fn write(indent: &str, layout: &str, rows: &[Vec<String>], out: &mut impl Write) -> io::Result<()> {
    let width = |row: &Vec<String>, column: usize| row.get(column).map_or(0, |cell| printable(cell).width());
    let widths: Vec<_> =
        (0..layout.len()).map(|column| rows.iter().map(|row| width(row, column)).max()).collect();
    for row in rows {
        let mut line = indent.to_owned();
        for (column, (cell, side)) in row.iter().zip(layout.chars()).enumerate() {
            let (cell, padding) =
                (printable(cell), " ".repeat(widths[column].unwrap_or(0) - width(row, column)));
            line.extend(if side == '<' { [&*cell, &padding, "  "] } else { [&padding, &*cell, "  "] });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// A row for [`write`], from anything that can be displayed.
#[macro_export]
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub use row;
