//! A dispatcher, its disk, a network that loses and delays, and vehicles that fail.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use fastrand::Rng;
use serde_json::json;

use crate::dispatch::machine::{Dispatcher, Message, Request, Settings, Site, Source};
use crate::dispatch::simulator::{Deed, Simulated};
use crate::engine::{Prepared, ScenarioLimits};
use baton_api::{self as api, Duty, JobState};
use baton_formats::maps::{self, MapOptions};
use baton_terrain::VertexId;

const TICK: f64 = 0.5;
const START: f64 = 1.8e9;
const SPACING: f64 = 3.0;
const SIDE: usize = 4;
/// Faults happen only so many seconds from the start, and then all must end within the second.
const ROUGH: f64 = 60.0;
const LONGEST: f64 = 3000.0;

/// How often each happens: to a message, or in a second.
#[derive(Clone, Copy)]
pub struct Faults {
    mishap: f64,
    restart: f64,
    breakdown: f64,
}

impl Faults {
    pub const NONE: Self = Self { mishap: 0.0, restart: 0.0, breakdown: 0.0 };
    pub const ALL: Self = Self { mishap: 0.08, restart: 0.02, breakdown: 0.005 };
}

#[derive(Clone, Copy, PartialEq)]
enum Health {
    Sound,
    /// Until this time it neither hears, moves nor speaks.
    Silent(f64),
    /// Until this time, when it restarts.
    Manual(f64),
    /// At this time an operator takes it off the floor.
    Dead(f64),
    Gone,
}

pub struct World {
    seed: u64,
    rng: Rng,
    faults: Faults,
    pub now: f64,
    pub site: Arc<Site>,
    pub dispatcher: Dispatcher,
    disk: BTreeMap<String, String>,
    vehicles: Vec<Simulated>,
    health: Vec<Health>,
    /// Each with when it arrives.
    in_flight: Vec<(f64, Message)>,
    planning: Option<(f64, Request)>,
    pub jobs: Vec<api::Job>,
    submitted: usize,
    /// The vertex where each package lies; none while it is on a vehicle.
    packages: BTreeMap<String, Option<String>>,
    pub rejections: usize,
}

/// A grid with a few lanes missing, and perhaps with a block or with two zones.
fn map(rng: &mut Rng, has_zones: bool) -> serde_json::Value {
    let name = |x: usize, y: usize| format!("v{x}{y}");
    let cells = || (0..SIDE * SIDE).map(|cell| (cell % SIDE, cell / SIDE));
    let vertices = cells().map(|(x, y)| json!({"id": name(x, y), "x": SPACING * x as f64, "y": SPACING * y as f64, "charger": x == 2 && y % 3 == 0}));
    let mut lanes = Vec::new();
    for (x, y, to_x, to_y) in cells()
        .flat_map(|(x, y)| [(x, y, x + 1, y), (x, y, x, y + 1)])
        .filter(|&(.., x, y)| x < SIDE && y < SIDE)
    {
        let types: &[_] = if !has_zones || x == 2 && to_x == 2 {
            &[]
        } else if x < 2 {
            &["west"]
        } else {
            &["east"]
        };
        if y == to_y || x != 1 || rng.bool() {
            lanes.push(json!({"from": name(x, y), "to": name(to_x, to_y), "vehicle_types": types}));
        }
    }
    json!({"vertices": Vec::from_iter(vertices), "lanes": lanes, "blocks": Vec::from_iter((!has_zones && rng.bool()).then(|| json!({"vertices": ["v11", "v12"]})))})
}

fn site(rng: &mut Rng) -> Site {
    let (has_zones, has_batteries, radius) =
        (rng.u8(..5) == 0, rng.u8(..4) == 0, if rng.bool() { 1.0 } else { 0.0 });
    let terrain =
        maps::parse(&map(rng, has_zones).to_string(), "json", &MapOptions::default()).unwrap().terrain;
    let robot = |(number, at): (usize, &&str)| api::ShiftRobot {
        id: format!("r{number}"),
        at: (*at).into(),
        speed: 1.0 + rng.f64(),
        r#type: if has_zones { ["west", "east"][number % 2].into() } else { String::new() },
        capacity: Some(rng.u8(1..=2).into()),
        radius: Some(radius),
        runtime: has_batteries.then_some(200.0),
        charge_time: has_batteries.then_some(40.0),
        charge: has_batteries.then(|| 0.3 + 0.3 * rng.f64()),
        reserve: has_batteries.then_some(0.1),
        ..Default::default()
    };
    let robots =
        ["v00", "v33", "v03", "v30"][..2 + terrain.lanes().len() % 3].iter().enumerate().map(robot).collect();
    let settings = Settings {
        orders: api::OrderOptions {
            version: rng.i32(1..=3),
            manufacturer: "acme".into(),
            ..Default::default()
        },
        interface: "uagv".into(),
        search: api::ScheduleOptions { effort: Some(0), ..Default::default() },
        threads: 1,
        silent_after: 20.0,
        kept_jobs: 100,
    };
    Site::new(
        Prepared::new(terrain.into(), ScenarioLimits::DEFAULT),
        api::Shift { robots, ..Default::default() },
        settings,
    )
    .unwrap()
}

impl World {
    pub fn new(seed: u64, faults: Faults) -> Self {
        let mut rng = Rng::with_seed(seed);
        let site = Arc::new(site(&mut rng));
        let job = |number| {
            let pickup = rng.usize(..SIDE * SIDE);
            let [pickup, dropoff] = [pickup, (pickup + rng.usize(1..SIDE * SIDE)) % (SIDE * SIDE)]
                .map(|cell| site.terrain().name(VertexId::new(cell)).to_owned());
            api::Job {
                id: format!("j{number}"),
                pickup,
                dropoff,
                ready_at: START + if rng.u8(..4) == 0 { 40.0 } else { 0.0 },
                ..Default::default()
            }
        };
        let jobs: Vec<_> = (0..5).map(job).collect();
        let mut dispatcher = Dispatcher::restore(Arc::clone(&site), &BTreeMap::new(), START).unwrap();
        dispatcher.set_connected(true, START);
        Self {
            vehicles: (0..site.robots.len()).map(|number| Simulated::new(&site, number)).collect(),
            health: vec![Health::Sound; site.robots.len()],
            packages: jobs.iter().map(|job| (job.id.clone(), Some(job.pickup.clone()))).collect(),
            disk: BTreeMap::new(),
            in_flight: Vec::new(),
            planning: None,
            now: START,
            submitted: 0,
            rejections: 0,
            seed,
            rng,
            faults,
            site,
            dispatcher,
            jobs,
        }
    }

    pub fn submit(&mut self, job: api::Job) -> api::Submission {
        let submission = self.dispatcher.submit(job, Source::Call, self.now);
        self.save();
        submission
    }

    fn save(&mut self) {
        self.dispatcher.take_changes().into_iter().for_each(|change| change.apply(&mut self.disk));
    }

    pub fn restart(&mut self) {
        assert_eq!(self.dispatcher.tally.stalemates, 0, "seed {}", self.seed);
        self.dispatcher = Dispatcher::restore(Arc::clone(&self.site), &self.disk, self.now).unwrap();
        self.dispatcher.set_connected(true, self.now);
        self.planning = None;
    }

    /// The ends of each vehicle's lane, or twice its vertex.
    pub fn whereabouts(&self) -> Vec<[VertexId; 2]> {
        self.vehicles.iter().map(|vehicle| [vehicle.at, vehicle.bound_for.unwrap_or(vehicle.at)]).collect()
    }

    pub fn count(&self, state: JobState) -> usize {
        self.dispatcher.list(0, false).jobs.iter().filter(|job| job.state() == state).count()
    }

    fn happens(&mut self, chance: f64) -> bool {
        self.now < START + ROUGH && self.rng.f64() < chance
    }

    /// Loses, garbles, delays or repeats it. Orders keep their sequence, as over MQTT, and states need not.
    fn post(&mut self, mut message: Message) {
        let is_state = message.topic.ends_with("state");
        if is_state && self.happens(self.faults.mishap / 4.0) {
            message.payload.truncate(self.rng.usize(..message.payload.len()));
        }
        for _ in
            0..usize::from(!self.happens(self.faults.mishap)) + usize::from(self.happens(self.faults.mishap))
        {
            let delay = if self.happens(self.faults.mishap) { 3.0 * self.rng.f64() } else { 0.0 };
            let before = self
                .in_flight
                .iter()
                .filter(|(_, other)| !is_state && other.topic == message.topic)
                .map(|&(at, _)| at);
            self.in_flight.push((before.fold(self.now + delay, f64::max), message.clone()));
        }
    }

    pub fn play_for(&mut self, seconds: f64) {
        let end = self.now + seconds;
        while self.now < end {
            self.now += TICK;
            self.move_vehicles();
            self.run_dispatcher();
        }
    }

    /// Each job must end, and be where the dispatcher says.
    pub fn play_to_the_end(&mut self) {
        while self.submitted < self.jobs.len() || !self.dispatcher.is_done() {
            let is_fleet_short = self.health.contains(&Health::Gone);
            if self.now > START + LONGEST / 10.0
                && is_fleet_short
                && self.dispatcher.open_jobs().all(|job| !job.reason.is_empty())
            {
                break;
            }
            assert!(
                self.now < START + LONGEST,
                "seed {}: no end; {:#?} {:#?}",
                self.seed,
                self.dispatcher.fleet(),
                Vec::from_iter(self.dispatcher.open_jobs())
            );
            self.play_for(TICK);
        }
        assert_eq!(self.dispatcher.tally.stalemates, 0, "seed {}", self.seed);
        let listed = self.dispatcher.list(0, false).jobs;
        for job in &self.jobs {
            let status = listed
                .iter()
                .find(|status| status.job.as_ref().is_some_and(|own| own.id == job.id))
                .expect("no job is lost");
            let is_there = self.packages[&job.id].as_ref() == Some(&job.dropoff);
            assert!(
                if status.state() == JobState::Delivered { is_there } else { !status.reason.is_empty() },
                "seed {}: {status:?}",
                self.seed
            );
        }
    }

    fn run_dispatcher(&mut self) {
        if self.happens(self.faults.restart * TICK) {
            self.restart();
        }
        if self.submitted < self.jobs.len() && (self.submitted < 2 || self.rng.u8(..10) == 0) {
            self.submitted += 1;
            let again = self.rng.usize(..self.submitted);
            assert!(
                !self.submit(self.jobs[self.submitted - 1].clone()).known
                    && self.submit(self.jobs[again].clone()).known
            );
        }
        for (_, Message { topic, payload }) in
            Vec::from_iter(self.in_flight.extract_if(.., |(at, _)| *at <= self.now))
        {
            let (number, kind) = self.site.sender(&topic).unwrap();
            match self.health[number] {
                _ if kind == "state" => self.dispatcher.hear(&topic, payload.as_bytes(), self.now),
                Health::Sound | Health::Manual(_) => {
                    self.vehicles[number].receive(&self.site, &topic, &payload)
                }
                _ => {}
            }
        }
        if let Some((_, request)) = self.planning.take_if(|(at, _)| *at <= self.now) {
            self.dispatcher.adopt(request.plan(&self.site), self.now);
        }
        let output = self.dispatcher.advance(self.now);
        if !output.messages.is_empty() || !output.news.is_empty() {
            self.save();
        }
        self.planning =
            self.planning.take().or(output.request.map(|request| (self.now + 2.0 * self.rng.f64(), request)));
        // For `tests/python/test_dispatch.py`, which has the schemas.
        if let Some(path) = std::env::var_os("DISPATCH_MESSAGES") {
            let lines: String =
                output.messages.iter().map(|message| format!("{}\n", message.payload)).collect();
            std::fs::File::options()
                .append(true)
                .create(true)
                .open(path)
                .unwrap()
                .write_all(lines.as_bytes())
                .unwrap();
        }
        output.messages.into_iter().for_each(|message| self.post(message));
    }

    fn move_vehicles(&mut self) {
        for number in 0..self.vehicles.len() {
            self.change_health(number);
            if !matches!(self.health[number], Health::Sound | Health::Manual(_)) {
                continue;
            }
            self.vehicles[number].slowness =
                if self.happens(self.faults.mishap) { 3.5 } else { 0.6 + self.rng.f64() };
            let report = self.vehicles[number].advance(&self.site, TICK, self.now);
            report.into_iter().for_each(|report| self.post(report));
            let here = Some(self.site.terrain().name(self.vehicles[number].at).to_owned());
            for deed in std::mem::take(&mut self.vehicles[number].deeds) {
                match deed {
                    Deed::Pick(id) => {
                        let job = self.jobs.iter().find(|job| job.id == id).unwrap();
                        assert!(
                            self.now >= job.ready_at && self.packages.insert(id, None) == Some(here.clone()),
                            "seed {}: {job:?}",
                            self.seed
                        );
                    }
                    Deed::Drop(id) => _ = self.packages.insert(id, here.clone()),
                    Deed::Reject => self.rejections += 1,
                }
            }
        }
        self.check_apart();
    }

    fn change_health(&mut self, number: usize) {
        let (until, is_standing) =
            (self.now + 5.0 + 40.0 * self.rng.f64(), self.vehicles[number].bound_for.is_none());
        let health = self.health[number];
        self.health[number] = match health {
            Health::Sound if self.happens(self.faults.breakdown * TICK) => Health::Silent(until),
            Health::Sound if is_standing && self.happens(self.faults.breakdown * TICK) => {
                Health::Manual(until)
            }
            Health::Sound if number > 1 && self.happens(self.faults.breakdown * TICK) => {
                Health::Dead(until + 30.0)
            }
            Health::Silent(end) if self.now >= end => Health::Sound,
            Health::Manual(end) if self.now >= end => {
                self.vehicles[number].restart(&self.site);
                Health::Sound
            }
            Health::Dead(end) if self.now >= end => {
                self.dispatcher.set_duty(&format!("r{number}"), Duty::OffTheFloor, self.now).unwrap();
                self.save();
                Health::Gone
            }
            other => other,
        };
        self.vehicles[number].is_manual = matches!(self.health[number], Health::Manual(_));
    }

    /// By the map's own coordinates. Lanes run along the axes, so the ground of a vehicle is a box.
    fn check_apart(&self) {
        let (terrain, all) = (self.site.terrain(), self.whereabouts());
        let span = |ends: [VertexId; 2], axis: usize| {
            let [one, other] =
                ends.map(|end| terrain.vertex(end).position.map(|at| [at.x, at.y][axis]).unwrap());
            [one.min(other), one.max(other)]
        };
        let is_in_block = |ends: [VertexId; 2]| {
            terrain.blocks().iter().any(|block| ends.iter().any(|end| block.vertices.contains(end)))
        };
        let present = || (0..all.len()).filter(|&number| self.health[number] != Health::Gone);
        for (one, other) in present()
            .flat_map(|one| present().filter(move |&other| other < one).map(move |other| (one, other)))
        {
            let gap = |axis| {
                (span(all[one], axis)[0] - span(all[other], axis)[1])
                    .max(span(all[other], axis)[0] - span(all[one], axis)[1])
                    .max(0.0)
            };
            let is_apart =
                gap(0).hypot(gap(1)) > self.site.robots[one].radius + self.site.robots[other].radius;
            assert!(
                is_apart && !(is_in_block(all[one]) && is_in_block(all[other])),
                "seed {}: {one} and {other} clash at {}",
                self.seed,
                self.now - START
            );
        }
    }
}
