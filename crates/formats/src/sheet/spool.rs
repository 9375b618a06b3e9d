//! A long table in pieces of whole rows, kept on disk between two passes.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, Write};

use anyhow::{Context, Result};

use super::column::{Column, Suspicion};
use super::{Header, Piece, cells};
use crate::text::{Source, TextOptions};

const PIECE_BYTES: usize = 1 << 20;

pub struct Spool {
    first: Option<(String, usize)>,
    /// Each later piece's length and first line.
    later: VecDeque<(usize, usize)>,
    file: Option<File>,
    count: usize,
}

impl Spool {
    /// Reads all of `source`, showing `visit` each piece. `start` is what was already read of it.
    pub fn fill(
        mut source: Source,
        mut start: Vec<u8>,
        (columns, suspicion): (&[Column], Suspicion),
        options: &TextOptions,
        mut visit: impl FnMut(&Header, Piece) -> Result<()>,
    ) -> Result<(Header, Self)> {
        let mut line = 1;
        let mut next_lines = |line| source.read_lines(&mut start, PIECE_BYTES, line);
        let text = next_lines(line)?.unwrap_or_default();
        let (header, body) = Header::find(&text, columns, suspicion, options)?;
        let (mut spool, mut text) =
            (Self { first: None, later: VecDeque::new(), file: None, count: 0 }, body.text.to_owned());
        line = body.line;
        loop {
            let mut more = next_lines(line + text.lines().count())?;
            // A quoted cell may hold line breaks.
            while let Some(lines) = more.take_if(|_| {
                text.len() < 64 * PIECE_BYTES && cells::tidy_quotes(&text, header.delimiter).is_err()
            }) {
                text += &lines;
                more = next_lines(line + text.lines().count())?;
            }
            visit(&header, Piece { text: &text, line })?;
            let lines = text.lines().count();
            spool.push(text, line).context("cannot keep the table in the temporary folder")?;
            let Some(more) = more else { break };
            (text, line) = (more, line + lines);
        }
        spool.file.as_mut().map(File::rewind).transpose()?;
        Ok((header, spool))
    }

    fn push(&mut self, text: String, line: usize) -> std::io::Result<()> {
        self.count += 1;
        if self.count == 1 {
            self.first = Some((text, line));
            return Ok(());
        }
        self.later.push_back((text.len(), line));
        self.file
            .take()
            .map_or_else(tempfile::tempfile, Ok)
            .map(|file| self.file.insert(file))?
            .write_all(text.as_bytes())
    }

    /// The next piece's text and first line.
    pub fn pop(&mut self) -> Result<Option<(String, usize)>> {
        if self.first.is_some() {
            return Ok(self.first.take());
        }
        let Some(((length, line), file)) = self.later.pop_front().zip(self.file.as_ref()) else {
            return Ok(None);
        };
        Ok(Some((std::io::read_to_string(file.take(length as u64))?, line)))
    }

    /// The share of the pieces that have been given out.
    pub fn progress(&self) -> f64 {
        1.0 - (self.later.len() + usize::from(self.first.is_some())) as f64 / self.count as f64
    }
}
