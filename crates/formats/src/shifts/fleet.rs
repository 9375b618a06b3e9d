//! A fleet in a file of its own, and how it joins a shift that may keep another kind of time.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::moments::{Role, Timekeeper, When};
use super::origin::{Faults, Rows};
use super::{Entry, contents, record};
use crate::columns::{AT, FLEET, NOTE, ROBOT, SPEED, TYPE};
use crate::numbers::Quantity::{Length, Share, Size, Time};
use crate::numbers::Unit;
use crate::records;
use crate::sheet::{Column, Row, Sheet, Suspicion};
use crate::text::{self, TextOptions};
use crate::times::{Calendar, DAY, HOUR, swapped};
use baton_api as api;

#[rustfmt::skip]
pub(super) const COLUMNS: &[Column] = &[
    ROBOT,
    AT.required(),
    SPEED.required(),
    Column::number(&["ready_at", "robot_ready_at", "ready", "available_from", "available_at", "shift_start", "start_time"], Time),
    TYPE,
    Column::number(&["capacity", "load_capacity", "payload", "max_payload", "max_load"], Size),
    Column::text(&["home", "home_location", "home_position"]),
    Column::number(&["home_by", "available_until", "shift_end", "end_time"], Time),
    Column::number(&["radius"], Length),
    Column::number(&["runtime", "battery_life", "battery_runtime", "operating_time", "running_time", "autonomy"], Time),
    Column::number(&["standby", "standby_time"], Time),
    Column::number(&["charge_time", "charging_time", "recharge_time"], Time),
    Column::number(&["charge", "battery", "battery_level", "state_of_charge", "soc", "charge_level"], Share),
    Column::number(&["reserve", "minimum_charge", "min_charge", "min_soc", "battery_reserve"], Share),
    NOTE,
];

const TIMES: [When; 2] = [
    When { column: "ready_at", date: "", role: Role::Start },
    When { column: "home_by", date: "", role: Role::Deadline },
];
/// Times below this count from some midnight or start, and not from 1970.
const UNDATED: f64 = 1e8;

/// Robots and rules for shifts that give none.
#[derive(Debug, Clone, Default)]
pub struct Fleet {
    pub shift: api::Shift,
    rows: Rows,
}

/// A table of robots, a JSON array of them, or a JSON object of robots and rules. Also gives what to know about it.
pub fn read(path: &Path, options: &TextOptions) -> Result<(Fleet, Vec<String>)> {
    text::read_table(path, &options.seeking(FLEET), |text, tab| {
        let (fleet, notes) = if records::is_json(path, text) {
            (Fleet { shift: record::read_fleet(text)?, rows: Rows::default() }, Vec::new())
        } else {
            read_table(text, Rows::of(Some(&path.display().to_string()), tab), options)?
        };
        ensure!(fleet.shift != api::Shift::default(), "the fleet has no robots");
        Ok((fleet, notes))
    })
}

fn read_table(text: &str, mut rows: Rows, options: &TextOptions) -> Result<(Fleet, Vec<String>)> {
    let mut sheet = Sheet::new(text, COLUMNS, Suspicion::Export, options)?;
    contents::leave_out_text(
        &mut sheet,
        &["ready_at", "home_by", "capacity", "runtime", "charge", "standby", "reserve"],
        &["standby", "reserve"],
    )?;
    let mut keeper = Timekeeper::new(&mut sheet, &TIMES, options)?;
    let (mut robots, mut faults) = (Vec::new(), Faults::default());
    sheet.for_each_row_of_any_width(|row| {
        match robot(row, &mut keeper) {
            Ok(robot) => robots.push(robot),
            Err(error) => faults.add(|| format!("line {}: {error:#}", row.line)),
        }
        rows.lines.push(row.line);
        // A payload is a mass, whether or not it says so.
        rows.has_units |=
            row.has_unit("capacity") || row.value("capacity").is_some() && !sheet.header.is_sure("capacity");
        Ok(())
    })?;
    faults.joined("; ").map_or(Ok(()), |faults| Err(anyhow!(faults)))?;
    sheet.notes.extend(keeper.note());
    Ok((
        Fleet {
            shift: api::Shift { robots, calendar: keeper.calendar.name(), ..api::Shift::default() },
            rows,
        },
        sheet.notes,
    ))
}

fn robot(row: &Row, keeper: &mut Timekeeper) -> Result<api::ShiftRobot> {
    row.check_width()?;
    let [ready_at, home_by] = keeper.read(row, TIMES)?;
    Ok(api::ShiftRobot {
        id: row.required("robot")?.into(),
        at: row.required("at")?.into(),
        speed: row.number("speed")?.context("speed: the cell is empty")?,
        ready_at: ready_at.unwrap_or(0.0),
        r#type: row.value("type").unwrap_or_default().into(),
        capacity: row.number("capacity")?,
        home: row.value("home").unwrap_or_default().into(),
        home_by,
        radius: row.number("radius")?,
        runtime: battery_time(row, "runtime")?,
        standby: battery_time(row, "standby")?,
        charge_time: battery_time(row, "charge_time")?,
        charge: level(row, "charge")?,
        reserve: level(row, "reserve")?,
    })
}

/// A data sheet's `8` is hours, since no battery lasts or fills in less than half a minute.
fn battery_time(row: &Row, column: &'static str) -> Result<Option<f64>> {
    let is_hours = row.number(column)?.is_some_and(|bare| bare < 30.0);
    row.number_in(column, if is_hours { Unit::HOURS } else { Unit::BASE })
}

/// A bare number above 1 is per cent.
fn level(row: &Row, column: &'static str) -> Result<Option<f64>> {
    let is_per_cent = row.number(column)?.is_some_and(|bare| bare > 1.0);
    row.number_in(column, if is_per_cent { Unit::PER_CENT } else { Unit::BASE })
}

impl Entry {
    /// Takes the robots and the rules that the shift does not state from `fleet`.
    pub fn with_fleet(mut self, fleet: &Fleet) -> Self {
        let has_own_robots = !self.shift.robots.is_empty();
        self.shift = self.shift.with_fleet(&fleet.shift);
        if !has_own_robots {
            self.robots = fleet.rows.clone();
            self.match_units();
            if let Err(error) = match_times(&mut self.shift, &Calendar::of(&fleet.shift.calendar)) {
                self.fault.get_or_insert(error.to_string());
            }
        }
        self
    }

    /// A payload of 500 kg is not room for 500 jobs, and a load of 40 kg is not too large for a robot that takes one.
    fn match_units(&mut self) {
        let api::Shift { robots, jobs, .. } = &mut self.shift;
        if self.robots.has_units && jobs.iter().all(|job| job.size.is_none()) {
            robots.iter_mut().for_each(|robot| robot.capacity = None);
            self.notes.push(
                "capacity is left out, since no job has a size to count against it; each robot takes one job"
                    .into(),
            );
        } else if self.jobs.has_units && robots.iter().all(|robot| robot.capacity.is_none()) {
            jobs.iter_mut().for_each(|job| job.size = None);
            self.notes.push("size is left out, since no robot has a capacity to count it against; each robot takes one job".into());
        }
    }
}

/// Puts the robots' times, which are on the calendar `own`, on that of the jobs.
fn match_times(shift: &mut api::Shift, own: &Calendar) -> Result<()> {
    let calendar = Calendar::of(&shift.calendar);
    let first_job = shift.jobs.iter().map(|job| job.ready_at).reduce(f64::min).unwrap_or(0.0);
    let first_robot =
        shift.robots.iter().map(|robot| robot.ready_at).filter(|&time| time > 0.0).reduce(f64::min);
    if calendar == Calendar::Seconds {
        shift.calendar = own.name();
        // Jobs with no times at all are ready with the first robot, and not in 1970.
        if own.has_dates() && shift.jobs.iter().all(|job| job.ready_at == 0.0 && job.due_at.is_none()) {
            shift.jobs.iter_mut().for_each(|job| job.ready_at = first_robot.unwrap_or(0.0));
        }
        return Ok(());
    }
    let midnight = calendar.midnight_before(first_job);
    if let Some(ready) = first_robot.filter(|_| own.has_dates() && calendar.has_dates()) {
        let is_near = |time: f64| (time - first_job).abs() < 20.0 * DAY;
        ensure!(
            is_near(ready)
                || ![swapped(ready), swapped(first_job).map(|job| ready + first_job - job)]
                    .into_iter()
                    .flatten()
                    .any(is_near),
            "the robots are ready at {}, and the jobs at {}; if day and month are mixed up, give --dates",
            own.moment(ready),
            calendar.moment(first_job)
        );
    }
    let moved = |time: f64| match (own, &calendar) {
        _ if time < UNDATED => calendar.at_wall(midnight + time),
        (Calendar::Dates, Calendar::Zoned(_)) => calendar.at_wall(time),
        (_, Calendar::Dates) => own.to_wall(time),
        (Calendar::Dates | Calendar::Zoned(_), Calendar::Clock) => {
            own.to_wall(time) - own.midnight_before(first_robot.unwrap_or(time))
        }
        _ => time,
    };
    for robot in &mut shift.robots {
        let is_overnight = |end: f64| *own == Calendar::Clock && first_job - moved(end) > 12.0 * HOUR;
        robot.home_by = robot.home_by.map(|end| moved(if is_overnight(end) { end + DAY } else { end }));
        // One that drains as it stands would be empty by the morning.
        robot.ready_at =
            if robot.ready_at == 0.0 && robot.standby.is_some() { first_job } else { moved(robot.ready_at) };
    }
    Ok(())
}
