//! One robot's earliest way among the firm claims of the others.
//!
//! This is A* over safe intervals: Phillips and Likhachev, "SIPP: safe interval path planning for dynamic
//! environments" (2011). A state is a vertex and one of its intervals; a heading would be a third part of it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use baton_terrain::VertexId;
use baton_terrain::travel::Profile;

use super::claims::{BRIEFEST, Hop, INSTANT};
use super::floor::{TimesTo, place};
use super::intervals::{Interval, View};
use crate::model::Seconds;

/// Overstating what is left by this share makes the search finish one of many equal ways.
const GREED: f64 = 0.1;
/// In lanes of usual length: what it costs to cross another's tail, to end on one, and to end where others pass.
const CROSSING: f64 = 0.4;
const ENDING_ON_TAIL: f64 = 3.0;
const ENDING_IN_BLOCK: f64 = 6.0;
const ENDING_IN_THE_OPEN: f64 = 1.5;
/// In the same lanes, for each of 256 steps.
const JITTER: f64 = 1e-5;
const WORK_PER_STATE: u64 = 8;
const NONE: u32 = u32::MAX;

pub enum Goal<'a> {
    /// To be at a vertex for `duration`, starting no earlier than `open`.
    Stop { at: VertexId, times: &'a TimesTo, open: Seconds, duration: Seconds },
    /// To stay anywhere for ever, clear of the places that `avoid` says.
    Refuge { avoid: &'a dyn Fn(VertexId) -> bool },
}

pub struct Request<'a> {
    pub view: View<'a>,
    pub profile: Profile<'a>,
    pub goal: Goal<'a>,
    /// It arrives nowhere later.
    pub latest: Seconds,
}

#[derive(Clone, Copy)]
struct State {
    hop: Hop,
    interval: u32,
    leave_by: Seconds,
    /// For the tails that it has crossed.
    penalty: Seconds,
    parent: u32,
    /// The next state of the same vertex.
    sibling: u32,
    is_outdone: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    /// The bits of a time since the start, which sort as that does.
    estimate: Reverse<u64>,
    is_end: bool,
    state: u32,
}

/// The buffers of a search, reused.
#[derive(Default)]
pub struct Sipp {
    states: Vec<State>,
    /// By vertex, its latest state.
    latest: Vec<u32>,
    queue: BinaryHeap<Queued>,
    /// The way that was found, and for the vertex before each hop, when it had to be left.
    pub hops: Vec<Hop>,
    pub leave_bys: Vec<Seconds>,
    /// When the last vertex has to be left.
    pub end_by: Seconds,
    /// Chooses among equal ways; 0 for the plainest.
    pub salt: u32,
    pub work: u64,
}

/// What holds throughout one search.
struct Run<'a> {
    request: &'a Request<'a>,
    origin: Seconds,
    /// The goal is not to be had before this.
    not_before: Seconds,
    usual_time: Seconds,
}

impl Sipp {
    /// Tells whether there is a way from the robot's head.
    pub fn find(&mut self, request: &Request) -> bool {
        let (view, track) = (&request.view, &request.view.tracks.of[request.view.robot]);
        self.reset(request.profile.network.terrain.vertex_count());
        let (at, origin) = (track.at(), track.head.until);
        let Some(here) =
            view.intervals(place(at), origin, true).next().filter(|here| here.start <= origin + INSTANT)
        else {
            return false;
        };
        let Some(not_before) = not_before(request, at, origin) else { return false };
        let run = Run {
            request,
            origin,
            not_before,
            usual_time: view.tracks.floor.usual_time(request.profile.vehicle),
        };
        self.offer(&run, Hop { arrive: origin, set_out: origin, ..Hop::start(at) }, &here, NONE);
        while let Some(Queued { is_end, state: number, .. }) = self.queue.pop() {
            if is_end {
                self.trace(number);
                return true;
            }
            if !self.states[number as usize].is_outdone {
                self.work += WORK_PER_STATE;
                self.expand(&run, number);
            }
        }
        false
    }

    fn reset(&mut self, vertices: usize) {
        self.latest.resize(vertices, NONE);
        self.states.drain(..).for_each(|state| self.latest[state.hop.to.index()] = NONE);
        self.queue.clear();
    }

    fn expand(&mut self, run: &Run, number: u32) {
        let (Request { view, profile, latest, .. }, state) = (run.request, self.states[number as usize]);
        let (from, floor) = (state.hop.to, view.tracks.floor);
        for link in profile.network.terrain.forward().links(from).iter().filter(|link| link.head != from) {
            let (duration, lane) = (Seconds(profile.time(link, (from, link.head))), floor.lane_of(link));
            for interval in
                view.intervals(place(link.head), state.hop.arrive, false).take_while(|_| duration.is_finite())
            {
                let set_out = view.lane_free_at(lane, interval.start, duration.max(BRIEFEST));
                let hop = Hop { to: link.head, lane, set_out, arrive: set_out + duration };
                if set_out > state.leave_by + INSTANT || hop.arrive > *latest {
                    break;
                }
                // Only one that is entered just as it leaves can be in a ring.
                let closes_ring = || {
                    let counts =
                        |claim: &_, on| view.counts(claim, on, on == place(from) && state.parent == NONE);
                    set_out + INSTANT * 50.0 > state.leave_by
                        && view.tracks.ring(view.robot, from, &hop, true, counts).is_some()
                };
                if hop.cleared() <= interval.leave_by + INSTANT && !closes_ring() {
                    self.offer(run, hop, &interval, number);
                }
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, run: &Run, hop: Hop, interval: &Interval, parent: u32) {
        let crosses =
            interval.tails_from < hop.arrive && interval.tails_until > hop.set_out && parent != NONE;
        let before = self.states.get(parent as usize).map_or(Seconds::ZERO, |parent| parent.penalty);
        let penalty = before + run.usual_time * if crosses { CROSSING } else { 0.0 };
        let mut next = self.latest[hop.to.index()];
        while let Some(known) = self.states.get_mut(next as usize) {
            if known.interval == interval.id && !known.is_outdone {
                // Sooner in the same interval, a robot can wait and do all that the later one can.
                if (known.hop.arrive - hop.arrive) + (known.penalty - penalty) * 0.01 < INSTANT * 0.01 {
                    return;
                }
                known.is_outdone = true;
            }
            next = known.sibling;
        }
        let (left, ending) = estimates(run, &hop, interval);
        if !left.is_finite() {
            return;
        }
        let state = self.states.len() as u32;
        let sibling = std::mem::replace(&mut self.latest[hop.to.index()], state);
        self.states.push(State {
            hop,
            interval: interval.id,
            leave_by: interval.leave_by,
            penalty,
            parent,
            sibling,
            is_outdone: false,
        });
        let jitter = run.usual_time * (JITTER * f64::from(scramble(hop.to, self.salt)));
        let estimate = |more: Seconds| {
            Reverse(
                ((hop.arrive + left).max(run.not_before) - run.origin
                    + left * GREED
                    + penalty
                    + more
                    + jitter)
                    .0
                    .to_bits(),
            )
        };
        self.queue.extend(ending.map(|cost| Queued { estimate: estimate(cost), is_end: true, state }));
        self.queue.push(Queued { estimate: estimate(Seconds::ZERO), is_end: false, state });
    }

    fn trace(&mut self, last: u32) {
        self.hops.clear();
        self.leave_bys.clear();
        let mut state = &self.states[last as usize];
        self.end_by = state.leave_by;
        while let Some(parent) = self.states.get(state.parent as usize) {
            self.hops.push(state.hop);
            self.leave_bys.push(parent.leave_by);
            state = parent;
        }
        self.hops.reverse();
        self.leave_bys.reverse();
    }

    /// Moves the waits of the way that was found towards its start, so that it arrives at `arrive_at`, or when it
    /// did if that is later. It may then meet others on a lane or in a ring.
    pub fn postpone(&mut self, arrive_at: Seconds) {
        let mut by = arrive_at;
        for (hop, &leave_by) in self.hops.iter_mut().zip(&self.leave_bys).rev() {
            let later = (by - hop.arrive).min(leave_by - hop.set_out);
            if later > INSTANT {
                (hop.set_out, hop.arrive) = (hop.set_out + later, hop.arrive + later);
            }
            by = hop.set_out;
        }
    }
}

/// The least time that is left from here, and what ending here costs if the robot may.
#[inline(always)]
fn estimates(run: &Run, hop: &Hop, interval: &Interval) -> (Seconds, Option<Seconds>) {
    match run.request.goal {
        Goal::Stop { at, times, open, duration } => {
            let fits = hop.to == at && hop.arrive.max(open) + duration <= interval.leave_by + INSTANT;
            (times.from(hop.to), fits.then_some(Seconds::ZERO))
        }
        Goal::Refuge { avoid } => {
            let may_stay = interval.leave_by == Seconds::INFINITY && !avoid(hop.to);
            (Seconds::ZERO, may_stay.then(|| run.usual_time * staying_cost(run, hop, interval)))
        }
    }
}

fn staying_cost(run: &Run, hop: &Hop, interval: &Interval) -> f64 {
    let floor = run.request.view.tracks.floor;
    let (terrain, only_if) =
        (floor.network.terrain, |applies: bool, cost: f64| if applies { cost } else { 0.0 });
    let (vertex, links) = (terrain.vertex(hop.to), terrain.forward().links(hop.to));
    let is_aside = vertex.roles.parking
        || vertex.roles.holding_point
        || links.iter().all(|link| link.head == links[0].head);
    only_if(interval.tails_until > hop.set_out, ENDING_ON_TAIL)
        + only_if(!floor.blocks_at(place(hop.to)).is_empty() || vertex.pass_through, ENDING_IN_BLOCK)
        + only_if(!is_aside, ENDING_IN_THE_OPEN)
}

/// When the goal can be reached at the earliest, by its own intervals. Without this the search would try every way of
/// passing the time. `None` if it never can.
fn not_before(request: &Request, from: VertexId, origin: Seconds) -> Option<Seconds> {
    let Goal::Stop { at, times, open, duration } = request.goal else { return Some(origin) };
    let (profile, soonest) = (request.profile, origin + times.from(from) * (1.0 - 1e-6));
    let entries = profile
        .network
        .terrain
        .backward()
        .links(at)
        .iter()
        .map(|link| Seconds(profile.time(link, (link.head, at))));
    let entry = if at == from { Seconds::ZERO } else { entries.fold(Seconds::INFINITY, Seconds::min) };
    let arrivals = request
        .view
        .intervals(place(at), origin, at == from)
        .map(|free| ((free.start + entry).max(soonest), free.leave_by));
    { arrivals }
        .find(|&(arrive, leave_by)| arrive.max(open) + duration <= leave_by + INSTANT)
        .map(|(arrive, _)| arrive)
        .filter(|arrive| arrive.is_finite())
}

/// A number that orders equal ways anew with each salt, and is 0 without one.
fn scramble(vertex: VertexId, salt: u32) -> u8 {
    ((vertex.index() as u32 ^ salt).wrapping_mul(0x9e37_79b9).rotate_left(13).wrapping_mul(salt) >> 24) as u8
}
