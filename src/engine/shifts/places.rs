//! Places that a shift spells otherwise than its map does.

use foldhash::{HashMap, HashSet};

use baton_api as api;
use baton_terrain::{Terrain, VertexId};

fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The vertices of the names that the terrain has only in another letter case or spacing, and only once.
pub fn respelt<'m>(terrain: &Terrain, message: &'m api::Shift) -> HashMap<&'m str, VertexId> {
    let of_robots = message.robots.iter().flat_map(|robot| [&robot.at, &robot.home]);
    let names = of_robots.chain(message.jobs.iter().flat_map(|job| [&job.pickup, &job.dropoff]));
    let is_unknown =
        |name: &&String| !name.is_empty() && !name.starts_with('@') && terrain.find(name).is_none();
    let unknown: HashSet<&str> = names.filter(is_unknown).map(String::as_str).collect();
    if unknown.is_empty() {
        return HashMap::default();
    }
    let mut matches: HashMap<_, HashSet<VertexId>> =
        unknown.iter().map(|name| (folded(name), HashSet::default())).collect();
    let vertices = terrain.forward().vertices().map(|vertex| (terrain.name(vertex), vertex));
    let places = terrain
        .places()
        .iter()
        .flat_map(|(name, place)| place.vertices.iter().map(move |&vertex| (&**name, vertex)));
    for (name, vertex) in vertices.chain(places) {
        matches.entry(folded(name)).and_modify(|found| found.extend([vertex]));
    }
    let only = |name: &'m str| {
        Some((name, *matches.get(&folded(name)).filter(|found| found.len() == 1)?.iter().next()?))
    };
    unknown.into_iter().filter_map(only).collect()
}
