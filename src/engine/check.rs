//! Checks a scenario's message against its terrain, into types that cannot be wrong.

use foldhash::HashMap;

use super::fields::{Checker, Field, Result, ScenarioLimits, require_distinct_ids, speed, time};
use baton_api::{self as api, Error};
use baton_routing::planner::{Robot, Scenario, Step};
use baton_terrain::travel::{Closures, SortedSet};
use baton_terrain::{Name, Quoted, Terrain, TypeSet, VehicleType, VertexId};

/// What a stream stated once, checked once. A fault in it is the error of each scenario that relies on it.
#[derive(Debug)]
pub struct Defaults {
    message: api::Scenario,
    robots: Result<Vec<Robot>>,
    places_in_fleet: HashMap<String, usize>,
    handover_at: Result<SortedSet<VertexId>>,
    closed_lanes: Result<Closures>,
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
            handover_at: checker
                .vertices("handover_at", &message.handover_at, TypeSet::ALL)
                .map_err(of_defaults),
            closed_lanes: checker.closed_lanes(&message.closed_lanes).map_err(of_defaults),
            message,
        }
    }

    /// The pickup and the drop-off of a scenario, as they are named.
    pub fn ends<'m>(&'m self, own: &'m api::Scenario) -> [&'m str; 2] {
        let pairs = [(&own.pickup, &self.message.pickup), (&own.dropoff, &self.message.dropoff)];
        pairs.map(|(own, default)| &**if own.is_empty() { default } else { own })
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

impl Checker<'_> {
    /// Fills `checked`, and gives the list of robots that its `origins` refer to.
    pub fn scenario<'m>(
        &self,
        message: &'m api::Scenario,
        defaults: &'m Defaults,
        checked: &mut Checked,
    ) -> Result<&'m [api::Robot]> {
        let base = &defaults.message;
        self.id("id", message.id.as_bytes())?;
        let (robots, updates) = (&message.robots[..], &message.robot_updates[..]);
        let fleet = match (robots, updates) {
            ([], _) => self.default_fleet(defaults, updates, checked).map(|()| &base.robots[..]),
            (_, []) => self.robots(robots, checked).map(|()| robots),
            _ => Err(Error::invalid(
                "robot_updates: they change a default fleet, so they cannot go with robots",
            )),
        };
        let scenario = &mut checked.scenario;
        let has_types =
            !self.terrain.vehicle_types().is_empty() && fleet.is_ok() && !scenario.robots.is_empty();
        let types =
            if has_types { scenario.robots.iter().map(|robot| robot.kind).collect() } else { TypeSet::ALL };
        let [pickup, dropoff] = defaults.ends(message);
        (scenario.pickup, scenario.dropoff) =
            (self.vertex("pickup", pickup, types)?, self.vertex("dropoff", dropoff, types)?);
        let duration = |field, own: Option<f64>, default| time(field, own.or(default).unwrap_or(0.0));
        scenario.package_ready_at =
            duration("package_ready_at", message.package_ready_at, base.package_ready_at)?;
        scenario.pickup_time = duration("pickup_time", message.pickup_time, base.pickup_time)?;
        scenario.handover_time = duration("handover_time", message.handover_time, base.handover_time)?;
        scenario.dropoff_time = duration("dropoff_time", message.dropoff_time, base.dropoff_time)?;
        scenario.handover_at = match &message.handover_at[..] {
            [] => defaults.handover_at.clone()?,
            own => self.vertices("handover_at", own, types)?,
        };
        // Closures add up: no scenario may reopen a lane that is closed for the whole fleet.
        scenario.closed_lanes = defaults.closed_lanes.clone()?;
        if !message.closed_lanes.is_empty() {
            scenario.closed_lanes = self
                .closed_lanes(&message.closed_lanes)?
                .iter()
                .chain(&*scenario.closed_lanes)
                .copied()
                .collect();
        }
        fleet
    }

    fn robots(&self, messages: &[api::Robot], checked: &mut Checked) -> Result<()> {
        self.count("robots", messages.len())?;
        let Checked { scenario, origins, distinct_ids, starts } = checked;
        // Most scenarios have the same robots as the one before.
        if !messages.iter().map(|robot| &robot.id).eq(&*distinct_ids) {
            require_distinct_ids("robots", messages.iter().map(|robot| &*robot.id))?;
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
            let kind = match robot.r#type.as_bytes() {
                [] => VehicleType::NONE,
                name => self.vehicle_type(field(".type"), name)?,
            };
            scenario.robots.push(Robot {
                kind,
                at: start.map_or_else(|| self.vertex(field(".at"), &robot.at, kind.alone()), Ok)?,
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
            robot.kind = update
                .r#type
                .as_ref()
                .map_or(Ok(robot.kind), |name| self.vehicle_type(field(".type"), name.as_bytes()))?;
            robot.at = update
                .at
                .as_ref()
                .map_or(Ok(robot.at), |at| self.vertex(field(".at"), at, robot.kind.alone()))?;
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

    pub fn steps<'n>(
        &self,
        steps: &[api::Step],
        scenario: &Scenario,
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
            let robot: usize = *robots.get(&*step.robot).ok_or_else(unknown)?;
            Ok(Step { robot, to: self.vertex(field(".to"), &step.to, scenario.robots[robot].kind.alone())? })
        };
        steps.iter().enumerate().map(step).collect()
    }
}
