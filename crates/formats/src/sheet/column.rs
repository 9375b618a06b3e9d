//! The columns that a table may have, and the headings that mean them.

use crate::numbers::{Quantity, Unit};

pub struct Column {
    /// The column's own name and then its synonyms. Letter case, spaces and punctuation do not count.
    pub names: &'static [&'static str],
    pub quantity: Option<Quantity>,
    pub is_required: bool,
}

impl Column {
    pub const fn text(names: &'static [&'static str]) -> Self {
        Self { names, quantity: None, is_required: false }
    }

    pub const fn number(names: &'static [&'static str], quantity: Quantity) -> Self {
        Self { names, quantity: Some(quantity), is_required: false }
    }

    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    fn is_named(&self, name: &str) -> bool {
        self.rank(name).is_some()
    }

    /// Where `name` is among the column's names, which go from the surest to the least sure.
    pub(super) fn rank(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| letters(known).eq(letters(name)))
    }

    /// `Some` if `heading` names this column, with the unit that it gives: `Length (m)`, `length_mm`.
    pub(super) fn unit_in<'a>(&self, heading: &'a str) -> Option<&'a str> {
        if let Some((name, unit)) = heading.split_once(['(', '[']) {
            // A weight in kilograms is not how much a job matters.
            let unit = unit.trim_end_matches([')', ']']).trim();
            return (self.is_named(name) && self.quantity != Some(Quantity::Count)).then_some(unit);
        }
        let suffixed = heading.rsplit_once(['_', ' ']).filter(|(name, unit)| {
            self.quantity.is_some_and(|quantity| Unit::named(unit, quantity).is_some()) && self.is_named(name)
        });
        if self.is_named(heading) { Some("") } else { suffixed.map(|(_, unit)| unit) }
    }
}

pub(super) fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|character| character.is_alphanumeric())
}

/// How readily an unknown heading is taken for a slip, and refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Suspicion {
    /// For other programs' tables, whose headings are exact.
    None,
    /// For maps, which come with many columns of their own.
    Low,
    /// For scenarios, where a column that is missed changes the answer.
    High,
    /// For what another system exports, whose many columns are named as it likes. None is refused, and one that
    /// looks like a field is named.
    Export,
}

/// Words that make a heading look like a field, and that field.
const TELLTALES: [(&str, &str); 22] = [
    ("priority", "weight"),
    ("prio", "weight"),
    ("urgency", "weight"),
    ("weight", "size"),
    ("mass", "size"),
    ("volume", "size"),
    ("quantity", "size"),
    ("qty", "size"),
    ("payload", "capacity"),
    ("due", "due_at"),
    ("deadline", "due_at"),
    ("latest", "due_at"),
    ("promised", "due_at"),
    ("sla", "due_at"),
    ("ready", "ready_at"),
    ("release", "ready_at"),
    ("earliest", "ready_at"),
    ("created", "ready_at"),
    ("start", "ready_at"),
    ("time", "ready_at"),
    ("date", "ready_at"),
    ("battery", "runtime"),
];

/// The column that a word of `heading`, in lower case, points to.
pub(super) fn resembled(heading: &str, columns: &[Column]) -> Option<&'static str> {
    let has = |word: &str| heading.split(|c: char| !c.is_alphabetic()).any(|own| own == word);
    let mut fields = TELLTALES.iter().filter(|(word, _)| has(word)).map(|&(_, field)| field);
    fields.find(|field| columns.iter().any(|column| column.names[0] == *field))
}

/// The column that `heading`, in lower case, was probably meant to be.
pub(super) fn likely_meant(heading: &str, columns: &[Column], suspicion: Suspicion) -> Option<&'static str> {
    let name: String = letters(heading.split(['(', '[']).next().unwrap_or_default()).take(64).collect();
    let edits = |known: &str| strsim::osa_distance(&name, &String::from_iter(letters(known)));
    let is_near = |known: &&str| {
        let is_stem =
            known.rsplit_once('_').is_some_and(|(stem, _)| stem.len() > 2 && letters(stem).eq(name.chars()));
        is_stem || known.len() > 3 && (1..=1 + usize::from(known.len() > 8)).contains(&edits(known))
    };
    let meant = columns.iter().find(|column| match (suspicion, column.names[0]) {
        (Suspicion::None, _) | (_, "note") => false,
        (Suspicion::Low, own) => own.len() > 4 && edits(own) == 1,
        (Suspicion::High | Suspicion::Export, own) => {
            is_near(&own) || column.names[1..].iter().any(|known| known.len() > 5 && edits(known) == 1)
        }
    });
    meant.map(|column| column.names[0])
}
