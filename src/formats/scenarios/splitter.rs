//! Cuts a stream of JSON into one piece a scenario, without parsing it, so that a broken one spoils no other.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::ops::Range;

use anyhow::{Result, anyhow, ensure};

use crate::formats::text::Source;

const READ_BYTES: usize = 1 << 20;
const MAX_RECORD_BYTES: usize = 64 << 20;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Layout {
    Lines,
    /// Indented objects, one after another.
    Objects,
    Array,
}

/// A record's first line and its text.
pub type Record<'a> = (usize, Result<Cow<'a, str>>);

pub struct Splitter {
    source: Source,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read and not yet given out.
    unread: Range<usize>,
    line: usize,
    bytes_read: u64,
    is_at_end: bool,
    layout: Layout,
}

impl Splitter {
    pub fn new(source: Source) -> Result<Self> {
        let (buffer, layout) = (Vec::new(), Layout::Lines);
        let mut splitter =
            Self { source, buffer, unread: 0..0, line: 1, bytes_read: 0, is_at_end: false, layout };
        // The layout shows in the first line, or in the second if the first leaves something open.
        let shows_layout = |rest: &[u8]| {
            let (first, second) = first_two_lines(rest);
            second
                .is_some_and(|second| !second.is_empty() || !matches!(first.last(), Some(b'{' | b'[' | b',')))
        };
        while !splitter.is_at_end && splitter.unread.len() < READ_BYTES && !shows_layout(splitter.rest()) {
            splitter.read_more()?;
        }
        let start = splitter.rest().trim_ascii_start();
        splitter.layout = match (start.split_first(), first_two_lines(start).1) {
            (Some((b'[', rest)), _) if matches!(rest.trim_ascii_start(), [] | [b'{' | b']', ..]) => {
                Layout::Array
            }
            (Some((b'{', _)), Some([b'"', ..])) => Layout::Objects,
            _ => Layout::Lines,
        };
        if splitter.layout == Layout::Array {
            splitter.consume(splitter.unread.len() - splitter.rest().trim_ascii_start().len() + 1);
        }
        Ok(splitter)
    }

    pub fn looks_like_json(&self) -> bool {
        let mut lines =
            self.rest().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
        self.layout != Layout::Lines
            || lines.clone().next().is_none()
            || lines.any(|line| line.starts_with(b"{"))
    }

    /// For a file that turned out not to be JSON.
    pub fn into_text(mut self) -> Result<String> {
        self.buffer.truncate(self.unread.end);
        self.source.read_text(self.buffer)
    }

    pub fn progress(&self) -> Option<f64> {
        let given = self.bytes_read - self.unread.len() as u64;
        self.source.size.map(|size| (given as f64 / size.max(1) as f64).min(1.0))
    }

    /// Waits for one record, and adds any others that have arrived. Empty at the end of the input.
    pub fn next_records(&mut self, most: usize) -> Result<Vec<Record<'_>>> {
        let mut spans = Vec::new();
        while spans.len() < most {
            match self.next_span() {
                Some(span) => spans.push(span),
                None if !spans.is_empty() => break,
                None if !self.is_at_end => self.read_more()?,
                None if self.layout == Layout::Array => {
                    return Err(anyhow!(
                        "line {}: the array never closes; the file may be cut short",
                        self.line
                    ));
                }
                None => break,
            }
        }
        let decode = |(line, span): (usize, Range<usize>)| {
            (line, self.source.decoder.decode(&self.buffer[span], line))
        };
        Ok(spans.into_iter().map(decode).collect())
    }

    fn rest(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    fn consume(&mut self, bytes: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.rest()[..bytes]).count();
        self.unread.start += bytes;
    }

    fn next_span(&mut self) -> Option<(usize, Range<usize>)> {
        loop {
            let is_gap =
                |byte: &&u8| byte.is_ascii_whitespace() || **byte == b',' && self.layout != Layout::Lines;
            self.consume(self.rest().iter().take_while(is_gap).count());
            if *self.rest().first()? != b']' || self.layout != Layout::Array {
                break;
            }
            self.consume(1);
            self.layout = Layout::Lines;
        }
        let length = match self.layout {
            Layout::Lines => memchr::memchr2(b'\n', b'\r', self.rest()),
            Layout::Objects | Layout::Array => value_length(self.rest()),
        };
        let length = length.or(self.is_at_end.then_some(self.unread.len()))?;
        let span = (self.line, self.unread.start..self.unread.start + length);
        self.consume(length);
        Some(span)
    }

    fn read_more(&mut self) -> Result<()> {
        let kept = self.unread.len();
        ensure!(kept < MAX_RECORD_BYTES, "line {}: a scenario is longer than 64 MiB, the limit", self.line);
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
        }
        self.buffer.resize(self.buffer.len().max(kept + READ_BYTES), 0);
        let count = loop {
            match self.source.bytes.read(&mut self.buffer[kept..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                other => break other?,
            }
        };
        (self.unread, self.is_at_end) = (0..kept + count, count == 0);
        self.bytes_read += count as u64;
        Ok(())
    }
}

/// The first line that is not blank and, if that one has ended, whatever follows it.
fn first_two_lines(bytes: &[u8]) -> (&[u8], Option<&[u8]>) {
    let bytes = bytes.trim_ascii_start();
    let end = memchr::memchr2(b'\n', b'\r', bytes);
    (bytes[..end.unwrap_or(bytes.len())].trim_ascii(), end.map(|end| bytes[end..].trim_ascii_start()))
}

/// Where the value at the start of `bytes` ends, by its brackets alone. At least one byte, if it ends at all.
fn value_length(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    for (place, &byte) in bytes.iter().enumerate() {
        match byte {
            _ if std::mem::take(&mut is_escaped) => {}
            b'\\' if in_string => is_escaped = true,
            b'"' => in_string = !in_string,
            // JSON strings hold no line breaks, so a missing quote ends here.
            b'\n' => in_string = false,
            _ if in_string => {}
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Some(place + 1),
            b'}' | b']' | b',' if depth == 0 => return Some(place.max(1)),
            b'}' | b']' => depth -= 1,
            _ => {}
        }
    }
    None
}
