//! Driving a giver off the vertex that the receiver must enter.

use std::ops::ControlFlow;

use super::{Drive, Stretch};
use baton_terrain::travel::{Ends, Network, Search, SortedSet, Walk};
use baton_terrain::{Link, Quoted, VertexId};

/// Lengthens each drive that ends in a handover. Gives a note for each giver that has nowhere to go.
pub fn drive_clear(network: Network, drives: &mut [Drive]) -> Vec<String> {
    let (mut search, mut notes) = (Search::default(), Vec::new());
    for giver in 0..drives.len() {
        let last = drives[giver]
            .stretches
            .last()
            .and_then(|last| Some((*last.path.last()?, last.handling?.receiver?)));
        if let Some((at, receiver)) = last
            && clear(network, &mut search, drives, giver, receiver).is_none()
        {
            let (robot, at) = (Quoted(drives[giver].robot), Quoted(network.terrain.name(at)));
            notes.push(format!("{robot} has no way to drive clear of {at}, and stays there"));
        }
    }
    notes
}

fn clear(
    network: Network,
    search: &mut Search,
    drives: &mut [Drive],
    giver: usize,
    receiver: usize,
) -> Option<()> {
    let next_of =
        |number: usize| (number + 1..drives.len()).find(|&later| drives[later].robot == drives[number].robot);
    let (vehicle, load) = (drives[giver].vehicle, drives[giver].load_after);
    let approach = &drives[receiver].stretches.first()?.path;
    let (at, waiting) = (*approach.last()?, approach.iter().nth_back(1).copied());
    // Where an order is one stop, the receiver leaves by its next.
    let leaving = next_of(receiver).filter(|_| drives[receiver].stretches.len() == 1);
    let stretches = [receiver].into_iter().chain(leaving).flat_map(|number| &drives[number].stretches);
    let in_the_way: SortedSet<VertexId> =
        stretches.flat_map(|stretch| stretch.path.iter().copied()).collect();
    let (profile, mut spot) = (network.profile(vehicle, load), None);
    let time = |link: &Link, ends: Ends| {
        if Some(ends.1) == waiting { f64::INFINITY } else { profile.time(link, ends) }
    };
    search.start_at(network, at);
    search.run(
        Walk::on(network).leaving_a_trail(),
        time,
        |_| 0.0,
        |vertex, _, _| {
            spot = Some(vertex)
                .filter(|&vertex| !in_the_way.contains(vertex) && !network.terrain.is_pass_through(vertex));
            if spot.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    let way = |search: &Search, end| search.trail(end).collect::<Vec<_>>().into_iter().rev().collect();
    let path = way(search, spot?);
    if let Some(next) = next_of(giver) {
        let onward = drives[next].stretches.first_mut()?;
        let goal = *onward.path.last()?;
        search.trip(network.profile(vehicle, onward.load), (spot?, goal), |_| 0.0)?;
        onward.path = way(search, goal);
    }
    drives[giver].stretches.push(Stretch { path, load, handling: None });
    Some(())
}
