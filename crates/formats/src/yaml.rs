//! What the YAML readers share.
//!
//! The full reader is ten times slower than its parser. So a file first goes straight from the parser's events to
//! its records, and only one that fails there, by a fault or by a rare feature, goes through the full reader.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Result, bail};
use foldhash::HashMap;
use granit_parser::{Event, Parser, ScalarStyle};
use serde::de::value::Error;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};

use super::ahead;

/// The deepest nesting of XML and YAML; real files stay under ten.
pub const MAX_DEPTH: usize = 64;

/// `what` names the kind of file in an error.
pub fn parse<T: DeserializeOwned>(text: &str, what: &str) -> Result<T> {
    // Written out, a node takes at least a byte. Only aliases can make a file hold much more than that.
    let most = 2 * text.len() + 10_000;
    if let Ok(file) = ahead::read(lexemes(text), |lexemes| Events::new(lexemes, most).document()) {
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

enum Lexeme<'a> {
    /// With its anchor.
    Token(Token<'a>, Option<usize>),
    Alias(usize),
    Unusual,
}

fn lexemes(text: &str) -> impl Iterator<Item = Lexeme<'_>> + Send {
    let mut parser = Some(Parser::new_from_str(text));
    std::iter::from_fn(move || {
        loop {
            let Ok((event, _)) = parser.as_mut()?.next_event()? else {
                parser = None;
                return Some(Lexeme::Unusual);
            };
            let anchor = event.anchor_id();
            let token = match event {
                _ if event.tag().is_some() => return Some(Lexeme::Unusual),
                Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } if value == "<<" => {
                    return Some(Lexeme::Unusual);
                }
                Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } => Token::Plain(value),
                Event::Scalar { value, .. } => Token::Quoted(value),
                Event::SequenceStart { .. } => Token::List,
                Event::MappingStart { .. } => Token::Map,
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => Token::End,
                Event::Alias { anchor_id, .. } => return Some(Lexeme::Alias(anchor_id)),
                _ => continue,
            };
            return Some(Lexeme::Token(token, anchor));
        }
    })
}

struct Events<'a, 'source> {
    lexemes: &'source mut dyn Iterator<Item = Lexeme<'a>>,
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

impl<'a, 'source> Events<'a, 'source> {
    fn new(lexemes: &'source mut dyn Iterator<Item = Lexeme<'a>>, allowance: usize) -> Self {
        Self {
            lexemes,
            ahead: None,
            depth: 0,
            tape: Vec::new(),
            anchors: HashMap::default(),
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
            match self.lexemes.next() {
                Some(Lexeme::Token(token, anchor)) => {
                    if let Some(anchor) = anchor.filter(|_| self.recording.is_none()) {
                        self.recording = Some((anchor, self.depth, self.tape.len()));
                    }
                    return Ok(token);
                }
                Some(Lexeme::Alias(anchor)) => {
                    self.replaying = self.anchors.get(&anchor).cloned().map_or_else(unusual, Ok)?
                }
                Some(Lexeme::Unusual) => return unusual(),
                None => return Ok(Token::EndOfFile),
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

impl<'de> Deserializer<'de> for &mut Events<'_, '_> {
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

impl<'de> SeqAccess<'de> for Events<'_, '_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Error> {
        if matches!(self.peek()?, Token::End) { Ok(None) } else { seed.deserialize(self).map(Some) }
    }
}

impl<'de> MapAccess<'de> for Events<'_, '_> {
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
