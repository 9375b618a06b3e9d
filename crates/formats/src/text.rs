//! The one decoder behind every reader: from bytes as they were saved to UTF-8.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::DecimalMark;
use super::times::{DayOrder, TimeZone};
use super::workbook::Workbook;
use baton_terrain::Quoted;

/// The largest file that is read whole.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// What settles a file that is ambiguous.
#[derive(Debug, Clone, Default)]
pub struct TextOptions {
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub day_order: Option<DayOrder>,
    /// Of dates that name none.
    pub time_zone: Option<TimeZone>,
    pub columns: Vec<Renaming>,
    /// The sheets to read, where a workbook has them.
    pub sheets: Vec<String>,
    pub purpose: Option<Purpose>,
}

/// The heading under which a field stands. With no heading, the field is left out.
#[derive(Debug, Clone)]
pub struct Renaming {
    pub field: String,
    pub heading: String,
}

/// What a table is read for, which picks its sheet in a workbook.
#[derive(Debug, Clone, Copy)]
pub struct Purpose {
    /// Parts of the names that such a sheet often has.
    pub titles: &'static [&'static str],
    pub fits: fn(&str, &TextOptions) -> bool,
}

impl TextOptions {
    pub fn seeking(&self, purpose: Purpose) -> Self {
        Self { purpose: Some(purpose), ..self.clone() }
    }

    /// The first sheet that fits, of those that the user names, then of those with a likely name, and then of all.
    fn choose_sheet(&self, workbook: &mut Workbook) -> Result<(Vec<u8>, Tab)> {
        let mut names = workbook.sheet_names();
        let is_named = |name: &String| self.sheets.iter().any(|named| named.eq_ignore_ascii_case(name));
        let titles = self.purpose.map_or(&[][..], |purpose| purpose.titles);
        names.sort_by_key(|name| {
            (!is_named(name), !titles.iter().any(|title| name.to_lowercase().contains(title)))
        });
        let mut chosen = None;
        for name in &names {
            let table = workbook.table(name, self.delimiter.unwrap_or(b','), self.decimal)?;
            let fits =
                self.purpose.is_none_or(|purpose| (purpose.fits)(&String::from_utf8_lossy(&table), self));
            if fits || chosen.is_none() {
                let others = names.iter().filter(|other| *other != name).cloned().collect();
                chosen = Some((table, Tab { name: name.clone(), others }));
            }
            if fits {
                break;
            }
        }
        chosen.context("the workbook has no sheet")
    }
}

/// The sheet that was read of a workbook.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tab {
    pub name: String,
    others: Vec<String>,
}

impl Tab {
    pub fn note(&self) -> Option<String> {
        let (name, others) = (Quoted(&self.name), Quoted::list(&self.others));
        (!others.is_empty()).then(|| format!("read the sheet {name}, and not {others}; --sheet chooses"))
    }

    /// Adds to an error which sheet it is about.
    pub fn blame<T>(tab: Option<&Self>, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| match tab {
            Some(Self { name, others }) if !others.is_empty() => error.context(format!(
                "sheet {} (--sheet chooses another: {})",
                Quoted(name),
                Quoted::list(others)
            )),
            _ => error,
        })
    }
}

/// A file or standard input. UTF-16 and named encodings are already UTF-8 in `bytes`, without a byte-order
/// mark. Anything else is as it was saved, and `decoder` tells UTF-8 from Windows-1252.
pub struct Source {
    pub bytes: Box<dyn Read + Send>,
    pub decoder: Decoder,
    /// In bytes as saved; unknown for a pipe.
    pub size: Option<u64>,
    pub tab: Option<Tab>,
    pipe: Option<OwnedFd>,
}

impl Source {
    pub fn open(path: &Path, options: &TextOptions) -> Result<Self> {
        let file = if path == Path::new("-") {
            io::stdin().as_fd().try_clone_to_owned()?.into()
        } else {
            File::open(path)?
        };
        let size = Some(file.metadata()?).filter(|about| about.is_file()).map(|about| about.len());
        let pipe = size.is_none().then(|| file.as_fd().try_clone_to_owned()).transpose()?;
        let source = Self::new(file, size, options)?;
        Ok(Self { pipe: pipe.filter(|_| source.size.is_none()), ..source })
    }

    /// Whether this is a pipe on which nothing comes for half a second.
    pub fn falls_silent(&self) -> bool {
        let patience = Timespec { tv_sec: 0, tv_nsec: 500_000_000 };
        self.pipe
            .as_ref()
            .is_some_and(|pipe| poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&patience)) == Ok(0))
    }

    pub fn new(
        mut raw: impl Read + Send + 'static,
        size: Option<u64>,
        options: &TextOptions,
    ) -> Result<Self> {
        let mut start = Vec::new();
        raw.by_ref().take(4).read_to_end(&mut start)?;
        let unmarked = match start[..] {
            [b'P', b'K', 3, 4] => {
                let (table, tab) =
                    options.choose_sheet(&mut Workbook::open(Cursor::new(start).chain(raw))?)?;
                let (size, decoder) = (Some(table.len() as u64), Decoder { encoding: Some(UTF_8) });
                return Ok(Self {
                    bytes: Box::new(Cursor::new(table)),
                    decoder,
                    size,
                    tab: Some(tab),
                    pipe: None,
                });
            }
            [0xd0, 0xcf, 0x11, 0xe0] => {
                bail!("this is an old or a locked Excel workbook; save it as .xlsx or CSV")
            }
            [0x89, b'P', b'N', b'G']
            | [0xff, 0xd8, 0xff, _]
            | [b'P', b'2' | b'5' | b'6', b'\n' | b'\r', _] => {
                bail!("this is an image; for an occupancy map, give the .yaml file that names it")
            }
            [b'%', b'P', b'D', b'F'] => {
                bail!(
                    "this is a drawing, with no lanes to read; trace it in Open-RMF's traffic editor or as a lane table"
                )
            }
            [0x1f, 0x8b, ..] => bail!("this file is compressed; unpack it with gunzip first"),
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
                bail!("UTF-32 is not supported; save the file as UTF-8")
            }
            [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
            [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
            _ => None,
        };
        let marked = Encoding::for_bom(&start);
        start.drain(..marked.map_or(0, |(_, length)| length));
        let encoding = marked.map(|(encoding, _)| encoding).or(options.encoding).or(unmarked);
        let raw = Cursor::new(start).chain(raw);
        let bytes: Box<dyn Read + Send> = match encoding.filter(|&encoding| encoding != UTF_8) {
            Some(other) => {
                Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(other)).build(raw))
            }
            None => Box::new(raw),
        };
        Ok(Self {
            bytes,
            decoder: Decoder { encoding: encoding.map(|_| UTF_8) },
            size,
            tab: None,
            pipe: None,
        })
    }

    /// The whole text, with every kind of line end as `\n`. `bytes` is what was already read of it.
    pub fn read_text(mut self, mut bytes: Vec<u8>) -> Result<String> {
        let too_large = "the file is larger than 1 GiB, the limit";
        ensure!(self.size.is_none_or(|size| size <= MAX_FILE_BYTES), too_large);
        bytes.reserve(self.size.unwrap_or(0) as usize);
        self.bytes.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, too_large);
        self.decoder.encoding = self.decoder.encoding.or_else(|| declared_in_xml(&bytes));
        let text = match self.decoder.decode(&bytes, 1)? {
            Cow::Owned(text) => text,
            Cow::Borrowed(_) => String::from_utf8(bytes)?,
        };
        Ok(with_plain_line_ends(text))
    }

    /// About `bytes` of whole lines, the first of them number `line`; `None` at the end. `pending` holds what
    /// was read and not yet given out.
    pub fn read_lines(&mut self, pending: &mut Vec<u8>, bytes: usize, line: usize) -> Result<Option<String>> {
        let end = loop {
            ensure!(pending.len() < 64 * bytes, "line {line}: longer than 64 MiB, the limit");
            if self.bytes.by_ref().take(bytes as u64).read_to_end(pending)? < bytes {
                break pending.len();
            }
            // The last byte may be the first half of a line end.
            match memchr::memrchr2(b'\n', b'\r', &pending[..pending.len() - 1]) {
                Some(end) => break end + 1 + usize::from(pending[end..].starts_with(b"\r\n")),
                None => continue,
            }
        };
        let text = self.decoder.decode(&pending[..end], line)?.into_owned();
        pending.drain(..end);
        Ok((end > 0).then(|| with_plain_line_ends(text)))
    }
}

fn with_plain_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

pub fn read_file(path: &Path, options: &TextOptions) -> Result<String> {
    Source::open(path, options)?.read_text(Vec::new())
}

/// Reads a file that may be a workbook. `read` gives what it made and its notes, to which the sheet is added.
pub fn read_table<T>(
    path: &Path,
    options: &TextOptions,
    read: impl FnOnce(&str, Option<&Tab>) -> Result<(T, Vec<String>)>,
) -> Result<(T, Vec<String>)> {
    let whole = || {
        let mut source = Source::open(path, options)?;
        let tab = source.tab.take();
        let (made, notes) = Tab::blame(tab.as_ref(), read(&source.read_text(Vec::new())?, tab.as_ref()))?;
        anyhow::Ok((made, tab.iter().filter_map(Tab::note).chain(notes).collect()))
    };
    whole().with_context(|| path.display().to_string())
}

/// The file's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn line_at(text: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text[..offset.min(text.len())]).count()
}

/// A legacy encoding that an XML declaration names. Editors re-save files without changing the declaration,
/// so it counts only for bytes that are not UTF-8.
fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding != UTF_8 && encoding.is_ascii_compatible() && std::str::from_utf8(bytes).is_err())
        .then_some(encoding)
}

/// Takes the first text beyond ASCII as UTF-8 if it can be, else as Windows-1252, and holds the rest to that.
#[derive(Debug, Default)]
pub struct Decoder {
    encoding: Option<&'static Encoding>,
}

impl Decoder {
    /// `bytes` start on `line` of their file.
    pub fn decode<'a>(&mut self, bytes: &'a [u8], line: usize) -> Result<Cow<'a, str>> {
        let place = |offset| format!("line {}", line - 1 + line_at(bytes, offset));
        let advice = "name the file's encoding with --encoding";
        if let Some(offset) = memchr::memchr(0, bytes) {
            bail!("{}: a zero byte, so this is not plain text; if it is, {advice}", place(offset));
        }
        let fault = match std::str::from_utf8(bytes) {
            Ok(text) if text.is_ascii() => return Ok(text.into()),
            Ok(text) if *self.encoding.get_or_insert(UTF_8) == UTF_8 => return Ok(text.into()),
            Ok(_) => 0,
            Err(error) => error.valid_up_to(),
        };
        let is_mixed = !bytes[..fault].is_ascii() || bytes.split(|&byte| byte == b'\n').any(is_mostly_utf8);
        if let Some(likely) =
            self.encoding.is_none().then(|| other_script(bytes)).flatten().filter(|_| !is_mixed)
        {
            bail!(
                "{}: the text is not UTF-8, and looks more like {} than Windows-1252; {advice}",
                place(fault),
                likely.name()
            );
        }
        let encoding = *self.encoding.get_or_insert(if is_mixed { UTF_8 } else { WINDOWS_1252 });
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        let is_text = |text: &Cow<str>| !is_mixed && !text.contains(|c| ('\u{80}'..='\u{9f}').contains(&c));
        text.filter(is_text).with_context(|| {
            format!("{}: the text is neither all UTF-8 nor all Windows-1252; {advice}", place(fault))
        })
    }
}

/// Legacy text has the odd pair of bytes that passes for UTF-8, but not more of them than bytes that do not.
fn is_mostly_utf8(line: &[u8]) -> bool {
    let beyond_ascii = line.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    beyond_ascii.count() > line.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

/// The likely encoding of text that has whole words beyond ASCII, unless it is one for the Latin alphabet.
/// Those cannot be told apart by a few ids.
fn other_script(bytes: &[u8]) -> Option<&'static Encoding> {
    use encoding_rs::{
        ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, WINDOWS_1258,
    };
    let word = bytes.windows(5).position(|run| run.iter().all(|byte| !byte.is_ascii()))?;
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    let start = bytes[..word].iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    detector.feed(&bytes[start..bytes.len().min(word + (64 << 10))], false);
    let latin = [
        WINDOWS_1252,
        WINDOWS_1250,
        WINDOWS_1254,
        WINDOWS_1257,
        WINDOWS_1258,
        ISO_8859_2,
        ISO_8859_4,
        ISO_8859_13,
    ];
    Some(detector.guess(None, chardetng::Utf8Detection::Deny)).filter(|likely| !latin.contains(likely))
}
