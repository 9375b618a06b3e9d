//! Exact times for robots to reach the package, searched only as far as they are asked for.

use baton_terrain::travel::{Ends, Profile, Search, TIE_BREAK, Vehicle, Walk, lower};
use baton_terrain::{Load, VertexId};

/// What the searches may take together; past it, the oldest starts afresh.
const MOST_BYTES: usize = 32 << 20;
/// Stands in for an infinite bound, so that a dead end for one goal stays queued for the next.
const FAR: f64 = 1e300;

#[derive(Debug, Default)]
pub struct Approaches {
    /// Whose each search is, and where it started.
    keys: Vec<(Vehicle, Option<Load>, VertexId)>,
    searches: Vec<Search>,
    started: usize,
}

impl Approaches {
    pub fn reset(&mut self) {
        self.keys.clear();
        self.started = 0;
    }

    pub fn settled(&self) -> u64 {
        self.searches.iter().map(|search| search.settled).sum()
    }

    /// `left` bounds the time on to the trip's end. Also gives how many vertices this took.
    pub fn time(&mut self, profile: Profile, (from, to): Ends, left: impl Fn(VertexId) -> f64) -> (f64, u64) {
        let search = self.search_from(profile, from);
        let before = search.settled;
        if !search.is_settled(to) {
            let left = |vertex| lower(FAR, left(vertex) * TIE_BREAK);
            search.aim(left);
            search.run_to(to, Walk::on(profile.network), |link, ends| profile.time(link, ends), left);
        }
        (search.cost(to), search.settled - before)
    }

    fn search_from(&mut self, profile: Profile, from: VertexId) -> &mut Search {
        let key = (profile.vehicle, profile.load, from);
        let place = self.keys.iter().position(|known| *known == key).unwrap_or_else(|| {
            let most = MOST_BYTES / (Search::BYTES_PER_VERTEX * profile.network.terrain.vertex_count());
            let place = self.started % most.clamp(2, 64);
            self.started += 1;
            self.keys.resize(self.keys.len().max(place + 1), key);
            self.searches.resize_with(self.searches.len().max(place + 1), Search::default);
            self.keys[place] = key;
            self.searches[place].start_at(profile.network, from);
            place
        });
        &mut self.searches[place]
    }
}
