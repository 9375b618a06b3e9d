//! Cutting text into cells.

use std::borrow::Cow;
use std::io::Read;

pub fn reader<R: Read>(bytes: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes)
}

/// Drops spaces before an opening quote, where a CSV parser would take the quote for text. Fails with the
/// offset of a quote that never closes, which would swallow the rest of the file.
pub fn tidy_quotes(text: &str, delimiter: u8) -> Result<Cow<'_, str>, usize> {
    let bytes = text.as_bytes();
    let (mut tidy, mut copied, mut next) = (String::new(), 0, 0);
    while let Some(quote) = memchr::memchr(b'"', &bytes[next..]).map(|found| next + found) {
        let spaces =
            bytes[..quote].iter().rev().take_while(|&&byte| byte == b' ' && byte != delimiter).count();
        next = quote + 1;
        if bytes[..quote - spaces].last().is_some_and(|&before| before != delimiter && before != b'\n') {
            continue;
        }
        if spaces > 0 {
            tidy.push_str(&text[copied..quote - spaces]);
            copied = quote;
        }
        loop {
            next += memchr::memchr(b'"', &bytes[next..]).ok_or(quote)? + 1;
            if bytes.get(next) != Some(&b'"') {
                break;
            }
            next += 1;
        }
    }
    Ok(if copied == 0 { text.into() } else { (tidy + &text[copied..]).into() })
}
