//! Why a scenario has no plan.

use std::ops::ControlFlow;

use super::plan::{Failure, Obstacle};
use super::scenario::Task;
use crate::distance::Lookup;
use baton_terrain::travel::{Ends, Network, Search, SortedSet, Vehicle, Walk};
use baton_terrain::{Link, Load, Speed, TypeSet, VehicleType, VertexId};

/// For a scenario with no closures, on a terrain where the table decides what can be reached.
pub fn from_table(task: Task, lookup: &impl Lookup) -> Failure {
    let scenario = task.scenario;
    let obstacle =
        if scenario.robots.iter().all(|robot| lookup.inward(robot.at, scenario.pickup).is_infinite()) {
            Obstacle::NoRobotReachesPickup
        } else if lookup.inward(scenario.pickup, scenario.dropoff).is_infinite() {
            Obstacle::NoRouteToDropoff
        } else {
            return Failure::Overflow;
        };
    Failure::Unreachable { obstacle, by_closures: false }
}

/// `None` if no one thing is in the way.
pub fn by_search(task: Task, search: &mut Search) -> Option<Failure> {
    // An obstacle that opening the lanes would not remove is the one to tell about.
    let open = Task { network: Network::open(task.terrain(), task.network.cancel), ..task };
    let lasting = Survey { task: open, search }.obstacle().map(|obstacle| (obstacle, false));
    let (obstacle, by_closures) = lasting.or_else(|| Some((Survey { task, search }.obstacle()?, true)))?;
    Some(Failure::Unreachable { obstacle, by_closures })
}

/// Asks only where robots and the package can get, however long it takes.
struct Survey<'a> {
    task: Task<'a>,
    search: &'a mut Search,
}

impl Survey<'_> {
    fn obstacle(&mut self) -> Option<Obstacle> {
        let (scenario, size) = (self.task.scenario, self.task.terrain().vertex_count());
        let kinds: SortedSet<_> = scenario.robots.iter().map(|robot| robot.kind).collect();
        let starts =
            |kind| scenario.robots.iter().filter(move |robot| robot.kind == kind).map(|robot| robot.at);
        // For each vertex, the types that can come to it, and those that can be there with the package.
        let (mut comers, mut holders) = (vec![TypeSet::EMPTY; size], vec![TypeSet::EMPTY; size]);
        for &kind in kinds.iter() {
            self.spread(kind, starts(kind), Load::Empty, &mut comers);
        }
        let loaders = comers[scenario.pickup.index()];
        if loaders == TypeSet::EMPTY {
            return Some(Obstacle::NoRobotReachesPickup);
        }
        let (task, vertices) = (self.task, self.task.terrain().forward().vertices().collect::<Vec<_>>());
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &kind in kinds.iter() {
                let is_taken = |at: &&VertexId| {
                    let is_met = comers[at.index()].contains(kind) && holders[at.index()] != TypeSet::EMPTY;
                    is_met && task.allows_handover(**at) || **at == scenario.pickup && loaders.contains(kind)
                };
                let taken: Vec<_> = vertices.iter().filter(is_taken).copied().collect();
                has_grown |= self.spread(kind, taken.into_iter(), Load::Loaded, &mut holders);
                let given = vertices
                    .iter()
                    .filter(|at| holders[at.index()].contains(kind) && task.allows_handover(**at));
                has_grown |= self.spread(kind, given.copied(), Load::Empty, &mut comers);
            }
        }
        (holders[scenario.dropoff.index()] == TypeSet::EMPTY).then(|| self.gap(&holders))
    }

    /// Adds `kind` to the marks wherever it can drive from `starts`, and tells whether any was new.
    fn spread(
        &mut self,
        kind: VehicleType,
        starts: impl Iterator<Item = VertexId>,
        load: Load,
        marks: &mut [TypeSet],
    ) -> bool {
        let profile = self.task.network.profile(Vehicle { kind, speed: Speed::UNIT }, load);
        self.search.reset(marks.len());
        starts.for_each(|start| self.search.offer(start, 0.0, 0, || 0.0));
        let mut is_new = false;
        let mark = |vertex: VertexId, _, _| {
            is_new |= !marks[vertex.index()].contains(kind);
            marks[vertex.index()] = marks[vertex.index()].union(kind.alone());
            ControlFlow::Continue(())
        };
        let hop = |link: &Link, ends| if profile.time(link, ends).is_finite() { 1.0 } else { f64::INFINITY };
        self.search.run(Walk::on(profile.network), hop, |_| 0.0, mark);
        is_new
    }

    /// The first stretch of the shortest way on from where the package can get, were all types at hand.
    fn gap(&mut self, holders: &[TypeSet]) -> Obstacle {
        let (network, terrain) = (self.task.network, self.task.terrain());
        let is_open = |link: &Link, ends: Ends| {
            !network.closed.contains(ends) && terrain.rules(link).only != Some(Load::Empty)
        };
        self.search.reset(holders.len());
        for start in terrain.forward().vertices().filter(|at| holders[at.index()] != TypeSet::EMPTY) {
            self.search.offer(start, 0.0, start.index(), || 0.0);
        }
        let hop = |link: &Link, ends| if is_open(link, ends) { 1.0 } else { f64::INFINITY };
        let dropoff = self.task.scenario.dropoff;
        if self.search.run_to(dropoff, Walk::on(network).leaving_a_trail(), hop, |_| 0.0).is_none() {
            return Obstacle::NoRouteToDropoff;
        }
        let mut way: Vec<_> = self.search.trail(dropoff).collect();
        way.reverse();
        let types_on = |pair: &[VertexId]| {
            let links = terrain.forward().links(pair[0]).iter();
            let open = links.filter(|link| link.head == pair[1] && is_open(link, (pair[0], pair[1])));
            open.fold(TypeSet::EMPTY, |types, link| types.union(terrain.rules(link).types))
        };
        let types = types_on(&way[..2]);
        let lanes = way.windows(2).take_while(|pair| types_on(pair) == types).count();
        Obstacle::Stretch { from: way[0], to: way[lanes], types }
    }
}
