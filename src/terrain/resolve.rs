//! From the names that people write to vertices.

use std::fmt;

use super::{Name, Terrain, Vertex, VertexId};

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

impl Terrain {
    /// The vertex with this id, or else the only vertex of the place with this name.
    #[inline]
    pub fn find(&self, name: &str) -> Option<VertexId> {
        self.ids.get(name).or_else(|| match self.places.get(name)?.as_slice() {
            [only] => Some(*only),
            _ => None,
        })
    }

    /// The vertex with this id; places are left to [`Self::find`].
    #[inline(always)]
    pub fn find_by_id(&self, id: &Name) -> Option<VertexId> {
        self.ids.get_name(id)
    }

    /// Why `find` has no answer for this name, and what to write instead.
    pub fn explain_unknown(&self, name: &str) -> String {
        let Some(vertices) = self.places.get(name) else {
            let known = ids(&self.vertices).chain(self.places.keys().map(String::as_str));
            return unknown_vertex(name, known);
        };
        if vertices.is_empty() {
            return format!("the place {} is linked to no vertex", Quoted(name));
        }
        let listed: Vec<_> = vertices.iter().take(32).map(|&v| Quoted(self.name(v)).to_string()).collect();
        let count = vertices.len();
        format!("the place {} has {count} vertices; name one of {}", Quoted(name), listed.join(", "))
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
