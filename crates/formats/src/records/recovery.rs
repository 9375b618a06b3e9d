//! Where the next record starts after one that is not valid JSON.
//!
//! Brackets say nothing once one is missing. But scenarios have keys that the objects inside them lack, and a
//! record that starts a line is indented no further than the one before.

/// Keys that only a whole record has, and keys that only its parts have.
struct Telltales {
    outer: &'static [&'static [u8]],
    inner: &'static [&'static [u8]],
}

const SCENARIOS: Telltales = Telltales {
    outer: &[b"pickup", b"dropoff", b"robots", b"robot_updates", b"jobs"],
    inner: &[b"at", b"speed", b"from", b"to", b"robot", b"absent", b"ready_at", b"x"],
};
const SHIFTS: Telltales = Telltales {
    outer: &[b"jobs", b"objective"],
    inner: &[b"at", b"speed", b"from", b"to", b"robot", b"pickup", b"dropoff", b"job", b"cost", b"x"],
};

pub fn mentions_jobs(bytes: &[u8]) -> bool {
    memchr::memmem::find(&bytes[..bytes.len().min(1 << 20)], b"\"jobs\"").is_some()
}

/// `bytes` start with the broken record, at `column` of its line.
pub fn next_start(bytes: &[u8], column: usize) -> Option<usize> {
    let telltales = if mentions_jobs(bytes) { SHIFTS } else { SCENARIOS };
    let mut candidates = memchr::memchr3_iter(b'{', b'\n', b'\r', bytes).filter(|&place| place > 0);
    candidates.find_map(|place| {
        if bytes[place] != b'{' {
            // In JSON lines, a line of something else is a record of its own.
            let is_prose = column == 0 && bytes.get(place + 1).is_some_and(u8::is_ascii_alphabetic);
            return is_prose.then_some(place + 1);
        }
        let keys = keys(&bytes[place..]);
        let has = |telltales: &[&[u8]]| keys.iter().any(|key| telltales.contains(key));
        let indent = bytes[..place].iter().rev().take_while(|byte| b" \t,".contains(byte)).count();
        let starts_line = bytes[..place - indent].last().is_some_and(|byte| b"\r\n".contains(byte));
        let is_aligned = starts_line && indent <= column && keys.contains(&&b"id"[..]);
        // A brace within an id is not followed by a key.
        let after_first_text = bytes[place..].splitn(3, |&byte| byte == b'"').nth(2).unwrap_or_default();
        let opens_object = starts_line
            || bytes[place + 1..].trim_ascii_start().starts_with(b"\"")
                && after_first_text.trim_ascii_start().starts_with(b":");
        (opens_object && has(telltales.outer) || is_aligned && !has(telltales.inner)).then_some(place)
    })
}

/// The first keys of the object that `bytes` start with, as far as they can be made out.
fn keys(bytes: &[u8]) -> Vec<&[u8]> {
    let (bytes, mut keys, mut depth, mut place) = (&bytes[..bytes.len().min(4096)], Vec::new(), 0, 0);
    while let Some(&byte) = bytes.get(place) {
        place += 1;
        match byte {
            b'{' | b'[' if depth < 8 => depth += 1,
            b'}' | b']' if depth > 1 => depth -= 1,
            b'{' | b'[' | b'}' | b']' => break,
            b'"' => {
                let start = place;
                while bytes.get(place).is_some_and(|byte| !b"\"\r\n".contains(byte)) {
                    place += 1 + usize::from(bytes[place] == b'\\');
                }
                place += 1;
                if depth == 1
                    && bytes.get(place..).is_some_and(|rest| rest.trim_ascii_start().starts_with(b":"))
                {
                    keys.push(&bytes[start..place - 1]);
                }
            }
            _ => {}
        }
    }
    keys
}
