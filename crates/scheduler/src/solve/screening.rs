//! From a shift to a first solution: sets aside what is impossible, and concedes what cannot be met.

use baton_routing::planner::Setting;

use super::concessions::{check_batteries, check_homes, doubt, make_room, relieve};
use super::excerpt::Excerpt;
use super::single;
use super::solver::{Outcome, Solver};
use crate::assign::Solution;
use crate::budget::Options;
use crate::model::{Fault, Obstacle, Reason, Shift};
use crate::problem::{KnownJourney, Problem};
use crate::proof::{self, Examiner, Verdict};
use crate::roads::Roads;

pub enum Opening<'a> {
    /// The shift needs no search.
    Solved(Outcome),
    Started(Box<Solver<'a>>),
}

/// Each round that does not end takes something out of the shift, adds a journey or gives up a limit. So one ends.
pub fn open<'a>(setting: Setting<'a>, excerpt: &mut Excerpt, options: Options) -> Result<Opening<'a>, Fault> {
    let whole: &Shift = excerpt.whole;
    let (mut roads, mut examiner) = (Roads::new(&setting, whole), Examiner::new(setting));
    check_batteries(excerpt, &mut roads);
    loop {
        let needing_a_job = check_homes(excerpt, &mut roads);
        setting.cancel.check()?;
        if let Some(outcome) = single::by_planner(setting, &excerpt.shift) {
            return Ok(Opening::Solved(outcome));
        }
        let mut problem = Problem::new(setting, excerpt.shift.clone(), &excerpt.known, options)?;
        problem.instance.needing_a_job = (0..excerpt.robots.len())
            .filter(|&robot| needing_a_job.contains(&excerpt.robots[robot]))
            .collect();
        if relieve_the_tired(excerpt, &problem) {
            continue;
        }
        let prospects = proof::prospects(setting, &problem);
        let obstacles: Vec<_> = prospects.iter().map(|prospect| prospect.obstacle).collect();
        if remove_obstacles(excerpt, &mut roads, &obstacles)? {
            continue;
        }
        let mut solver = Solver::new(setting, problem, prospects, options)?;
        if examine_left_jobs(excerpt, &mut roads, &mut examiner, &solver)? {
            continue;
        }
        if solver.meet_demands()? {
            return Ok(Opening::Started(Box::new(solver)));
        }
        let (problem, best) = (solver.problem(), solver.best());
        let stranded = problem.needing_a_job.iter().filter(|&&robot| best.routes[robot].is_empty());
        let missing = (0..problem.shift.jobs.len())
            .filter(|&job| problem.shift.jobs[job].is_required && !best.has(problem, job));
        let missing = one_for_each_robot(&problem.shift, missing);
        for &job in &missing {
            make_room(excerpt, &mut roads, job, Reason::NotFound(doubt(problem, job)))?;
            // A robot that is taken out changes all numbers.
            if excerpt.robots.len() < problem.drivers.len() {
                break;
            }
        }
        for &robot in stranded.filter(|_| missing.is_empty()) {
            excerpt.is_faithful = false;
            relieve(excerpt, robot);
        }
    }
}

/// Those that find no charges to get home by, even with no job. Tells whether there were any.
fn relieve_the_tired(excerpt: &mut Excerpt, problem: &Problem) -> bool {
    let idle = if problem.has_batteries { Solution::new(problem) } else { Solution::default() };
    let is_tired = |&robot: &usize| {
        let own = &problem.shift.robots[robot];
        idle.routes[robot].charging.has_failed
            && (own.home.is_some() || own.home_by.is_finite())
            && !problem.needing_a_job.contains(&robot)
    };
    let tired: Vec<_> = (0..idle.routes.len()).filter(is_tired).collect();
    tired.iter().for_each(|&robot| relieve(excerpt, robot));
    excerpt.is_faithful &= tired.is_empty();
    !tired.is_empty()
}

/// What is conceded for one package on a robot may do for the others on it.
fn one_for_each_robot(shift: &Shift, jobs: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut is_seen = vec![false; shift.robots.len()];
    jobs.filter(|&job| {
        shift.jobs[job].holder().is_none_or(|robot| !std::mem::replace(&mut is_seen[robot], true))
    })
    .collect()
}

/// Tells whether there were any.
fn remove_obstacles(
    excerpt: &mut Excerpt,
    roads: &mut Roads,
    obstacles: &[Option<Obstacle>],
) -> Result<bool, Fault> {
    let barred = (0..obstacles.len()).filter(|&job| obstacles[job].is_some());
    let required =
        one_for_each_robot(&excerpt.shift, barred.clone().filter(|&job| excerpt.shift.jobs[job].is_required));
    for (&job, obstacle) in required.iter().filter_map(|job| Some((job, obstacles[*job]?))) {
        make_room(excerpt, roads, job, Reason::Impossible(obstacle))?;
        if excerpt.jobs.len() < obstacles.len() {
            break;
        }
    }
    let has_any = barred.count() > 0;
    if has_any && required.is_empty() {
        excerpt.set_aside(obstacles);
    }
    Ok(has_any)
}

/// Looks on the terrain itself for each job that has no place and that no one robot could do. Tells whether that
/// found an obstacle or a journey.
fn examine_left_jobs(
    excerpt: &mut Excerpt,
    roads: &mut Roads,
    examiner: &mut Examiner,
    solver: &Solver,
) -> Result<bool, Fault> {
    let (problem, known_before) = (solver.problem(), excerpt.known.len());
    let mut obstacles = vec![None; excerpt.jobs.len()];
    for job in (0..obstacles.len()).filter(|&job| !solver.best().has(problem, job) && !problem.is_easy(job)) {
        if !std::mem::replace(&mut excerpt.is_examined[job], true) {
            match examiner.examine(&problem.shift, job) {
                Verdict::Possible { transfers, .. } if !transfers.is_empty() => {
                    excerpt.known.push(KnownJourney { job, transfers })
                }
                Verdict::Impossible(obstacle) => obstacles[job] = Some(obstacle),
                Verdict::Possible { .. } | Verdict::Unknown => {}
            }
        }
    }
    let has_journeys = excerpt.known.len() > known_before;
    Ok(remove_obstacles(excerpt, roads, &obstacles)? || has_journeys)
}
