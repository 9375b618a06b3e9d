//! Cuts a stream of JSON into one piece a record, in any layout, so that a broken one spoils no other.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::ops::Range;

use anyhow::{Result, anyhow, bail};
use serde::de::IgnoredAny;

use super::recovery;
use crate::text::Source;

const READ_BYTES: usize = 1 << 20;
const MAX_RECORD_BYTES: usize = 64 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A record's first line and its text.
pub type Record<'a> = (usize, Result<Cow<'a, str>>);

/// How far the input has been given out.
#[derive(Debug, Clone, Copy)]
pub struct Cursor {
    offset: usize,
    line: usize,
    column: usize,
    is_in_array: bool,
}

pub struct Splitter {
    source: Source,
    buffer: Vec<u8>,
    filled: usize,
    cursor: Cursor,
    bytes_read: u64,
    is_at_end: bool,
    /// Whether the rest of a record past the limit is being passed over.
    is_skipping: bool,
}

impl Splitter {
    pub fn new(source: Source) -> Result<Self> {
        let cursor = Cursor { offset: 0, line: 1, column: 0, is_in_array: false };
        let mut splitter = Self {
            source,
            buffer: Vec::new(),
            filled: 0,
            cursor,
            bytes_read: 0,
            is_at_end: false,
            is_skipping: false,
        };
        // One line tells JSON from a table.
        let is_telling =
            |text: &[u8]| text.starts_with(b"{") || memchr::memchr2(b'\n', b'\r', text).is_some();
        while !splitter.is_at_end
            && splitter.filled < READ_BYTES
            && !is_telling(splitter.rest().trim_ascii_start())
        {
            splitter.read_more()?;
        }
        Ok(splitter)
    }

    pub fn looks_like_json(&self) -> bool {
        let start = self.rest().trim_ascii_start();
        start.is_empty()
            || opens_array(start)
            || start.split(|byte| b"\r\n".contains(byte)).any(|line| line.trim_ascii().starts_with(b"{"))
    }

    /// The start of a table, far enough to hold its header. A pipe is not waited for.
    pub fn head(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.rest()[..self.rest().len().min(1 << 16)])
    }

    /// For a file that turned out not to be JSON: the source, and what was read of it.
    pub fn into_source(mut self) -> (Source, Vec<u8>) {
        self.buffer.truncate(self.filled);
        (self.source, self.buffer)
    }

    pub fn progress(&self) -> Option<f64> {
        let given = self.bytes_read - self.rest().len() as u64;
        self.source.size.map(|size| (given as f64 / size.max(1) as f64).min(1.0))
    }

    /// The whole lines that have arrived and look like a record each, with the cursor before each. This looks
    /// at no byte but their ends, so the caller must [`Self::rewind`] to the first that does not parse.
    pub fn next_lines(&mut self, most: usize) -> Result<(Vec<Record<'_>>, Vec<Cursor>)> {
        if self.rest().len() < READ_BYTES / 16 && self.source.size.is_some() && !self.is_at_end {
            self.read_more()?;
        }
        let (mut spans, mut cursors) = (Vec::new(), Vec::new());
        while spans.len() < most && !self.is_skipping && self.skip_gaps() {
            let Some(end) = memchr::memchr2(b'\n', b'\r', self.rest()) else { break };
            let line = self.rest()[..end].trim_ascii_end();
            let line = line.strip_suffix(b",").unwrap_or(line);
            if !(line.starts_with(b"{") && line.ends_with(b"}")) {
                break;
            }
            let length = line.len();
            cursors.push(self.cursor);
            spans.push(Some(self.cursor.offset..self.cursor.offset + length));
            (self.cursor.offset, self.cursor.column) =
                (self.cursor.offset + length, self.cursor.column + length);
        }
        Ok((self.decode(cursors.iter().map(|cursor| cursor.line).zip(spans)), cursors))
    }

    /// The next record, which is not given out by this.
    pub fn peek(&mut self) -> Result<&[u8]> {
        loop {
            match self.skip_gaps().then(|| self.record_length()).flatten() {
                Some(length) => return Ok(&self.rest()[..length]),
                None if self.is_at_end
                    || self.rest().len() >= MAX_RECORD_BYTES
                    || self.is_abandoned_line() =>
                {
                    return Ok(self.rest());
                }
                None => self.read_enough()?,
            }
        }
    }

    pub fn rewind(&mut self, cursor: Cursor) {
        self.cursor = cursor;
    }

    /// Waits for one record, and adds any others that have arrived. Empty at the end of the input.
    pub fn next_records(&mut self, most: usize) -> Result<Vec<Record<'_>>> {
        let mut spans = Vec::new();
        while spans.len() < most {
            let length = self.skip_gaps().then(|| self.record_length()).flatten();
            match length.or_else(|| (spans.is_empty() && self.is_abandoned_line()).then(|| self.rest().len()))
            {
                Some(length) => {
                    let Cursor { offset, line, .. } = self.cursor;
                    spans.extend(
                        (!std::mem::take(&mut self.is_skipping))
                            .then_some((line, Some(offset..offset + length))),
                    );
                    self.consume(length);
                }
                None if self.rest().len() >= MAX_RECORD_BYTES => {
                    spans.extend(
                        (!std::mem::replace(&mut self.is_skipping, true)).then_some((self.cursor.line, None)),
                    );
                    self.consume(self.rest().len() - READ_BYTES);
                }
                None if !spans.is_empty() => break,
                None if !self.is_at_end => self.read_enough()?,
                None if self.cursor.is_in_array => {
                    bail!("line {}: the array never closes; the file may be cut short", self.cursor.line)
                }
                None => break,
            }
        }
        Ok(self.decode(spans.into_iter()))
    }

    /// A record without a span is past the limit.
    fn decode(&mut self, spans: impl Iterator<Item = (usize, Option<Range<usize>>)>) -> Vec<Record<'_>> {
        let decode = |(line, span): (usize, Option<Range<usize>>)| match span {
            Some(span) => (line, self.source.decoder.decode(self.buffer[span].trim_ascii_end(), line)),
            None => (line, Err(anyhow!("line {line}: the record is longer than 64 MiB, the limit"))),
        };
        spans.map(decode).collect()
    }

    fn rest(&self) -> &[u8] {
        &self.buffer[self.cursor.offset..self.filled]
    }

    fn consume(&mut self, count: usize) {
        let bytes = &self.rest()[..count];
        let column =
            memchr::memrchr2(b'\n', b'\r', bytes).map_or(self.cursor.column + count, |end| count - 1 - end);
        let line = self.cursor.line + memchr::memchr_iter(b'\n', bytes).count();
        self.cursor = Cursor { offset: self.cursor.offset + count, line, column, ..self.cursor };
    }

    /// Passes what stands between records, and tells whether one starts there.
    fn skip_gaps(&mut self) -> bool {
        while !self.is_skipping {
            self.consume(
                self.rest().iter().take_while(|byte| byte.is_ascii_whitespace() || **byte == b',').count(),
            );
            let (rest, is_in_array) = (self.rest(), self.cursor.is_in_array);
            // Files that were joined end to end have byte-order marks inside.
            if rest.starts_with(BYTE_ORDER_MARK) {
                self.cursor.offset += BYTE_ORDER_MARK.len();
            } else if rest.trim_ascii_end() == b"[" && !self.is_at_end {
                return false;
            } else if if is_in_array { rest.starts_with(b"]") } else { opens_array(rest) } {
                self.cursor.is_in_array = !is_in_array;
                self.consume(1);
            } else {
                break;
            }
        }
        !self.rest().is_empty()
    }

    /// Of the record at the cursor; `None` if more must be read to tell.
    fn record_length(&self) -> Option<usize> {
        let rest = self.rest();
        let mut values = serde_json::Deserializer::from_slice(rest).into_iter::<IgnoredAny>();
        match values.next().filter(|_| !self.is_skipping) {
            Some(Ok(_)) if rest[0] == b'{' && self.ends_record(&rest[values.byte_offset()..]) => {
                return Some(values.byte_offset());
            }
            Some(Err(error)) if error.is_eof() && !self.is_at_end => return None,
            _ => {}
        }
        // A record that has only begun to arrive can be told from a part of this one only by its keys.
        let is_clear = |&start: &usize| {
            self.is_at_end || rest.len() - start > 4096 || memchr::memchr(b'}', &rest[start..]).is_some()
        };
        recovery::next_start(rest, if self.is_skipping { 0 } else { self.cursor.column })
            .filter(is_clear)
            .or_else(|| {
                let closing = rest.trim_ascii_end().strip_suffix(b"]").filter(|_| self.cursor.is_in_array);
                self.is_at_end.then(|| closing.unwrap_or(rest).len().max(1))
            })
    }

    /// A client that writes a broken line into a pipe waits for its answer before it writes another.
    fn is_abandoned_line(&self) -> bool {
        let (rest, Cursor { line, column, is_in_array, .. }) = (self.rest(), self.cursor);
        let promises_more = rest
            .trim_ascii_end()
            .last()
            .is_none_or(|last| b"{[".contains(last) || line == 1 && *last == b',');
        let is_one_line = memchr::memchr(b'\n', rest).is_some_and(|end| end + 1 == rest.len());
        is_one_line && column == 0 && !is_in_array && !promises_more && self.source.falls_silent()
    }

    /// A brace too many ends an object early, and what follows is then the rest of it.
    fn ends_record(&self, after: &[u8]) -> bool {
        let next = after.iter().find(|byte| !byte.is_ascii_whitespace() && **byte != b',');
        next.is_none_or(|&next| next != b'"' && next != b'}' && (next != b']' || self.cursor.is_in_array))
    }

    /// A long record is scanned afresh after each read, so reads go on until it may have ended, or has grown.
    fn read_enough(&mut self) -> Result<()> {
        let before = self.rest().len();
        loop {
            let is_short_read = self.read_more()? < READ_BYTES;
            let may_have_ended = is_short_read
                && self.rest().trim_ascii_end().last().is_some_and(|last| b"}],".contains(last));
            if self.is_at_end
                || before < READ_BYTES
                || may_have_ended
                || self.rest().len() >= before + before / 2
            {
                return Ok(());
            }
        }
    }

    fn read_more(&mut self) -> Result<usize> {
        let kept = self.rest().len();
        if self.cursor.offset > 0 {
            self.buffer.copy_within(self.cursor.offset..self.filled, 0);
        }
        self.buffer.resize(self.buffer.len().max(kept + READ_BYTES), 0);
        let count = loop {
            match self.source.bytes.read(&mut self.buffer[kept..kept + READ_BYTES]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                other => break other?,
            }
        };
        (self.cursor.offset, self.filled, self.is_at_end) = (0, kept + count, count == 0);
        self.bytes_read += count as u64;
        Ok(count)
    }
}

fn opens_array(bytes: &[u8]) -> bool {
    bytes.strip_prefix(b"[").is_some_and(|rest| matches!(rest.trim_ascii_start(), [] | [b'{' | b']', ..]))
}
