//! Sorts an earlier schedule into what is done, what is pinned, and what is only a warm start.

use baton_routing::planner::Setting;

use crate::model::{Action, Fault, Note, Shift, Source, Stop, Visit};
use crate::replay::Replay;
use crate::traffic::{Blocked, Ending, Floor, Traffic};

/// One of the earlier visits.
#[derive(Clone, Copy)]
struct Entry {
    robot: usize,
    /// In that robot's list.
    place: usize,
    visit: Visit,
}

/// One visit cannot happen before another.
struct Dependency {
    waiter: Entry,
    awaited: Entry,
}

/// For each robot, its earlier visits that are still to do.
pub struct Pins {
    pinned: Vec<Vec<Visit>>,
    pub later: Vec<Vec<Visit>>,
    /// Why pinned stops could not stay.
    pub notes: Vec<Note>,
}

impl Pins {
    pub fn new(shift: &Shift) -> Self {
        let (mut kept, dependencies) = still_to_do(shift);
        let mut counts = shift.pinned.clone();
        counts.resize(shift.previous.len(), 0);
        // A pinned stop pins those that it waits for.
        let is_pinned = |counts: &[usize], entry: Entry| entry.place < counts[entry.robot];
        while let Some(Dependency { awaited, .. }) =
            dependencies.iter().find(|tie| is_pinned(&counts, tie.waiter) && !is_pinned(&counts, tie.awaited))
        {
            counts[awaited.robot] = awaited.place + 1;
        }
        kept.sort_by_key(|entry| entry.place);
        let [mut pinned, mut later] = [(); 2].map(|()| vec![Vec::new(); shift.robots.len()]);
        for entry in kept {
            (if is_pinned(&counts, entry) { &mut pinned } else { &mut later })[entry.robot].push(entry.visit);
        }
        Self { pinned, later, notes: Vec::new() }
    }

    /// The shift after the pinned stops. One that cannot happen is released, with its robot's later ones.
    pub fn carry_out<'a>(
        &mut self,
        setting: Setting<'a>,
        shift: &'a Shift,
        floor: Option<&Floor>,
    ) -> Result<Replay<'a>, Fault> {
        let mut replay = Replay::new(setting, shift);
        loop {
            let trial = replay.preview(
                self.pinned.iter().map(|visits| visits.iter().copied().map(Stop::from).collect()).collect(),
            );
            let routed = match (trial, floor.filter(|_| self.has_any())) {
                (Err(fault @ Fault::Stop { robot, stop, .. }), _) => {
                    self.release(robot, stop, Note::BrokenPin(fault));
                    continue;
                }
                (trial, None) => Ok(trial?.stops),
                (trial, Some(floor)) => {
                    let traffic =
                        Traffic { floor, history: &replay.history, ahead: &[], ending: Ending::Open };
                    trial.and_then(|_| traffic.route_visits(shift, shift, &self.pinned, false))?
                }
            };
            match routed {
                Ok(stops) => return replay.run(stops).map(|()| replay),
                Err(Blocked { robot, place, doubt }) => self.release(
                    robot,
                    place,
                    Note::BlockedPin { robot, visit: self.pinned[robot][place], doubt },
                ),
            }
        }
    }

    pub fn has_any(&self) -> bool {
        self.pinned.iter().any(|visits| !visits.is_empty())
    }

    fn release(&mut self, robot: usize, first: usize, note: Note) {
        let released = self.pinned[robot].split_off(first);
        self.later[robot].splice(..0, released);
        self.notes.push(note);
    }

    /// Releases the robot's last pin that may keep it from home, or `job` from its drop-off. Tells whether there
    /// was one. Delivering a package is never what is in the way, since that has to be done in any case.
    pub fn release_for(&mut self, robot: usize, job: Option<usize>) -> bool {
        let last = self.pinned[robot].iter().rposition(|visit| visit.action != Action::Dropoff);
        last.map(|last| {
            self.release(robot, last, Note::HarmfulPin { robot, visit: self.pinned[robot][last], job })
        })
        .is_some()
    }

    /// The robots with a pinned stop for the job.
    pub fn robots_of(&self, job: usize) -> Vec<usize> {
        (0..self.pinned.len())
            .filter(|&robot| self.pinned[robot].iter().any(|visit| visit.job == Some(job)))
            .collect()
    }
}

/// The earlier visits that lie ahead of each package where it is now, and which waits for which.
fn still_to_do(shift: &Shift) -> (Vec<Entry>, Vec<Dependency>) {
    let (mut kept, mut dependencies, mut by_job) =
        (Vec::new(), Vec::new(), vec![Vec::new(); shift.jobs.len()]);
    for (robot, visits) in shift.previous.iter().enumerate() {
        for (place, &visit) in visits.iter().enumerate() {
            match visit.job {
                Some(job) => by_job[job].push(Entry { robot, place, visit }),
                // Earlier moves may be done, and nothing tells. Only one that is pinned itself is under way.
                None => kept.extend((shift.pinned.get(robot) == Some(&(place + 1))).then_some(Entry {
                    robot,
                    place,
                    visit,
                })),
            }
        }
    }
    for (job, entries) in shift.jobs.iter().zip(by_job) {
        follow_package(job.source, entries, &mut kept, &mut dependencies);
    }
    (kept, dependencies)
}

fn follow_package(
    source: Source,
    mut unused: Vec<Entry>,
    kept: &mut Vec<Entry>,
    dependencies: &mut Vec<Dependency>,
) {
    let mut take = |wanted: &dyn Fn(&Entry) -> bool| Some(unused.remove(unused.iter().position(wanted)?));
    let mut holder = match source {
        Source::On(robot) => Some((robot, 0)),
        Source::At(vertex) => take(&|entry| {
            matches!(entry.visit.action, Action::Pickup | Action::Fetch) && entry.visit.at == vertex
        })
        .map(|entry| {
            kept.push(Entry { visit: Visit { action: Action::Pickup, ..entry.visit }, ..entry });
            (entry.robot, entry.place)
        }),
    };
    while let Some(giver) = holder.take().and_then(|(robot, since)| {
        take(&|entry| entry.robot == robot && entry.place >= since && entry.visit.action.unloads())
    }) {
        let answers = |other: &Entry| match giver.visit.action {
            Action::Give => {
                other.visit.action == Action::Take
                    && giver.visit.partner == Some(other.robot)
                    && other.visit.partner == Some(giver.robot)
            }
            action => action == Action::Put && other.visit.action == Action::Fetch,
        };
        if let Some(taker) = take(&|other| other.visit.at == giver.visit.at && answers(other)) {
            kept.push(taker);
            holder = Some((taker.robot, taker.place));
            dependencies.push(Dependency { waiter: taker, awaited: giver });
            dependencies.extend(
                giver.visit.action.is_handover().then_some(Dependency { waiter: giver, awaited: taker }),
            );
        }
        kept.extend((holder.is_some() || giver.visit.action != Action::Give).then_some(giver));
    }
}
