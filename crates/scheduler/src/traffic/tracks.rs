//! Every robot's way through time, with its claims, and a log that takes changes back.
//!
//! A track is firm up to its *head*. The rest is its *tail*: a way on to somewhere that the robot can stay for ever.
//! Since every robot always has one, none is ever boxed in. Others may plan across a tail if its robot finds another.

use baton_terrain::VertexId;

use super::claims::{Claims, Hop, claims_of};
use super::floor::{Floor, place};
use crate::model::{Drive, History, Robot, Seconds, Shift};

/// How many past hops are kept, at least, to tell whether a robot is still leaving a place that it shared.
const REMEMBERED: usize = 64;

/// The robot has done all before this, and stands at the end of this hop until then.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Head {
    pub hop: usize,
    pub until: Seconds,
}

/// Two robots may be at one place: at their starts, their handover or their common home.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sharing {
    pub own_hop: usize,
    pub other: usize,
    pub other_hop: usize,
}

#[derive(Debug, Clone)]
pub struct Track {
    pub hops: Vec<Hop>,
    pub head: Head,
    pub sharings: Vec<Sharing>,
    /// Others must keep clear of its tail too.
    pub is_locked: bool,
}

#[derive(Debug, Clone)]
enum Change {
    /// The hops from `first` on were those of the log's own list from `saved` on.
    Hops {
        robot: usize,
        first: usize,
        saved: usize,
    },
    Head {
        robot: usize,
        head: Head,
    },
    Sharings {
        robot: usize,
        sharings: Vec<Sharing>,
    },
}

pub struct Tracks<'a> {
    pub floor: &'a Floor<'a>,
    pub of: Vec<Track>,
    pub claims: Claims,
    /// What ends before this is in nobody's way any more.
    since: Seconds,
    log: Vec<Change>,
    saved: Vec<Hop>,
    /// Robots whose hops have changed, for whoever keeps sums over them.
    pub moved: Vec<usize>,
    pub work: u64,
}

impl Clone for Tracks<'_> {
    fn clone(&self) -> Self {
        Self {
            of: self.of.clone(),
            claims: self.claims.clone(),
            log: self.log.clone(),
            saved: self.saved.clone(),
            moved: self.moved.clone(),
            ..*self
        }
    }

    fn clone_from(&mut self, other: &Self) {
        debug_assert!(self.log.is_empty() && other.log.is_empty());
        self.of.clone_from(&other.of);
        self.claims.clone_from(&other.claims);
    }
}

impl Sharing {
    /// As the other robot sees it.
    pub fn mirrored(self, robot: usize) -> Self {
        Self { own_hop: self.other_hop, other: robot, other_hop: self.own_hop }
    }
}

impl Track {
    pub fn at(&self) -> VertexId {
        self.hops[self.head.hop].to
    }

    /// When the robot leaves the vertex of a hop.
    #[inline]
    pub fn leave(&self, hop: usize) -> Seconds {
        self.hops.get(hop + 1).map_or(Seconds::INFINITY, |next| next.set_out)
    }

    pub fn last(&self) -> &Hop {
        &self.hops[self.hops.len() - 1]
    }
}

impl<'a> Tracks<'a> {
    /// Each robot has driven its `history`, and stays where that ends. That may not yet be a tail that holds.
    pub fn new(floor: &'a Floor<'a>, shift: &Shift, history: &History) -> Self {
        // What ended a moment ago may still close a ring.
        let since = shift.robots.iter().map(|robot| robot.ready_at).fold(Seconds::INFINITY, Seconds::min)
            - Seconds(1e-3);
        let drives_of = |robot: usize| history.drives.get(robot).map_or(&[][..], |drives| drives);
        let forgotten = |robot: usize| {
            let over = drives_of(robot).partition_point(|drive| drive.end + floor.headway < since);
            over.saturating_sub(REMEMBERED)
        };
        let track = |(number, robot): (usize, &Robot)| {
            let drives = &drives_of(number)[forgotten(number)..];
            let hop = |drive: &Drive| Hop {
                to: drive.to,
                lane: floor.lane_between(drive.from, drive.to),
                set_out: drive.start,
                arrive: drive.end,
            };
            let hops: Vec<_> = [Hop::start(drives.first().map_or(robot.at, |first| first.from))]
                .into_iter()
                .chain(drives.iter().map(hop))
                .collect();
            debug_assert_eq!(hops[drives.len()].to, robot.at);
            Track {
                hops,
                head: Head { hop: drives.len(), until: robot.ready_at },
                sharings: Vec::new(),
                is_locked: false,
            }
        };
        let of = shift.robots.iter().enumerate().map(track).collect();
        let mut tracks = Self {
            floor,
            of,
            claims: Claims::new(floor.place_count()),
            since,
            log: Vec::new(),
            saved: Vec::new(),
            moved: Vec::new(),
            work: 0,
        };
        (0..shift.robots.len()).for_each(|robot| tracks.stamp(robot, 0));
        let starters: Vec<_> = (0..shift.robots.len()).filter(|&robot| forgotten(robot) == 0).collect();
        for (count, &one) in starters.iter().enumerate() {
            for &other in &starters[..count] {
                if floor.excludes(
                    [one, other],
                    place(tracks.of[one].hops[0].to),
                    place(tracks.of[other].hops[0].to),
                ) {
                    tracks.share([one, other], [0, 0]);
                }
            }
        }
        for meeting in history.handovers.iter().rev().take(REMEMBERED * shift.robots.len()) {
            if let [Some(one), Some(other)] =
                meeting.map(|stand| stand.drives.checked_sub(forgotten(stand.robot)))
            {
                tracks.share(meeting.map(|stand| stand.robot), [one, other]);
            }
        }
        let finished: Vec<_> = (0..shift.robots.len()).filter(|&robot| history.is_finished(robot)).collect();
        for (count, &one) in finished.iter().enumerate() {
            tracks.of[one].head.until = Seconds::INFINITY;
            for &other in
                finished[..count].iter().filter(|&&other| shift.robots[other].at == shift.robots[one].at)
            {
                tracks.share([one, other], [one, other].map(|robot| tracks.of[robot].head.hop));
            }
        }
        tracks.commit();
        tracks
    }

    fn stamp(&mut self, robot: usize, first: usize) {
        let Self { floor, of, claims, since, work, .. } = self;
        for (number, hop) in of[robot].hops.iter().enumerate().skip(first) {
            claims_of(floor, robot, number, hop, of[robot].leave(number), |place, claim| {
                *work += 2;
                if claim.end >= *since {
                    claims.add(place, claim);
                }
            });
        }
    }

    /// Puts `hops` in place of those from `first` on.
    fn splice(&mut self, robot: usize, first: usize, hops: &[Hop]) {
        let Self { floor, of, claims, .. } = self;
        for (number, hop) in of[robot].hops.iter().enumerate().skip(first - 1) {
            claims_of(floor, robot, number, hop, of[robot].leave(number), |place, claim| {
                claims.remove(place, &claim)
            });
        }
        self.moved.extend((self.moved.last() != Some(&robot)).then_some(robot));
        of[robot].hops.truncate(first);
        of[robot].hops.extend(hops);
        self.stamp(robot, first - 1);
    }

    /// Gives the robot another tail.
    pub fn set_tail(&mut self, robot: usize, hops: &[Hop]) {
        let (track, first) = (&self.of[robot], self.of[robot].head.hop + 1);
        debug_assert!(hops.first().is_none_or(|hop| hop.set_out >= track.head.until));
        if track.hops[first..] != *hops {
            self.log.push(Change::Hops { robot, first, saved: self.saved.len() });
            self.saved.extend(&track.hops[first..]);
            self.splice(robot, first, hops);
        }
    }

    pub fn set_head(&mut self, robot: usize, head: Head) {
        debug_assert!(head.until >= self.of[robot].hops[head.hop].arrive);
        self.log.push(Change::Head { robot, head: std::mem::replace(&mut self.of[robot].head, head) });
    }

    /// Makes the tail firm up to `time`, and to the end of the lane that it is then on.
    pub fn follow_tail(&mut self, robot: usize, time: Seconds) {
        let track = &self.of[robot];
        let hop = track.head.hop + track.hops[track.head.hop + 1..].partition_point(|hop| hop.set_out < time);
        self.set_head(robot, Head { hop, until: time.max(track.head.until).max(track.hops[hop].arrive) });
    }

    /// Lets two robots be together at the ends of these hops.
    pub fn share(&mut self, robots: [usize; 2], hops: [usize; 2]) {
        for (own, other) in [(0, 1), (1, 0)] {
            self.edit_sharings(robots[own]).push(Sharing {
                own_hop: hops[own],
                other: robots[other],
                other_hop: hops[other],
            });
        }
    }

    /// Takes back one [`Self::share`], for both robots.
    pub fn unshare(&mut self, robot: usize, sharing: Sharing) {
        for (robot, sharing) in [(robot, sharing), (sharing.other, sharing.mirrored(robot))] {
            let sharings = self.edit_sharings(robot);
            sharings.iter().rposition(|known| *known == sharing).map(|place| sharings.remove(place));
        }
    }

    fn edit_sharings(&mut self, robot: usize) -> &mut Vec<Sharing> {
        self.log.push(Change::Sharings { robot, sharings: self.of[robot].sharings.clone() });
        &mut self.of[robot].sharings
    }

    /// For [`Self::roll_back`].
    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn roll_back(&mut self, mark: usize) {
        while let Some(change) = (self.log.len() > mark).then(|| self.log.pop()).flatten() {
            match change {
                Change::Hops { robot, first, saved } => {
                    let hops = std::mem::take(&mut self.saved);
                    self.splice(robot, first, &hops[saved..]);
                    self.saved = hops;
                    self.saved.truncate(saved);
                }
                Change::Head { robot, head } => self.of[robot].head = head,
                Change::Sharings { robot, sharings } => self.of[robot].sharings = sharings,
            }
        }
    }

    pub fn commit(&mut self) {
        self.log.clear();
        self.saved.clear();
    }
}
