//! Finds the first moment at which two robots are in each other's way. It shares nothing with `traffic`.

use baton_terrain::{Position, Terrain, VertexId};
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::phases::{Phase, Phases};
use crate::model::{Clash, Contest, History, Seconds, Shift};

/// Overlaps of less than this, in seconds or in metres, are rounding.
const SLACK: f64 = 8e-6;

/// A robot's use of something, over its phases from `first` to `last`.
#[derive(Clone, Copy)]
struct Use {
    robot: usize,
    first: usize,
    last: usize,
    start: Seconds,
    end: Seconds,
}

/// The numbers of the vertices or the blocks that a phase uses.
type Keys = SmallVec<[usize; 4]>;

struct Checker<'a> {
    terrain: &'a Terrain,
    shift: &'a Shift,
    phases: Phases<'a>,
    /// For two robots, the lower first, the phases in which each stands at a handover between them.
    handovers: HashMap<[usize; 2], Vec<[usize; 2]>>,
}

pub fn first_clash(terrain: &Terrain, shift: &Shift, history: &History) -> Option<Clash> {
    let checker = Checker::new(terrain, shift, history);
    let all = [checker.at_vertices(), checker.in_blocks(), checker.on_the_ground(), checker.in_rings()];
    all.into_iter().flatten().min_by(|a, b| a.time.total_cmp(&b.time))
}

impl<'a> Checker<'a> {
    fn new(terrain: &'a Terrain, shift: &'a Shift, history: &'a History) -> Self {
        let mut handovers = HashMap::<_, Vec<_>>::default();
        for mut stands in history.handovers.iter().copied() {
            stands.sort_by_key(|stand| stand.robot);
            handovers
                .entry(stands.map(|stand| stand.robot))
                .or_default()
                .push(stands.map(|stand| 2 * stand.drives));
        }
        Self { terrain, shift, phases: Phases { shift, history }, handovers }
    }

    /// The pairs of stands in which two robots, the lower first, may be together.
    fn meetings(&self, robots: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
        let [home, other_home] = robots.map(|robot| self.shift.robots[robot].home);
        let at_home =
            (home.is_some() && home == other_home).then(|| robots.map(|robot| self.phases.last(robot)));
        [[0, 0]].into_iter().chain(self.handovers.get(&robots).into_iter().flatten().copied()).chain(at_home)
    }

    /// Adds `new` to the uses of one thing that are `open`, unless it overlaps one that it is `in_conflict` with.
    /// That sees the lower robot's first. Uses come in the order of their starts.
    fn admit(
        &self,
        open: &mut Vec<Use>,
        new: Use,
        contest: Contest,
        in_conflict: impl Fn([Use; 2]) -> bool,
    ) -> Option<Clash> {
        let outlasts = |one: Use, other: Use| one.end + self.shift.headway > other.start + Seconds(SLACK);
        open.retain(|&old| outlasts(old, new));
        let in_order = |old: Use| if old.robot < new.robot { [old, new] } else { [new, old] };
        let rival = open
            .iter()
            .find(|&&old| old.robot != new.robot && outlasts(new, old) && in_conflict(in_order(old)));
        let at = self.phases.get(new.robot, new.first).to;
        let clash = rival.map(|old| Clash { robots: [old.robot, new.robot], at, time: new.start, contest });
        open.push(new);
        clash
    }

    fn is_intrusion(&self, uses: [Use; 2]) -> bool {
        let is_within = |stands: [usize; 2]| {
            uses.iter().zip(stands).all(|(used, stand)| (used.first..=used.last).contains(&stand))
        };
        !self.meetings(uses.map(|used| used.robot)).any(is_within)
    }

    /// Each use of a vertex or a block lasts as long as `keys` has its number for the robot's phases.
    fn first_of_uses(
        &self,
        keys: impl Fn(&Phase) -> Keys,
        contest: impl Fn(usize) -> Contest,
    ) -> Option<Clash> {
        let mut open = HashMap::<usize, Vec<Use>>::default();
        self.phases.by_start().find_map(|phase| {
            let Phase { robot, number: first, start, .. } = phase;
            let has = |number: usize, key| keys(&self.phases.get(robot, number)).contains(&key);
            keys(&phase).into_iter().filter(|&key| first == 0 || !has(first - 1, key)).find_map(|key| {
                let later = (first + 1..=self.phases.last(robot)).take_while(|&number| has(number, key));
                let last = later.last().unwrap_or(first);
                let used = Use { robot, first, last, start, end: self.phases.get(robot, last).end };
                self.admit(open.entry(key).or_default(), used, contest(key), |uses| self.is_intrusion(uses))
            })
        })
    }

    fn at_vertices(&self) -> Option<Clash> {
        self.first_of_uses(|phase| smallvec![phase.to.index()], |_| Contest::Vertex)
    }

    fn in_blocks(&self) -> Option<Clash> {
        let mut blocks = HashMap::<[VertexId; 2], Vec<usize>>::default();
        for (number, block) in self.terrain.blocks().iter().enumerate() {
            let members = block.vertices.iter().map(|&vertex| [vertex; 2]).chain(block.lanes.iter().copied());
            members.for_each(|member| blocks.entry(member).or_default().push(number));
        }
        let keys = |&Phase { from, to, .. }: &Phase| {
            let mut keys: Keys = [[to; 2], [from.min(to), from.max(to)]]
                .iter()
                .filter_map(|member| blocks.get(member))
                .flatten()
                .copied()
                .collect();
            keys.sort_unstable();
            keys.dedup();
            keys
        };
        (!blocks.is_empty()).then(|| self.first_of_uses(keys, Contest::Block))?
    }

    fn on_the_ground(&self) -> Option<Clash> {
        self.shift.robots.iter().find(|robot| robot.radius > 0.0)?;
        let mut open = Vec::new();
        self.phases.by_start().find_map(|Phase { robot, number, start, end, .. }| {
            let used = Use { robot, first: number, last: number, start, end };
            self.admit(&mut open, used, Contest::Ground, |uses| self.are_too_near(uses))
        })
    }

    /// For uses of one phase each. Robots may be near on the way into a meeting and out of it.
    fn are_too_near(&self, uses: [Use; 2]) -> bool {
        let robots = uses.map(|used| used.robot);
        let reach: f64 = robots.map(|robot| self.shift.robots[robot].radius).iter().sum();
        let distance = |phases: [usize; 2]| {
            self.distance(&self.phases.get(robots[0], phases[0]), &self.phases.get(robots[1], phases[1]))
        };
        let between = |side: usize, stand: usize| stand.min(uses[side].first)..=stand.max(uses[side].first);
        let is_meeting = |[one, other]: [usize; 2]| {
            between(0, one).all(|phase| distance([phase, other]) < reach)
                && between(1, other).all(|phase| distance([one, phase]) < reach)
        };
        distance(uses.map(|used| used.first)) < reach - SLACK && !self.meetings(robots).any(is_meeting)
    }

    /// Between the grounds of two phases.
    fn distance(&self, one: &Phase, other: &Phase) -> f64 {
        let lines = |phase: &Phase| {
            let [from, to] = [phase.from, phase.to].map(|vertex| self.terrain.vertex(vertex));
            let is_flat = from.level == to.level && from.position.is_some() && to.position.is_some();
            let ends = if is_flat { [Some([from, to]), None] } else { [Some([from; 2]), Some([to; 2])] };
            ends.into_iter()
                .flatten()
                .filter_map(|[from, to]| Some((&from.level, [from.position?, to.position?])))
        };
        let on_one_level = lines(one).flat_map(|(level, one)| {
            lines(other)
                .filter(move |(other, _)| *other == level)
                .map(move |(_, other)| between_lines(one, other))
        });
        on_one_level.fold(f64::INFINITY, f64::min)
    }

    fn in_rings(&self) -> Option<Clash> {
        let mut drives = self
            .phases
            .by_start()
            .filter(|phase| phase.end > phase.start && phase.from != phase.to)
            .peekable();
        let mut together = Vec::new();
        while let Some(drive) = drives.next() {
            together.push(drive);
            if drives.peek().is_none_or(|next| next.start - drive.start >= Seconds(1e-6)) {
                if let Some(clash) = (together.len() > 1).then(|| ring(&together)).flatten() {
                    return Some(clash);
                }
                together.clear();
            }
        }
        None
    }
}

/// Among drives that start together, two of a ring in which each goes where the next is leaving.
fn ring(together: &[Phase]) -> Option<Clash> {
    let (mut leaving, mut behind) = (HashMap::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
    for (number, drive) in together.iter().enumerate() {
        leaving.entry(drive.from).or_default().push(number);
        behind.entry(drive.to).or_default().push(number);
    }
    // Whoever goes where nobody is leaving is free to go, and may free the one behind.
    let mut free: Vec<_> =
        (0..together.len()).filter(|&number| !leaving.contains_key(&together[number].to)).collect();
    while let Some(number) = free.pop() {
        let from = together[number].from;
        leaving.entry(from).or_default().retain(|&other| other != number);
        if leaving[&from].is_empty() {
            free.extend(behind.remove(&from).into_iter().flatten());
        }
    }
    let waited_for =
        |number: usize| leaving.get(&together[number].to).and_then(|stuck| stuck.first()).copied();
    let stuck = (0..together.len()).find(|&number| waited_for(number).is_some())?;
    // Following the waits long enough ends inside the ring.
    let inside = (0..together.len()).try_fold(stuck, |number, _| waited_for(number))?;
    let (drive, other) = (together[inside], together[waited_for(inside)?]);
    Some(Clash {
        robots: [other.robot, drive.robot],
        at: drive.to,
        time: drive.start,
        contest: Contest::Ring,
    })
}

/// Two straight lines that do not cross are nearest at an end of one of them.
fn between_lines([a, b]: [Position; 2], [c, d]: [Position; 2]) -> f64 {
    let from = |origin: Position, to: Position| [to.x - origin.x, to.y - origin.y];
    let cross = |[x, y]: [f64; 2], [u, v]: [f64; 2]| x * v - y * u;
    let (one, other, apart) = (from(a, b), from(c, d), from(a, c));
    let shares = [cross(apart, other), cross(apart, one)].map(|area| area / cross(one, other));
    let to_line = |point: Position, origin: Position, [x, y]: [f64; 2]| {
        let [u, v] = from(origin, point);
        let share = Some((u * x + v * y) / (x * x + y * y))
            .filter(|share| share.is_finite())
            .map_or(0.0, |share| share.clamp(0.0, 1.0));
        (u - share * x).hypot(v - share * y)
    };
    if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
        return 0.0;
    }
    [to_line(a, c, other), to_line(b, c, other), to_line(c, a, one), to_line(d, a, one)]
        .into_iter()
        .fold(f64::INFINITY, f64::min)
}
