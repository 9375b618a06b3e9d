//! Checks a scenario's message against its terrain, into types that cannot be wrong.

use std::fmt::Display;

use foldhash::{HashMap, HashSet};

use crate::api::{self, Error, ErrorCode};
use crate::planner::{Robot, Scenario, SortedSet, Step};
use crate::terrain::{Name, Quoted, Speed, Terrain, TerrainLimits, VertexId};

type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, Copy)]
pub struct ScenarioLimits {
    pub robots: usize,
    pub id_bytes: usize,
}

impl ScenarioLimits {
    pub const DEFAULT: Self = Self { robots: 10_000, id_bytes: TerrainLimits::DEFAULT.id_bytes };
}

/// What a stream stated once, checked once. A fault in it is the error of each scenario that relies on it.
#[derive(Debug)]
pub struct Defaults {
    message: api::Scenario,
    robots: Result<Vec<Robot>>,
    places_in_fleet: HashMap<String, usize>,
    handover_at: Result<SortedSet<VertexId>>,
    closed_lanes: Result<SortedSet<(VertexId, VertexId)>>,
}

impl Defaults {
    pub fn new(message: api::Scenario, terrain: &Terrain, limits: ScenarioLimits) -> Self {
        let (checker, mut checked) = (Checker { terrain, limits }, Checked::default());
        let of_defaults =
            |error: Error| Error { message: format!("in the fleet or defaults, {}", error.message), ..error };
        let robots = if message.robot_updates.is_empty() {
            checker.robots(&message.robots, &mut checked).map(|()| checked.scenario.robots)
        } else {
            Err(Error::invalid("robot_updates: they belong in scenarios"))
        };
        Self {
            robots: robots.map_err(of_defaults),
            places_in_fleet: message.robots.iter().map(|robot| robot.id.to_string()).zip(0..).collect(),
            handover_at: checker.handover_at(&message.handover_at).map_err(of_defaults),
            closed_lanes: checker.closed_lanes(&message.closed_lanes).map_err(of_defaults),
            message,
        }
    }
}

/// Buffers that are filled anew for each scenario.
#[derive(Default)]
pub struct Checked {
    pub scenario: Scenario,
    /// Each robot's place in the list of messages that it came from.
    pub origins: Vec<usize>,
    /// The last list of robot ids that had none missing and none twice.
    distinct_ids: Vec<Name>,
    starts: Vec<Option<VertexId>>,
}

pub struct Checker<'a> {
    pub terrain: &'a Terrain,
    pub limits: ScenarioLimits,
}

impl Checker<'_> {
    /// Fills `checked`, and gives the list of robots that its `origins` refer to.
    pub fn scenario<'m>(
        &self,
        message: &'m api::Scenario,
        defaults: &'m Defaults,
        checked: &mut Checked,
    ) -> Result<&'m [api::Robot]> {
        let (scenario, base) = (&mut checked.scenario, &defaults.message);
        self.id("id", message.id.as_bytes())?;
        let either = |own: &'m str, default: &'m str| if own.is_empty() { default } else { own };
        scenario.pickup = self.vertex("pickup", either(&message.pickup, &base.pickup))?;
        scenario.dropoff = self.vertex("dropoff", either(&message.dropoff, &base.dropoff))?;
        let duration = |field, own: Option<f64>, default| time(field, own.or(default).unwrap_or(0.0));
        scenario.package_ready_at =
            duration("package_ready_at", message.package_ready_at, base.package_ready_at)?;
        scenario.pickup_time = duration("pickup_time", message.pickup_time, base.pickup_time)?;
        scenario.handover_time = duration("handover_time", message.handover_time, base.handover_time)?;
        scenario.dropoff_time = duration("dropoff_time", message.dropoff_time, base.dropoff_time)?;
        scenario.handover_at = match &message.handover_at[..] {
            [] => defaults.handover_at.clone()?,
            own => self.handover_at(own)?,
        };
        scenario.closed_lanes = match &message.closed_lanes[..] {
            [] => defaults.closed_lanes.clone()?,
            own => self.closed_lanes(own)?,
        };
        match (&message.robots[..], &message.robot_updates[..]) {
            ([], updates) => self.default_fleet(defaults, updates, checked).map(|()| &base.robots[..]),
            (own, []) => self.robots(own, checked).map(|()| own),
            _ => Err(Error::invalid(
                "robot_updates: they change a default fleet, so they cannot go with robots",
            )),
        }
    }

    fn robots(&self, messages: &[api::Robot], checked: &mut Checked) -> Result<()> {
        self.count("robots", messages.len())?;
        let Checked { scenario, origins, distinct_ids, starts } = checked;
        // Most scenarios have the same robots as the one before.
        if !messages.iter().map(|robot| &robot.id).eq(&*distinct_ids) {
            require_distinct_ids(messages)?;
            distinct_ids.clear();
            distinct_ids.extend(messages.iter().map(|robot| robot.id.clone()));
        }
        scenario.robots.clear();
        origins.clear();
        origins.extend(0..messages.len());
        // The lookups get a loop of their own, so that their cache misses overlap.
        starts.clear();
        starts.extend(messages.iter().map(|robot| self.terrain.find_by_id(&robot.at)));
        for (number, (robot, start)) in messages.iter().zip(starts).enumerate() {
            let field = |name| Field("robots", number, name);
            self.id(field(".id"), robot.id.as_bytes())?;
            scenario.robots.push(Robot {
                at: start.map_or_else(|| self.vertex(field(".at"), &robot.at), Ok)?,
                speed: speed(field(".speed"), robot.speed)?,
                ready_at: time(field(".ready_at"), robot.ready_at)?,
            });
        }
        Ok(())
    }

    fn default_fleet(
        &self,
        defaults: &Defaults,
        updates: &[api::RobotUpdate],
        checked: &mut Checked,
    ) -> Result<()> {
        const ABSENT: usize = usize::MAX;
        let (robots, origins) = (&mut checked.scenario.robots, &mut checked.origins);
        robots.clone_from(defaults.robots.as_ref().map_err(Error::clone)?);
        origins.clear();
        origins.extend(0..robots.len());
        for (number, update) in updates.iter().enumerate() {
            let field = |name| Field("robot_updates", number, name);
            let unknown = || {
                Error::invalid(format!(
                    "{}: the default fleet has no robot {}",
                    field(".id"),
                    Quoted(&update.id)
                ))
            };
            let place = *defaults.places_in_fleet.get(&update.id).ok_or_else(unknown)?;
            let robot = &mut robots[place];
            robot.at = update.at.as_ref().map_or(Ok(robot.at), |at| self.vertex(field(".at"), at))?;
            robot.speed = update.speed.map_or(Ok(robot.speed), |value| speed(field(".speed"), value))?;
            robot.ready_at =
                update.ready_at.map_or(Ok(robot.ready_at), |value| time(field(".ready_at"), value))?;
            origins[place] = if update.absent { ABSENT } else { place };
        }
        if updates.iter().any(|update| update.absent) {
            origins.retain(|&place| place != ABSENT);
            *robots = origins.iter().map(|&place| robots[place]).collect();
        }
        Ok(())
    }

    fn handover_at(&self, names: &[String]) -> Result<SortedSet<VertexId>> {
        names
            .iter()
            .enumerate()
            .map(|(number, name)| self.vertex(Field("handover_at", number, ""), name))
            .collect()
    }

    fn closed_lanes(&self, lanes: &[api::ClosedLane]) -> Result<SortedSet<(VertexId, VertexId)>> {
        let leads = |from, to| self.terrain.forward().links(from).iter().any(|link| link.head == to);
        let closure = |(number, lane): (usize, &api::ClosedLane)| {
            let field = |name| Field("closed_lanes", number, name);
            let (from, to) = (self.vertex(field(".from"), &lane.from)?, self.vertex(field(".to"), &lane.to)?);
            if leads(from, to) || leads(to, from) {
                return Ok((from, to));
            }
            Err(Error::invalid(format!(
                "{}: no lane joins {} and {}",
                field(""),
                Quoted(&lane.from),
                Quoted(&lane.to)
            )))
        };
        lanes.iter().enumerate().map(closure).collect()
    }

    pub fn steps<'n>(
        &self,
        steps: &[api::Step],
        robot_ids: impl Iterator<Item = &'n str>,
    ) -> Result<Vec<Step>> {
        self.count("steps", steps.len())?;
        let robots: HashMap<_, _> = robot_ids.zip(0..).collect();
        let step = |(number, step): (usize, &api::Step)| {
            let field = |name| Field("steps", number, name);
            let unknown = || {
                Error::invalid(format!(
                    "{}: the scenario has no robot {}",
                    field(".robot"),
                    Quoted(&step.robot)
                ))
            };
            Ok(Step {
                robot: *robots.get(&*step.robot).ok_or_else(unknown)?,
                to: self.vertex(field(".to"), &step.to)?,
            })
        };
        steps.iter().enumerate().map(step).collect()
    }

    #[inline]
    fn vertex(&self, field: impl Display, name: &str) -> Result<VertexId> {
        self.terrain.find(name).ok_or_else(|| match self.id(&field, name.as_bytes()) {
            Err(too_long) => too_long,
            Ok(()) if name.is_empty() => Error::invalid(format!("{field}: missing; it must name a vertex")),
            Ok(()) => Error::new(
                ErrorCode::UnknownVertex,
                format!("{field}: {}", self.terrain.explain_unknown(name)),
            ),
        })
    }

    #[inline]
    fn id(&self, field: impl Display, id: &[u8]) -> Result<()> {
        let (bytes, limit) = (id.len(), self.limits.id_bytes);
        let fault = || format!("{field}: {bytes} bytes long, past the limit of {limit} (--max-id-length)");
        if bytes <= limit { Ok(()) } else { Err(Error::new(ErrorCode::LimitExceeded, fault())) }
    }

    fn count(&self, field: &str, count: usize) -> Result<()> {
        let fault =
            || format!("{field}: {count} of them, past the limit of {} (--max-robots)", self.limits.robots);
        if count <= self.limits.robots { Ok(()) } else { Err(Error::new(ErrorCode::LimitExceeded, fault())) }
    }
}

fn require_distinct_ids(robots: &[api::Robot]) -> Result<()> {
    let mut seen = HashSet::with_capacity_and_hasher(robots.len(), Default::default());
    for (number, api::Robot { id, .. }) in robots.iter().enumerate() {
        let field = Field("robots", number, ".id");
        if id.as_bytes().is_empty() {
            return Err(Error::invalid(format!("{field}: a robot needs an id")));
        }
        if !seen.insert(id) {
            return Err(Error::invalid(format!("{field}: duplicate robot id {}", Quoted(id))));
        }
    }
    Ok(())
}

/// A list, a place in it and a field of that item, written out only when there is a fault to report.
struct Field(&'static str, usize, &'static str);

impl Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}[{}]{}", self.0, self.1, self.2)
    }
}

#[inline]
fn speed(field: impl Display, value: f64) -> Result<Speed> {
    Speed::new(value)
        .ok_or_else(|| Error::invalid(format!("{field}: must be finite and above 0, not {value:?}")))
}

#[inline]
fn time(field: impl Display, value: f64) -> Result<f64> {
    let fault = || Error::invalid(format!("{field}: must be finite and at least 0, not {value:?}"));
    // Searches order times by their bits, where -0 would come last.
    if (0.0..f64::INFINITY).contains(&value) { Ok(value.abs()) } else { Err(fault()) }
}
