//! What a picture tells, whether of a plan or of a shift. Times count from `Story::origin`.

use baton_formats::times::Calendar;
use baton_terrain::travel::Profile;
use baton_terrain::{Load, VertexId};

#[derive(Default)]
pub struct Story {
    pub title: String,
    pub outcome: String,
    /// On the caller's clock.
    pub origin: f64,
    pub calendar: Calendar,
    /// When the replay ends.
    pub end: f64,
    pub actors: Vec<Actor>,
    /// Robots that never move.
    pub idle: Vec<(String, VertexId)>,
    /// For each package, who has it from when.
    pub parcels: Vec<Vec<(f64, Holder)>>,
    pub marks: Vec<Mark>,
    /// What is going on, each until its time.
    pub captions: Vec<(f64, String)>,
    pub charts: Vec<Chart>,
}

/// A robot that has work.
pub struct Actor {
    pub name: String,
    pub start: VertexId,
    pub drives: Vec<Drive>,
}

pub struct Drive {
    pub load: Load,
    /// When the robot is at each vertex.
    pub way: Vec<(f64, VertexId)>,
}

impl Drive {
    /// `None` if the profile cannot drive the route.
    pub fn along(profile: Profile, load: Load, route: &[VertexId], leave_at: f64) -> Option<Self> {
        let mut way = vec![(leave_at, *route.first()?)];
        for hop in route.windows(2) {
            way.push((way.last()?.0 + profile.hop((hop[0], hop[1]))?.1, hop[1]));
        }
        Some(Self { load, way })
    }
}

#[derive(Clone, Copy)]
pub enum Holder {
    Floor(VertexId),
    Actor(usize),
    /// It is not there yet, or gone.
    Nobody,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    Pickup,
    Handover,
    Buffer,
    Dropoff,
}

pub struct Mark {
    pub sign: Sign,
    pub at: VertexId,
    pub label: String,
}

pub struct Chart {
    pub heading: &'static str,
    pub rows: Vec<Row>,
}

#[derive(Default)]
pub struct Row {
    pub name: String,
    /// Whose badge it has.
    pub actor: Option<usize>,
    pub spans: Vec<Span>,
    pub handovers: Vec<f64>,
    pub remark: String,
    /// Of its battery, from 0 to 1, at the times where its slope changes.
    pub levels: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Driving,
    Waiting,
    Handling,
    Carrying,
    /// By other robots.
    HeldUp,
    GivingWay,
    Charging,
}

pub struct Span {
    pub activity: Activity,
    pub from: f64,
    pub to: f64,
    /// Whose colour it has.
    pub actor: Option<usize>,
    /// What it is for, or who does it.
    pub detail: String,
}

impl Row {
    /// Leaves out what takes no time.
    pub fn add(&mut self, activity: Activity, (from, to): (f64, f64), actor: Option<usize>, detail: &str) {
        self.spans.extend((to > from).then(|| Span { activity, from, to, actor, detail: detail.to_owned() }));
    }
}

impl Story {
    /// Past this, a map shows how much each lane is used, and a replay shows only the drives under way.
    pub fn is_crowded(&self) -> bool {
        self.marks.len() + self.actors.len() > 20
    }

    /// What stands on each actor's badge: its id, or a short form if all of those differ.
    pub fn tags(&self) -> Vec<String> {
        let short = |id: &str| {
            let digits = &id[id.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
            match id.chars().count() {
                ..=6 => id.to_owned(),
                _ if (1..=4).contains(&digits.len()) => {
                    format!("{}…{digits}", String::from_iter(id.chars().take(1)))
                }
                _ => id.chars().take(5).chain(['…']).collect(),
            }
        };
        let tags: Vec<_> = self.actors.iter().map(|actor| short(&actor.name)).collect();
        let are_distinct = tags.iter().collect::<foldhash::HashSet<_>>().len() == tags.len();
        if are_distinct { tags } else { self.actors.iter().map(|actor| actor.name.clone()).collect() }
    }

    /// The last time in any chart.
    pub fn horizon(&self) -> f64 {
        let rows = self.charts.iter().flat_map(|chart| &chart.rows);
        rows.flat_map(|row| &row.spans).map(|span| span.to).fold(self.end, f64::max)
    }
}
