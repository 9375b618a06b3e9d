//! What does not change while the dispatcher runs: the map, the fleet and how to reach it.

use std::time::{Duration, SystemTime};

use anyhow::{Result, anyhow, ensure};
use foldhash::HashMap;

use crate::engine::Prepared;
use baton_api::{self as api, VdaVersion};
use baton_formats::vda5050::Writer;
use baton_scheduler::{Places, Robot};
use baton_terrain::travel::Network;
use baton_terrain::{Terrain, TypeSet, VertexId};

/// With no headway two vehicles may swap blocks at one moment, and driven by order each would wait for the other.
const LEAST_HEADWAY: f64 = 0.1;

pub struct Settings {
    pub orders: api::OrderOptions,
    /// The first level of each topic.
    pub interface: String,
    pub search: api::ScheduleOptions,
    pub threads: usize,
    /// Seconds without a report, after which a vehicle gets no work.
    pub silent_after: f64,
    /// How many ended jobs are remembered.
    pub kept_jobs: usize,
}

pub struct Site {
    pub prepared: Prepared,
    pub settings: Settings,
    /// The robots and the rules, with no jobs.
    pub fleet: api::Shift,
    pub robots: Vec<Robot>,
    pub chargers: Vec<VertexId>,
    pub places: Places,
    /// By vehicle: its topics, but for their last level.
    pub topics: Vec<String>,
    by_topic: HashMap<String, usize>,
}

impl Site {
    pub fn new(prepared: Prepared, mut fleet: api::Shift, settings: Settings) -> Result<Self> {
        (fleet.jobs, fleet.previous, fleet.traffic) = (Vec::new(), None, Some(true));
        let shift = prepared
            .engine()
            .check_shift(&fleet)
            .map_err(|error| anyhow!(error.message.replace('\n', "; ")))?;
        ensure!(!shift.robots.is_empty(), "there are no robots; list some, or give a fleet with --fleet");
        fleet.headway = Some(shift.headway.0.max(LEAST_HEADWAY));
        fleet.buffers = transfer_points(&prepared.terrain, &shift)
            .map(|vertex| prepared.terrain.name(vertex).to_owned())
            .collect();
        for (_, robot) in fleet.robots.iter_mut().enumerate().filter(|(number, _)| shift.shares_home(*number))
        {
            tracing::warn!(robot = ?robot.id, "its home is left out, since two vehicles cannot stand at one vertex");
            robot.home.clear();
        }
        let network = Network::open(&prepared.terrain, prepared.engine().setting.cancel);
        let mut writer = Writer::new(network, &settings.orders, "", SystemTime::UNIX_EPOCH);
        let major = if settings.orders.version() == VdaVersion::VdaVersion30 { 3 } else { 2 };
        let topic = |robot: &api::ShiftRobot| {
            let (manufacturer, serial) = writer.address(&robot.id);
            format!("{}/v{major}/{manufacturer}/{serial}", settings.interface)
        };
        let topics: Vec<_> = fleet.robots.iter().map(topic).collect();
        ensure!(writer.notes.is_empty(), Vec::from_iter(writer.notes).join("; "));
        let is_sound = |topic: &&String| {
            !topic.contains(['+', '#']) && !topic.contains(char::is_control) && !topic.starts_with('$')
        };
        ensure!(
            topics.iter().all(|topic| is_sound(&topic)),
            "--interface and --manufacturer must have no + or # and no control characters"
        );
        Ok(Self {
            places: Places::new(&prepared.terrain, shift.robots.iter().map(|robot| robot.radius).collect()),
            by_topic: topics.iter().cloned().zip(0..).collect(),
            chargers: shift.chargers.to_vec(),
            robots: shift.robots,
            prepared,
            settings,
            fleet,
            topics,
        })
    }

    pub fn terrain(&self) -> &Terrain {
        &self.prepared.terrain
    }

    pub fn network(&self) -> Network<'_> {
        Network::open(self.terrain(), self.prepared.engine().setting.cancel)
    }

    pub fn id(&self, vehicle: usize) -> &str {
        &self.fleet.robots[vehicle].id
    }

    pub fn vehicle(&self, id: &str) -> Option<usize> {
        self.fleet.robots.iter().position(|robot| robot.id == id)
    }

    /// The vehicle that a topic is about, and the topic's last level.
    pub fn sender<'a>(&self, topic: &'a str) -> Option<(usize, &'a str)> {
        let (stem, kind) = topic.rsplit_once('/')?;
        Some((*self.by_topic.get(stem)?, kind))
    }

    pub fn writer(&self, now: f64) -> Writer<'_> {
        Writer::new(
            self.network(),
            &self.settings.orders,
            "",
            SystemTime::UNIX_EPOCH + Duration::from_secs_f64(now),
        )
    }
}

/// A handover is a drop and a later pick, since two vehicles cannot stand at one vertex. With no places named for
/// it, it may happen where one type's lanes end and another's go on.
fn transfer_points<'a>(
    terrain: &'a Terrain,
    shift: &'a baton_scheduler::Shift,
) -> impl Iterator<Item = VertexId> + 'a {
    let fleet: TypeSet = shift.robots.iter().map(|robot| robot.vehicle.kind).collect();
    let is_border = move |&vertex: &VertexId| {
        let present = terrain.types_at(vertex).0 & fleet.0;
        let parts = terrain
            .forward()
            .links(vertex)
            .iter()
            .any(|link| ![0, present].contains(&(terrain.rules(link).types.0 & present)));
        parts && !terrain.is_pass_through(vertex)
    };
    let is_anywhere = shift.handover_at.is_empty() && fleet.0.count_ones() > 1;
    let borders = terrain.forward().vertices().take_while(move |_| is_anywhere).filter(is_border);
    shift.buffers.iter().chain(shift.handover_at.iter()).copied().chain(borders)
}
