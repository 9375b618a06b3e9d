//! Checks a shift's message against its terrain, into types that cannot be wrong.

use std::fmt::Display;
use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};

use super::places;
use crate::engine::fields::{Checker, Field, Result, require_distinct_id, speed, time};
use baton_api::{self as api, Error};
use baton_formats::shifts::Faults;
use baton_formats::times::Calendar;
use baton_scheduler::{Battery, Cost, Job, Level, Objective, Robot, Seconds, Shift, Size, Source, Weight};
use baton_terrain::travel::{Clock, Vehicle};
use baton_terrain::{Quoted, TypeSet, VertexId};

/// Within these, no sum or product of a shift's numbers overflows.
const LARGEST: f64 = 1e15;
const SPEEDS: RangeInclusive<f64> = 1e-9..=1e9;
const SHORTEST_CYCLE: f64 = 0.001;
const DEFAULT_MARGIN: f64 = 1.0;

pub struct Checked<'m> {
    pub message: &'m api::Shift,
    pub shift: Shift,
    /// Its origin is when the first robot is ready.
    pub clock: Clock,
    pub calendar: Calendar,
    pub robots: HashMap<&'m str, usize>,
    pub jobs: HashMap<&'m str, usize>,
    /// What was passed over in the message.
    pub notes: Vec<String>,
}

fn amount(field: impl Display, value: f64) -> Result<f64> {
    let value = time(&field, value)?;
    if value <= LARGEST {
        Ok(value)
    } else {
        Err(Error::invalid(format!("{field}: must be at most {LARGEST:e}, not {value:e}")))
    }
}

/// An open end, and any that no schedule could reach, is infinite.
fn deadline(field: impl Display, value: Option<f64>, clock: Clock) -> Result<Seconds> {
    match value {
        None | Some(LARGEST..) => Ok(Seconds::INFINITY),
        Some(value) => time(field, value).map(|time| Seconds(clock.elapsed(time))),
    }
}

fn battery(number: usize, robot: &api::ShiftRobot) -> Result<Option<Battery>> {
    let field = |name| Field("robots", number, name);
    let duration = |name, value: Option<f64>| match value {
        None => Ok(Seconds::INFINITY),
        Some(seconds @ SHORTEST_CYCLE..) => Ok(Seconds(seconds.min(f64::MAX / LARGEST))),
        Some(other) => Err(Error::invalid(format!(
            "{}: must be at least {SHORTEST_CYCLE} seconds, not {other:?}",
            field(name)
        ))),
    };
    let level = |name, value: f64| match value {
        0.0..=1.0 => Ok(Level(value.abs())),
        _ => {
            let hint = if (1.0..=100.0).contains(&value) {
                format!("; for {value} per cent, write {}", value / 100.0)
            } else {
                String::new()
            };
            Err(Error::invalid(format!("{}: a level is from 0 to 1, not {value}{hint}", field(name))))
        }
    };
    let battery = Battery {
        runtime: duration(".runtime", robot.runtime)?,
        standby: duration(".standby", robot.standby)?,
        charge_time: duration(".charge_time", robot.charge_time)?,
        level: level(".charge", robot.charge.unwrap_or(1.0))?,
        reserve: level(".reserve", robot.reserve.unwrap_or(0.0))?,
    };
    Ok(robot.runtime.map(|_| battery))
}

/// Adds whose field is at fault, since tables have no numbers for their rows.
fn naming<'a>(what: &'a str, id: &'a str) -> impl Fn(Error) -> Error + 'a {
    move |error| Error { message: format!("{} ({what} {})", error.message, Quoted(id)), ..error }
}

/// The faults of all robots and jobs, so that one answer names them all.
#[derive(Default)]
struct Findings {
    first_code: Option<i32>,
    faults: Faults,
}

impl Findings {
    /// The items that are sound. Each has an id of its own.
    fn sound<'a, T>(
        &mut self,
        list: &'static str,
        ids: impl Iterator<Item = &'a str>,
        mut check: impl FnMut(usize) -> Result<T>,
    ) -> Vec<T> {
        let (mut seen, mut items) = (HashSet::default(), Vec::new());
        // Looking for the name that was meant takes time, so a list that is all wrong is not read to its end.
        for (number, id) in ids.enumerate() {
            let checked = require_distinct_id(list, number, id, &mut seen)
                .and_then(|()| check(number).map_err(naming(list.trim_end_matches('s'), id)));
            match checked {
                Ok(item) => items.push(item),
                Err(error) => {
                    self.first_code.get_or_insert(error.code);
                    if self.faults.is_full() {
                        self.faults
                            .add_last(format!("{list}[{number}]: from here on, faults are not listed"));
                        break;
                    }
                    self.faults.add(|| error.message);
                }
            }
        }
        items
    }

    fn into_result(self) -> Result<()> {
        self.first_code
            .zip(self.faults.joined("\n"))
            .map_or(Ok(()), |(code, message)| Err(Error { code, message }))
    }
}

/// What robots and jobs are checked against.
struct Names<'m> {
    respelt: HashMap<&'m str, VertexId>,
    /// A number for each type of robot.
    families: HashMap<&'m str, u32>,
}

impl Checker<'_> {
    fn place(&self, names: &Names, field: Field, name: &str, types: TypeSet) -> Result<VertexId> {
        names.respelt.get(name).map_or_else(|| self.vertex(field, name, types), |&vertex| Ok(vertex))
    }

    /// All but `previous`.
    pub(super) fn shift<'m>(&self, message: &'m api::Shift) -> Result<Checked<'m>> {
        self.id("id", message.id.as_bytes())?;
        self.count("robots", message.robots.len())?;
        self.count("jobs", message.jobs.len())?;
        let (robot_ids, job_ids) =
            (message.robots.iter().map(|robot| &*robot.id), message.jobs.iter().map(|job| &*job.id));
        let origin = message
            .robots
            .iter()
            .map(|robot| robot.ready_at)
            .reduce(f64::min)
            .filter(|time| (0.0..=LARGEST).contains(time));
        let (clock, mut findings) = (Clock { origin: origin.map_or(0.0, f64::abs) }, Findings::default());
        let mut names =
            Names { respelt: places::respelt(self.terrain, message), families: HashMap::default() };
        for robot in &message.robots {
            let next = names.families.len() as u32;
            names.families.entry(&*robot.r#type).or_insert(next);
        }
        let robots = findings.sound("robots", robot_ids.clone(), |number| {
            self.robot(number, &message.robots[number], &names, clock)
        });
        let types = if robots.is_empty() {
            TypeSet::ALL
        } else {
            robots.iter().map(|robot| robot.vehicle.kind).collect()
        };
        let expected = message
            .expected_pickups
            .iter()
            .enumerate()
            .map(|(number, name)| self.vertex(Field("expected_pickups", number, ""), name, types));
        let shift = Shift {
            robots,
            objective: match api::Objective::try_from(message.objective) {
                Ok(api::Objective::Unspecified | api::Objective::Delay) => Objective::Delay,
                Ok(api::Objective::Makespan) => Objective::Makespan,
                Ok(api::Objective::Driving) => Objective::Driving,
                Err(_) => {
                    return Err(Error::invalid(format!("objective: unknown value {}", message.objective)));
                }
            },
            relays: message.relays.unwrap_or(true),
            handover_time: Seconds(amount("handover_time", message.handover_time.unwrap_or(0.0))?),
            handover_at: self.vertices("handover_at", &message.handover_at, types)?,
            buffers: self.vertices("buffers", &message.buffers, types)?,
            chargers: match &message.chargers[..] {
                [] => self.terrain.chargers().iter().copied().collect(),
                names => self.vertices("chargers", names, types)?,
            },
            closed_lanes: self.closed_lanes(&message.closed_lanes)?,
            traffic: message.traffic.unwrap_or(false),
            headway: Seconds(amount("headway", message.headway.unwrap_or(0.0))?),
            margin: Cost(amount("margin", message.margin.unwrap_or(DEFAULT_MARGIN))?),
            expected_pickups: expected.collect::<Result<_>>()?,
            ..Shift::default()
        };
        let mut checked = Checked {
            message,
            shift,
            clock,
            calendar: Calendar::named(&message.calendar)
                .map_err(|fault| Error::invalid(format!("calendar: {fault}")))?,
            robots: robot_ids.zip(0..).collect(),
            jobs: job_ids.clone().zip(0..).collect(),
            notes: Vec::new(),
        };
        checked.shift.jobs =
            findings.sound("jobs", job_ids, |number| self.job(&checked, number, &names, types));
        findings.into_result()?;
        check_loads(&checked).map(|()| checked)
    }

    fn robot(&self, number: usize, robot: &api::ShiftRobot, names: &Names, clock: Clock) -> Result<Robot> {
        let field = |name| Field("robots", number, name);
        self.id(field(".id"), robot.id.as_bytes())?;
        let kind = self.vehicle_type(field(".type"), robot.r#type.as_bytes())?;
        let (at, speed) =
            (self.place(names, field(".at"), &robot.at, kind.alone())?, speed(field(".speed"), robot.speed)?);
        if !SPEEDS.contains(&robot.speed) {
            return Err(Error::invalid(format!(
                "{}: must be within {SPEEDS:?}, not {:?}",
                field(".speed"),
                robot.speed
            )));
        }
        let of_site = || {
            [&robot.id, &robot.r#type].into_iter().find_map(|name| self.terrain.radii().get(name).copied())
        };
        Ok(Robot {
            at,
            vehicle: Vehicle { kind, speed },
            family: names.families[&*robot.r#type],
            ready_at: Seconds(clock.elapsed(amount(field(".ready_at"), robot.ready_at)?)),
            capacity: Size(amount(field(".capacity"), robot.capacity.unwrap_or(1.0))?),
            home: (!robot.home.is_empty())
                .then(|| self.place(names, field(".home"), &robot.home, kind.alone()))
                .transpose()?,
            home_by: deadline(field(".home_by"), robot.home_by, clock)?,
            radius: amount(field(".radius"), robot.radius.or_else(of_site).unwrap_or(0.0))?,
            battery: battery(number, robot)?,
            is_off_duty: false,
        })
    }

    fn job(&self, checked: &Checked, number: usize, names: &Names, types: TypeSet) -> Result<Job> {
        let (job, clock, field) =
            (&checked.message.jobs[number], checked.clock, |name| Field("jobs", number, name));
        self.id(field(".id"), job.id.as_bytes())?;
        let source = match (&*job.pickup, &*job.on) {
            (pickup, "") => Source::At(self.place(names, field(".pickup"), pickup, types)?),
            ("", robot) => Source::On(checked.robot(field(".on"), robot)?),
            _ => {
                return Err(Error::invalid(format!(
                    "{}: a job has a pickup or is on a robot, not both",
                    field(".on")
                )));
            }
        };
        for name in &job.vehicle_types {
            self.vehicle_type(field(".vehicle_types"), name.as_bytes())?;
        }
        let moment = |name, value| amount(field(name), value).map(|time| Seconds(clock.elapsed(time)));
        let allowed = job.vehicle_types.iter().filter_map(|name| names.families.get(&**name).copied());
        Ok(Job {
            source,
            dropoff: self.place(names, field(".dropoff"), &job.dropoff, types)?,
            ready_at: moment(".ready_at", job.ready_at)?,
            pickup_by: deadline(field(".pickup_by"), job.pickup_by, clock)?,
            dropoff_after: moment(".dropoff_after", job.dropoff_after)?,
            dropoff_by: deadline(field(".dropoff_by"), job.dropoff_by, clock)?,
            pickup_time: Seconds(amount(field(".pickup_time"), job.pickup_time)?),
            dropoff_time: Seconds(amount(field(".dropoff_time"), job.dropoff_time)?),
            size: Size(amount(field(".size"), job.size.unwrap_or(1.0))?),
            weight: Weight(amount(field(".weight"), job.weight.unwrap_or(1.0))?),
            due_at: moment(".due_at", job.due_at.unwrap_or(job.ready_at))?,
            known_at: moment(".known_at", job.known_at.unwrap_or(job.ready_at))?,
            families: (!job.vehicle_types.is_empty()).then(|| allowed.collect()),
            robots: (!job.robots.is_empty())
                .then(|| job.robots.iter().filter_map(|id| checked.robots.get(&**id).copied()).collect()),
            is_required: job.required || !job.on.is_empty(),
        })
    }
}

impl Checked<'_> {
    pub fn robot(&self, field: impl Display, id: &str) -> Result<usize> {
        self.robots
            .get(id)
            .copied()
            .ok_or_else(|| Error::invalid(format!("{field}: the shift has no robot {}", Quoted(id))))
    }

    /// On the caller's clock.
    pub fn time(&self, elapsed: Seconds) -> f64 {
        self.clock.time(elapsed.0).max(0.0) + 0.0
    }

    pub fn robot_id(&self, robot: usize) -> &str {
        &self.message.robots[robot].id
    }

    pub fn job_id(&self, job: usize) -> &str {
        &self.message.jobs[job].id
    }
}

/// What robots hold at the start must be theirs to hold.
fn check_loads(checked: &Checked) -> Result<()> {
    let mut loads = vec![Size::ZERO; checked.shift.robots.len()];
    for (number, job) in checked.shift.jobs.iter().enumerate() {
        let Source::On(holder) = job.source else { continue };
        let (robot, load) = (&checked.shift.robots[holder], &mut loads[holder]);
        *load += job.size;
        let fault = match (checked.shift.is_allowed(holder, number), *load <= robot.room()) {
            (true, true) => continue,
            (false, _) => "is not of the job's vehicle_types and robots".into(),
            (_, false) => {
                format!("would hold a size of {}, past its capacity of {}", load.0, robot.capacity.0)
            }
        };
        let error =
            Error::invalid(format!("jobs[{number}].on: {} {fault}", Quoted(checked.robot_id(holder))));
        return Err(naming("job", checked.job_id(number))(error));
    }
    Ok(())
}
