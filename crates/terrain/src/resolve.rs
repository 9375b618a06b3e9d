//! From the names that people write to vertices.

use std::fmt;

use super::ids::{composed, without_decimal_zeros};
use super::{Name, Place, Terrain, Vertex, VertexId};

/// Shows a user's text in a message: quoted, escaped, and cut if it is very long.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(80) {
            Some((end, _)) => write!(f, "{:?}…", &self.0[..end]),
            None => write!(f, "{:?}", self.0),
        }
    }
}

impl Quoted<'_> {
    /// The first few texts, with commas between.
    pub fn list(texts: impl IntoIterator<Item: AsRef<str>>) -> String {
        let mut texts = texts.into_iter();
        let listed: Vec<_> = texts.by_ref().take(32).map(|text| Quoted(text.as_ref()).to_string()).collect();
        listed.join(", ") + if texts.next().is_some() { ", …" } else { "" }
    }
}

impl Terrain {
    /// The vertex with this id, or else the only vertex of the place with this name. Other spellings come last.
    #[inline]
    pub fn find(&self, name: &str) -> Option<VertexId> {
        self.ids.get(name).or_else(|| self.find_otherwise(name))
    }

    fn find_otherwise(&self, name: &str) -> Option<VertexId> {
        let only_vertex =
            |place: &Place| place.vertices.first().copied().filter(|_| place.vertices.len() == 1);
        if let Some(place) = self.places.get(name) {
            return only_vertex(place);
        }
        let respelt = self.ids.get_equivalent(name).or_else(|| self.ids.get(without_decimal_zeros(name)?));
        respelt.or_else(|| only_vertex(self.place(name)?))
    }

    /// The place with this name, in either Unicode form.
    pub fn place(&self, name: &str) -> Option<&Place> {
        self.places.get(name).or_else(|| {
            let name = (!name.is_ascii()).then(|| composed(name))?;
            let is_same = |known: &String| !known.is_ascii() && composed(known) == name;
            self.places.iter().find_map(|(known, place)| is_same(known).then_some(place))
        })
    }

    /// The vertex with this id; places are left to [`Self::find`].
    #[inline(always)]
    pub fn find_by_id(&self, id: &Name) -> Option<VertexId> {
        self.ids.get_name(id)
    }

    /// Why `find` has no answer for this name, and what to write instead.
    pub fn explain_unknown(&self, name: &str) -> String {
        let Some(Place { vertices, .. }) = self.place(name) else {
            let known = ids(&self.vertices).chain(self.places.keys().map(String::as_str));
            return unknown_vertex(name, known);
        };
        if vertices.is_empty() {
            return format!("the place {} is linked to no vertex", Quoted(name));
        }
        let listed = Quoted::list(vertices.iter().map(|&vertex| self.name(vertex)));
        let count = vertices.len();
        format!("the place {} has {count} vertices; name one of {listed}", Quoted(name))
    }
}

pub(super) fn ids(vertices: &[Vertex]) -> impl Iterator<Item = &str> {
    vertices.iter().map(|vertex| vertex.id.as_str())
}

pub(super) fn unknown_vertex<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    match nearest(name, known) {
        Some(near) => format!("unknown vertex {}; did you mean {}?", Quoted(name), Quoted(near)),
        None => format!("unknown vertex {}", Quoted(name)),
    }
}

/// The known name that `name` is most likely a slip for.
fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // An edit distance costs the product of two lengths. A budget keeps a typo on a huge map cheap.
    let mut budget: usize = 2_000_000;
    let mut best = None;
    let mut fewest_edits = name.len().div_ceil(3).min(4) + 1;
    let lowercase = name.to_ascii_lowercase();
    for candidate in known {
        if candidate.trim_start_matches('0').eq_ignore_ascii_case(name.trim().trim_start_matches('0')) {
            return Some(candidate);
        }
        if budget > 0 && candidate.len().abs_diff(name.len()) < fewest_edits {
            budget = budget.saturating_sub(candidate.len() * name.len() + 32);
            let edits = strsim::osa_distance(&lowercase, &candidate.to_ascii_lowercase());
            if edits < fewest_edits {
                (best, fewest_edits) = (Some(candidate), edits);
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_likely_slips() {
        let near = |name| nearest(name, ["dock", "Gate", "007", "8"].into_iter());
        assert_eq!(near("dcok"), Some("dock"));
        assert_eq!(near("GATE"), Some("Gate"));
        assert_eq!(near("7"), Some("007"));
        assert_eq!(near("mezzanine"), None);
    }
}
