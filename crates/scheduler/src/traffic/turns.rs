//! Routes tasks in the order in which robots get to them, each around all before it.
//!
//! This is prioritised planning (Erdmann and Lozano-Pérez, 1987), with a priority for each leg and not each robot.

use smallvec::SmallVec;

use super::agenda::Task;
use super::legs::Setback;
use super::timetable::Timetable;
use crate::model::{Cost, Seconds};

/// How long a chain of robots may let each other go first.
const MOST_YIELDS: usize = 3;

/// A robot's next task has no route.
#[derive(Debug, Clone, Copy)]
pub struct Stuck {
    pub robot: usize,
    pub setback: Setback,
}

/// Lower goes first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Turn {
    /// A robot at home is in the way for ever, so without a deadline it goes there when all work is routed.
    is_last: bool,
    time: Seconds,
}

type Party = SmallVec<[usize; 2]>;

impl Timetable<'_> {
    /// Who makes the robot's next stop, unless that waits for a task that is not routed yet.
    fn party(&self, robot: usize) -> Option<Party> {
        let task = self.agendas[robot].next()?;
        let Some(partner) = task.visit.partner else {
            return (self.awaited(task) < Seconds::INFINITY).then(|| [robot].into_iter().collect());
        };
        let half = self.agendas[partner]
            .next()
            .filter(|half| task.is_half_of(half) && half.visit.partner == Some(robot))?;
        // One that is there goes first, so that the other may join it. Else the later does, and the other need not wait long.
        let key = |robot: usize, task: &Task| {
            (self.tracks.of[robot].at() == task.visit.at, self.tracks.of[robot].head.until + task.drive)
        };
        Some(if key(robot, task) >= key(partner, half) { [robot, partner] } else { [partner, robot] }.into())
    }

    fn turn(&self, robot: usize) -> Option<Turn> {
        let task = self.agendas[robot].next()?;
        let is_last = task.is_home && task.activity.close == Seconds::MAX;
        let due = if task.is_home && !is_last {
            self.due_to_leave(robot, &Task { wanted_at: task.activity.close - task.drive, ..*task })
        } else {
            self.due_to_leave(robot, task)
        };
        // Of robots that are free at once, the one with the shorter way is out of the others' way sooner.
        Some(Turn { is_last, time: due + task.lead + task.drive * 1e-3 })
    }

    /// When the robot's next task is to be routed, but for its lead.
    pub fn turn_of(&self, robot: usize) -> Option<Seconds> {
        Some(self.turn(robot)?.time - self.agendas[robot].next()?.lead)
    }

    /// When the first task that is not routed is to be, homes aside.
    pub fn next_turn(&self) -> Option<Seconds> {
        let turns = (0..self.agendas.len())
            .filter(|&robot| self.party(robot).is_some())
            .filter_map(|robot| self.turn(robot));
        turns.filter(|turn| !turn.is_last).map(|turn| turn.time).reduce(Seconds::min)
    }

    fn next_party(&mut self, until: Seconds) -> Option<Party> {
        let mut first = None::<(Turn, Party)>;
        self.tracks.work += self.agendas.len() as u64;
        for robot in 0..self.agendas.len() {
            let is_due = |turn: &Turn| until == Seconds::INFINITY || !turn.is_last && turn.time < until;
            let turn = self
                .turn(robot)
                .filter(|turn| is_due(turn) && first.as_ref().is_none_or(|(first, _)| turn < first));
            first = turn.and_then(|turn| Some((turn, self.party(robot)?))).or(first);
        }
        first.map(|(_, party)| party)
    }

    /// Routes every task whose turn comes before `until`. Gives `false` as soon as the cost passes `limit`.
    pub fn route_until(&mut self, until: Seconds, limit: Cost) -> Result<bool, Stuck> {
        while let Some(party) = self.next_party(until) {
            self.serve(&party, &mut Vec::new()).map_err(|setback| Stuck { robot: party[0], setback })?;
            if self.tracks.floor.network.cancel.check().is_err() || limit.is_finite() && self.cost() >= limit
            {
                return Ok(false);
            }
        }
        debug_assert!(until.is_finite() || self.is_complete(), "no tasks wait for each other");
        Ok(true)
    }

    /// `yielding` are the robots that wait for this party to go first.
    pub fn serve(&mut self, party: &[usize], yielding: &mut Vec<usize>) -> Result<(), Setback> {
        let count = yielding.len();
        yielding.extend(party);
        let outcome = self.route(party, |timetable, trapped| {
            // One that is about to leave anyway is better let out on its own way than pushed.
            let is_ready = |robot: &usize| {
                let task =
                    timetable.agendas[*robot].next().filter(|task| !task.is_home && !task.is_optional());
                !yielding.contains(robot)
                    && task.is_some_and(|task| {
                        timetable.due_to_leave(*robot, task) <= timetable.tracks.of[*robot].head.until
                    })
            };
            let first =
                timetable.party(trapped).filter(|first| count < MOST_YIELDS && first.iter().all(is_ready));
            first.is_some_and(|first| timetable.serve(&first, yielding).is_ok())
        });
        yielding.truncate(count);
        if outcome.is_err() && self.agendas[party[0]].next().is_some_and(Task::is_optional) {
            let agenda = self.edit(party[0]);
            agenda.tasks.remove(agenda.served.len());
            return Ok(());
        }
        outcome
    }

    /// Whether every task is routed.
    pub fn is_complete(&self) -> bool {
        self.agendas.iter().all(|agenda| agenda.next().is_none())
    }

    /// Routes the robot's next task, after [`Self::untie`].
    pub fn serve_again(&mut self, robot: usize) -> Result<(), Setback> {
        self.party(robot).ok_or(Setback::NoWay).and_then(|party| self.serve(&party, &mut Vec::new()))
    }
}
