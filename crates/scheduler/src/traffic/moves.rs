//! One step of the search: takes out a few robots that delay each other, with some of their jobs, and routes them
//! again at their true cost.
//!
//! After Li and others, "Anytime multi-agent path finding via large neighborhood search" (2021), and Chen and others,
//! "Integrated task assignment and path planning for capacitated multi-agent pickup and delivery" (2021).

use fastrand::Rng;
use smallvec::SmallVec;

use super::conflicts::Robots;
use super::plan::Plan;
use super::tasks::Tasks;
use crate::assign::random::{below, one_of, shuffle};
use crate::assign::{Score, local_move, perturb};
use crate::model::{Cost, Seconds};

/// Up to this many robots, all of them may be routed again at once.
const FEW: usize = 10;
/// How many of those in a robot's way are routed again with it.
const MOST_BLOCKERS: usize = 4;
/// The chances of each kind of step, and of the choices within one.
const REORDERING: f64 = 0.65;
const LOCAL_MOVE: f64 = 0.25;
const ALL_AT_ONCE: f64 = 0.7;
const DELAYED_FIRST: f64 = 0.7;
const CHANGE_OF_WAITING: f64 = 0.3;

/// The time in which tasks may change. Those done by `from` stay, and those after `until` are not routed.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub from: Seconds,
    pub until: Seconds,
}

/// One of a robot's served tasks.
#[derive(Clone, Copy)]
struct Pick {
    robot: usize,
    index: usize,
}

pub struct Mover<'a, 'b> {
    pub tasks: &'a Tasks<'a>,
    pub plan: &'b mut Plan<'a>,
    pub window: Window,
    pub rng: &'b mut Rng,
}

impl Mover<'_, '_> {
    /// Changes the plan, and gives its new score if that is better than `before` with `tolerance` added. The caller
    /// commits or rolls back.
    pub fn step(&mut self, before: Score, tolerance: Cost) -> Option<Score> {
        let mut loose = Robots::new();
        self.plan.timetable.tracks.work += 40;
        self.plan.timetable.sipp.salt = self.rng.u32(..) | 1;
        let since = if self.rng.f64() < REORDERING {
            self.reorder(&mut loose)
        } else {
            self.reassign(tolerance, &mut loose)
        }?;
        let (timetable, count) = (&mut self.plan.timetable, self.tasks.whole.robots.len());
        if count <= FEW && self.rng.f64() < ALL_AT_ONCE {
            (0..count).for_each(|robot| timetable.cut_at(robot, since.max(self.window.from), &mut loose));
        }
        timetable.settle(&loose, None).ok()?;
        let serves_more = self.plan.solution.unserved(self.tasks.problem) < before.unserved;
        let limit = if serves_more { Cost::INFINITY } else { before.cost + tolerance };
        let is_routed = self.plan.timetable.route_until(self.window.until, limit).ok()?;
        Some(self.plan.score(self.tasks))
            .filter(|score| is_routed && score.unserved <= before.unserved && score.cost < limit)
    }

    /// A task in the window at random.
    fn pick(&mut self) -> Option<Pick> {
        let robot = below(self.rng, self.plan.timetable.agendas.len());
        let served = &self.plan.timetable.agendas[robot].served;
        let first = served.partition_point(|served| served.done <= self.window.from);
        (first < served.len()).then(|| Pick { robot, index: first + below(self.rng, served.len() - first) })
    }

    /// The one of a few that was held up longest.
    fn pick_delayed(&mut self, among: usize) -> Option<Pick> {
        let picks: SmallVec<[_; 8]> = (0..among).filter_map(|_| self.pick()).collect();
        let held_up = |pick: &Pick| self.plan.timetable.agendas[pick.robot].served[pick.index].held_up;
        picks.into_iter().max_by(|a, b| held_up(a).total_cmp(&held_up(b)))
    }

    /// Routes a delayed robot and some that are in its way in another order. Gives the time that this goes back to.
    fn reorder(&mut self, loose: &mut Robots) -> Option<Seconds> {
        let among = one_of(self.rng, &[2, 4, 8]);
        let Pick { robot, index } = self.pick_delayed(among)?;
        let (timetable, rng) = (&mut self.plan.timetable, &mut *self.rng);
        let (begun, held_up) =
            (timetable.agendas[robot].served[index].begun, timetable.agendas[robot].served[index].held_up);
        if held_up == Seconds::ZERO && rng.f64() < 0.9 {
            return None;
        }
        let mut others: Robots =
            timetable.blockers(robot, index, rng).iter().map(|blocker| blocker.robot).collect();
        timetable.tracks.work += 10 * timetable.agendas[robot].tasks[index].drive.0.min(100.0) as u64;
        others.sort_unstable();
        others.dedup();
        shuffle(rng, &mut others);
        others.truncate(1 + below(rng, MOST_BLOCKERS));
        timetable.cut(robot, index, loose);
        others.iter().for_each(|&other| timetable.cut_at(other, begun.max(self.window.from), loose));
        // The delayed robot mostly goes first.
        let first = loose.iter().filter_map(|&robot| timetable.turn_of(robot)).fold(begun, Seconds::min);
        let span = (begun - first) * 2.0 + Seconds(1e-3);
        for &member in loose.iter() {
            let Some(turn) = timetable.turn_of(member) else { continue };
            let (agenda, is_first) = (timetable.edit(member), member == robot && rng.f64() < DELAYED_FIRST);
            let task = &mut agenda.tasks[agenda.served.len()];
            task.lead = first - turn + if is_first { Seconds(-1e-3) } else { span * rng.f64() };
            task.waits_first ^= rng.f64() < CHANGE_OF_WAITING;
        }
        Some(first)
    }

    /// Gives some jobs to other robots, or other places in their routes.
    fn reassign(&mut self, tolerance: Cost, loose: &mut Robots) -> Option<Seconds> {
        let (tasks, problem) = (self.tasks, self.tasks.problem);
        let among = one_of(self.rng, &[1, 1, 3]);
        let (seed, has_left) =
            (self.pick_delayed(among), !self.plan.solution.left.is_empty() && !self.window.until.is_finite());
        let is_changed = match seed {
            _ if has_left && (seed.is_none() || self.rng.f64() < 0.3) => {
                let solution = &mut self.plan.solution;
                let job = solution.left.swap_remove(below(self.rng, solution.left.len()));
                perturb(problem, solution, &mut [job], &[one_of(self.rng, &problem.by_speed)], self.rng)
            }
            Some(seed) if self.rng.f64() < LOCAL_MOVE => {
                let routes: SmallVec<[_; 4]> = (0..3)
                    .map(|_| one_of(self.rng, &problem.by_speed))
                    .chain(tasks.route_of(seed.robot))
                    .collect();
                local_move(problem, self.rng)(problem, &mut self.plan.solution, &routes, self.rng)
                    && self.plan.solution.retime(problem)
            }
            Some(seed) => self.move_jobs(seed)?,
            None => false,
        };
        let touched = self
            .plan
            .solution
            .touched()
            .iter()
            .map(|&route| &self.plan.timetable.agendas[tasks.robots[route]]);
        // With nobody in the way the change costs this much, and it can win back no more than traffic has cost.
        let at_stake: Cost = touched.map(|agenda| agenda.lost_since(self.window.from)).sum();
        let is_hopeful =
            has_left || self.plan.solution.extra_cost(problem) <= tolerance + at_stake * self.rng.f64();
        (is_changed && is_hopeful).then(|| self.plan.follow_solution(tasks, self.window.from, loose))?
    }

    /// The job of `seed`, and a few that are handled near it.
    fn move_jobs(&mut self, seed: Pick) -> Option<bool> {
        let (tasks, problem) = (self.tasks, self.tasks.problem);
        let mut picks = SmallVec::<[Pick; 4]>::from_elem(seed, 1);
        for _ in 0..one_of(self.rng, &[0, 0, 1, 1, 2, 3]) {
            let others: SmallVec<[_; 8]> =
                (0..self.tasks.robots.len().min(8)).filter_map(|_| self.pick()).collect();
            picks.extend(
                others.into_iter().min_by(|&a, &b| self.distance(seed, a).total_cmp(&self.distance(seed, b))),
            );
        }
        let mut jobs: SmallVec<[usize; 4]> = picks
            .iter()
            .filter_map(|&pick| self.job_after(pick))
            .map(|job| tasks.job_in_problem(job))
            .collect();
        jobs.sort_unstable();
        jobs.dedup();
        let (own, shuns_own) =
            (tasks.route_of(seed.robot)?, self.rng.f64() < if jobs.len() > 1 { 0.15 } else { 0.6 });
        let share = if self.tasks.robots.len() <= FEW { one_of(self.rng, &[0.5, 1.0]) } else { 1.0 };
        let routes: Vec<_> = problem
            .by_speed
            .iter()
            .copied()
            .filter(|&route| if route == own { !shuns_own } else { self.rng.f64() < share })
            .collect();
        Some(!jobs.is_empty() && perturb(problem, &mut self.plan.solution, &mut jobs, &routes, self.rng))
    }

    /// The job of the task, or of the next whose package is not on its way before the window.
    fn job_after(&self, Pick { robot, index }: Pick) -> Option<usize> {
        let agenda = &self.plan.timetable.agendas[robot];
        let fixed = &agenda.tasks[..agenda.served.partition_point(|served| served.done <= self.window.from)];
        let is_free = |job: &usize| fixed.iter().rev().take(4).all(|task| task.visit.job != Some(*job));
        agenda.tasks[index..].iter().filter_map(|task| task.visit.job).find(is_free)
    }

    fn distance(&self, one: Pick, other: Pick) -> Seconds {
        let (problem, agendas) = (self.tasks.problem, &self.plan.timetable.agendas);
        let [from, to] = [one, other].map(|pick| agendas[pick.robot].tasks[pick.index].activity.point);
        let [start, other_start] = [one, other].map(|pick| agendas[pick.robot].served[pick.index].start);
        problem.least_time(&problem.drivers[problem.by_speed[0]], from, to) + (start - other_start).abs()
    }
}
