//! What the YAML readers share.
//!
//! The full reader is ten times slower than its parser. So a file first goes straight from the parser's events to
//! its records, and only one that fails there, by a fault or by a rare feature, goes through the full reader.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Result, bail};
use foldhash::HashMap;
use granit_parser::{Event, Parser, ScalarStyle, StrInput};
use serde::de::value::Error;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};

/// The deepest nesting of XML and YAML; real files stay under ten.
pub const MAX_DEPTH: usize = 64;

/// `what` names the kind of file in an error.
pub fn parse<T: DeserializeOwned>(text: &str, what: &str) -> Result<T> {
    // Written out, a node takes at least a byte. Only aliases can make a file hold much more than that.
    let most = 2 * text.len() + 10_000;
    if let Ok(file) = Events::new(text, most).document() {
        return Ok(file);
    }
    let options = serde_saphyr::options! {
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_depth: MAX_DEPTH,
            max_events: most,
            max_nodes: most,
            max_total_scalar_bytes: 8 * most,
            enforce_alias_anchor_ratio: false,
        },
    };
    match serde_saphyr::from_str_with_options(text, options).map_err(|error| error.to_string()) {
        Ok(file) => Ok(file),
        Err(cause) if cause.contains("budget") => bail!("its aliases or its nesting pass the limit: {cause}"),
        Err(cause) => bail!("not {what}: {cause}"),
    }
}

#[derive(Clone)]
enum Token<'a> {
    Plain(Cow<'a, str>),
    Quoted(Cow<'a, str>),
    List,
    Map,
    End,
    EndOfFile,
}

struct Events<'a> {
    parser: Parser<'a, StrInput<'a>>,
    ahead: Option<Token<'a>>,
    depth: usize,
    /// The tokens of anchored nodes, and where each anchor's are.
    tape: Vec<Token<'a>>,
    anchors: HashMap<usize, Range<usize>>,
    /// The anchored node that has yet to end: its anchor, its depth and its start on the tape.
    recording: Option<(usize, usize, usize)>,
    replaying: Range<usize>,
    /// How many more tokens, or eight times as many bytes, aliases may bring.
    allowance: usize,
}

fn unusual<T>() -> Result<T, Error> {
    Err(Error::custom("left to the full reader"))
}

impl<'a> Events<'a> {
    fn new(text: &'a str, allowance: usize) -> Self {
        let (parser, anchors) = (Parser::new_from_str(text), HashMap::default());
        Self {
            parser,
            ahead: None,
            depth: 0,
            tape: Vec::new(),
            anchors,
            recording: None,
            replaying: 0..0,
            allowance,
        }
    }

    fn document<T: DeserializeOwned>(mut self) -> Result<T, Error> {
        let value = T::deserialize(&mut self)?;
        if matches!(self.next()?, Token::EndOfFile) { Ok(value) } else { unusual() }
    }

    fn next(&mut self) -> Result<Token<'a>, Error> {
        if let Some(token) = self.ahead.take() {
            return Ok(token);
        }
        let token = self.read()?;
        match token {
            Token::List | Token::Map if self.depth == MAX_DEPTH => return unusual(),
            Token::List | Token::Map => self.depth += 1,
            Token::End => self.depth -= 1,
            _ => {}
        }
        if let Some((anchor, depth, start)) = self.recording {
            self.tape.push(token.clone());
            if depth == self.depth {
                self.anchors.insert(anchor, start..self.tape.len());
                self.recording = None;
            }
        }
        Ok(token)
    }

    fn read(&mut self) -> Result<Token<'a>, Error> {
        loop {
            if let Some(place) = self.replaying.next() {
                let bytes = if let Token::Plain(text) | Token::Quoted(text) = &self.tape[place] {
                    text.len()
                } else {
                    0
                };
                self.allowance = self.allowance.checked_sub(1 + bytes / 8).map_or_else(unusual, Ok)?;
                return Ok(self.tape[place].clone());
            }
            let Some(event) = self.parser.next_event() else { return Ok(Token::EndOfFile) };
            let (event, _) = event.map_err(Error::custom)?;
            if let Some(anchor) = event.anchor_id().filter(|_| self.recording.is_none()) {
                self.recording = Some((anchor, self.depth, self.tape.len()));
            }
            match event {
                _ if event.tag().is_some() => return unusual(),
                Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } => {
                    return if value == "<<" { unusual() } else { Ok(Token::Plain(value)) };
                }
                Event::Scalar { value, .. } => return Ok(Token::Quoted(value)),
                Event::SequenceStart { .. } => return Ok(Token::List),
                Event::MappingStart { .. } => return Ok(Token::Map),
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => return Ok(Token::End),
                Event::Alias { anchor_id, .. } => {
                    self.replaying = self.anchors.get(&anchor_id).cloned().map_or_else(unusual, Ok)?
                }
                _ => {}
            }
        }
    }

    fn peek(&mut self) -> Result<&Token<'a>, Error> {
        let token = self.next()?;
        Ok(self.ahead.insert(token))
    }

    fn closed<T>(&mut self, value: T) -> Result<T, Error> {
        if matches!(self.next()?, Token::End) { Ok(value) } else { unusual() }
    }
}

fn is_null(text: &str) -> bool {
    matches!(text, "" | "~" | "null" | "Null" | "NULL")
}

impl<'de> Deserializer<'de> for &mut Events<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.next()? {
            Token::Plain(text) => match &*text {
                null if is_null(null) => visitor.visit_unit(),
                "true" | "false" => visitor.visit_bool(text == "true"),
                _ => match (text.parse(), text.parse().ok().filter(|number: &f64| number.is_finite())) {
                    (Ok(whole), _) => visitor.visit_u64(whole),
                    (_, Some(number)) => visitor.visit_f64(number),
                    _ => visitor.visit_str(&text),
                },
            },
            Token::Quoted(text) => visitor.visit_str(&text),
            Token::List => visitor.visit_seq(&mut *self).and_then(|value| self.closed(value)),
            Token::Map => visitor.visit_map(&mut *self).and_then(|value| self.closed(value)),
            Token::End | Token::EndOfFile => unusual(),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.next()? {
            Token::Plain(text) if is_null(&text) => unusual(),
            Token::Plain(text) | Token::Quoted(text) => visitor.visit_str(&text),
            _ => unusual(),
        }
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_string(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if matches!(self.peek()?, Token::Plain(text) if is_null(text)) {
            self.next()?;
            return visitor.visit_none();
        }
        visitor.visit_some(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit unit_struct newtype_struct seq tuple
        tuple_struct map struct enum ignored_any
    }
}

impl<'de> SeqAccess<'de> for Events<'_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Error> {
        if matches!(self.peek()?, Token::End) { Ok(None) } else { seed.deserialize(self).map(Some) }
    }
}

impl<'de> MapAccess<'de> for Events<'_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Error> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Error> {
        seed.deserialize(self)
    }
}

/// A mapping in the file's order, in which no key comes twice.
#[derive(Debug)]
pub struct Ordered<T>(pub Vec<(String, T)>);

impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Ordered<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de, T: serde::Deserialize<'de>> Visitor<'de> for Ordered<T> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a mapping")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let mut seen = foldhash::HashSet::default();
        while let Some((key, value)) = map.next_entry::<String, T>()? {
            if !seen.insert(key.clone()) {
                return Err(A::Error::custom(format_args!("the key {key:?} comes twice")));
            }
            self.0.push((key, value));
        }
        Ok(self)
    }
}
