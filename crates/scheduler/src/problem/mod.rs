//! A shift in the form that the search reads: points, dense tables of times, and what each stop demands.

mod grids;
mod journeys;
mod points;

pub use self::grids::Grid;
use self::grids::{Layout, Reading};
use self::journeys::Journeys;
pub use self::journeys::{Hub, Journey, Transfer};
pub use self::points::Point;
use self::points::Points;
use super::schedule::{Action, Fault};
use super::shift::{Objective, Origin, Shift};
use baton_routing::memory::Room;
use baton_routing::planner::Setting;
use baton_terrain::VertexId;
use baton_terrain::travel::{Network, ROUNDING};

/// Beside the grids: several solutions and their backups, and the schedule with its routes.
const BYTES_PER_JOB: u64 = 16 << 10;
const BYTES_PER_ROBOT: u64 = 8 << 10;

/// What one stop demands.
#[derive(Debug, Clone, Copy)]
pub struct Call {
    pub point: Point,
    pub action: Action,
    /// The handling starts between these.
    pub open: f64,
    pub close: f64,
    pub duration: f64,
    /// Each second by which it ends after `due` costs `weight`.
    pub due: f64,
    pub weight: f64,
}

impl Call {
    /// At any time and at no cost.
    pub fn free(action: Action, point: Point, duration: f64) -> Self {
        Self { point, action, open: f64::MIN, close: f64::MAX, duration, due: 0.0, weight: 0.0 }
    }

    #[inline(always)]
    pub fn cost(&self, done: f64) -> f64 {
        self.weight * baton_terrain::travel::higher(0.0, done - self.due)
    }
}

/// A robot, for the search.
#[derive(Debug, Clone, Copy)]
pub struct Driver {
    pub reading: Reading,
    pub start: Point,
    pub ready_at: f64,
    pub room: f64,
    /// Its home, or anywhere.
    pub end: Call,
    /// What a second of its driving costs.
    pub rate: f64,
}

/// A job, for the search.
#[derive(Debug, Clone)]
pub struct Task {
    /// For a job on a robot, a stop of no time at that robot's start.
    pub pickup: Call,
    pub dropoff: Call,
    pub holder: Option<usize>,
    /// How long a fetch from a buffer takes.
    pub fetch_time: f64,
    pub size: f64,
    /// About the least that it can add to the cost.
    pub least_cost: f64,
    /// Its stops are numbered from here, two a leg.
    pub first_node: u32,
    pub most_legs: usize,
    /// The robot that was to fetch it.
    pub promised_to: Option<usize>,
}

pub struct Problem<'a> {
    pub shift: &'a Shift,
    pub points: Points,
    pub grids: Vec<Grid>,
    pub drivers: Vec<Driver>,
    /// Robots from fast to slow, the order in which good places are found soonest.
    pub by_speed: Vec<usize>,
    pub starts_loaded: Vec<bool>,
    pub tasks: Vec<Task>,
    pub journeys: Journeys,
    /// For each point, 0 if a handover there is worth trying, and else infinity.
    pub handover_bars: Vec<f32>,
    pub node_count: usize,
    _room: Room,
}

/// A deadline with room for the rounding of the grids.
fn lenient(deadline: f64) -> f64 {
    (deadline + ROUNDING / 2.0 * deadline.abs().min(1e4) + 1e-9).min(f64::MAX)
}

impl<'a> Problem<'a> {
    /// For a shift whose jobs all need carrying. `meetings` are vertices to hand over at, among others.
    pub fn new(
        setting: Setting,
        shift: &'a Shift,
        meetings: &[VertexId],
        most_bytes: u64,
        threads: usize,
    ) -> Result<Self, Fault> {
        let network =
            Network { terrain: setting.terrain, closed: &shift.closed_lanes, cancel: setting.cancel };
        let points = Points::new(setting, shift, meetings);
        let layout = Layout::new(network, shift, &points);
        let of_search = BYTES_PER_JOB * shift.jobs.len() as u64 + BYTES_PER_ROBOT * shift.robots.len() as u64;
        let bytes = layout.bytes(network, &points) + of_search;
        let room = (bytes <= most_bytes)
            .then(|| setting.atlas.memory().try_room(bytes))
            .flatten()
            .ok_or(Fault::NoMemory(bytes))?;
        let grids = layout.fill(setting, network, &points, threads);
        setting.cancel.check()?;
        let mut by_speed: Vec<_> = (0..shift.robots.len()).collect();
        by_speed.sort_by_key(|&robot| !shift.robots[robot].vehicle.key().1);
        let mut starts_loaded = vec![false; shift.robots.len()];
        for job in &shift.jobs {
            if let Origin::On(robot) = job.origin {
                starts_loaded[robot] = true;
            }
        }
        // Putting down and fetching does all that a handover does, if it takes no longer, and nobody waits to put down.
        let buffers_suffice =
            shift.jobs.iter().all(|job| job.dropoff_time + job.pickup_time <= shift.handover_time);
        let bar = |&vertex| {
            if shift.allows_handover(setting.terrain, vertex)
                && !(buffers_suffice && shift.buffers.contains(vertex))
            {
                0.0
            } else {
                f32::INFINITY
            }
        };
        let mut problem = Self {
            shift,
            drivers: drivers(shift, &points, &layout.readings),
            tasks: tasks(shift, &points),
            handover_bars: points.vertices.iter().map(bar).collect(),
            points,
            grids,
            by_speed,
            starts_loaded,
            journeys: Journeys::default(),
            node_count: 0,
            _room: room,
        };
        problem.journeys = Journeys::new(&problem);
        problem.number_nodes();
        Ok(problem)
    }

    /// Leaves each job room for a leg more than its quickest journey or its earlier one has.
    fn number_nodes(&mut self) {
        let mut earlier_legs = vec![0; self.tasks.len()];
        for (robot, visit) in self
            .shift
            .previous
            .iter()
            .enumerate()
            .flat_map(|(robot, visits)| visits.iter().map(move |visit| (robot, visit)))
        {
            let Some(job) = visit.job else { continue };
            earlier_legs[job] += usize::from(visit.action.unloads());
            if matches!(visit.action, Action::Pickup | Action::Fetch)
                && self.tasks[job].holder.is_none()
                && visit.at == self.shift.start_of(&self.shift.jobs[job])
            {
                self.tasks[job].promised_to = Some(robot);
            }
        }
        for (job, task) in self.tasks.iter_mut().enumerate() {
            task.most_legs = 1 + self.journeys.legs(job).unwrap_or(1).max(earlier_legs[job]).max(2);
            task.first_node = self.node_count as u32;
            self.node_count += 2 * task.most_legs;
        }
    }

    /// The time for a robot that holds `held` packages.
    #[inline(always)]
    pub fn time(&self, driver: &Driver, held: u32, from: Point, to: Point) -> f64 {
        self.grids[driver.reading.grids[usize::from(held > 0)]].time(from, to) * driver.reading.scale
    }

    /// The robot needs at least this long, whatever it picks up on the way.
    #[inline(always)]
    pub fn least_time(&self, driver: &Driver, from: Point, to: Point) -> f64 {
        self.grids[driver.reading.grids[2]].time(from, to) * driver.reading.least_scale
    }

    pub fn transfer_time(&self, task: &Task, transfer: Transfer) -> f64 {
        match transfer {
            Transfer::Handover => self.shift.handover_time,
            Transfer::Buffer => task.dropoff.duration + task.fetch_time,
        }
    }

    /// The giver's stop and the taker's.
    pub fn calls_at(&self, task: &Task, Hub { point, transfer }: Hub) -> [Call; 2] {
        let handlings = match transfer {
            Transfer::Handover => {
                [Action::Give, Action::Take].map(|action| (action, self.shift.handover_time))
            }
            Transfer::Buffer => [(Action::Put, task.dropoff.duration), (Action::Fetch, task.fetch_time)],
        };
        handlings.map(|(action, duration)| Call::free(action, point, duration))
    }

    /// Whether the grids hold every robot's very times, and every vertex that matters.
    pub fn is_exact(&self) -> bool {
        self.points.is_complete
            && self.drivers.iter().all(|driver| driver.reading.scale == driver.reading.least_scale)
    }
}

fn drivers(shift: &Shift, points: &Points, readings: &[Reading]) -> Vec<Driver> {
    let top_speed = shift.robots.iter().map(|robot| robot.vehicle.speed.get()).fold(0.0, f64::max);
    let mean_weight = shift.jobs.iter().map(|job| job.weight).sum::<f64>() / shift.jobs.len().max(1) as f64;
    let driver = |(robot, &reading): (&super::shift::Robot, _)| {
        let home = robot.home.map_or(points.len() as Point, |home| points.of(home));
        let share = robot.vehicle.speed.get() / top_speed;
        let rate = match shift.objective {
            Objective::Driving => 1.0,
            // Most moves leave the last delivery where it is. Sparing the fast robots makes room for those that do not.
            Objective::Makespan => 0.3 * share,
            // Whatever a robot drives now, it cannot drive for the jobs to come. The fast are missed most.
            Objective::Delay if !shift.expected_pickups.is_empty() => 0.5 * share * share * mean_weight,
            Objective::Delay => 0.0,
        };
        let end = Call { close: lenient(robot.home_by), ..Call::free(Action::Move, home, 0.0) };
        Driver {
            reading,
            start: points.of(robot.at),
            ready_at: robot.ready_at,
            room: robot.room(),
            end,
            rate,
        }
    };
    shift.robots.iter().zip(readings).map(driver).collect()
}

fn tasks(shift: &Shift, points: &Points) -> Vec<Task> {
    let task = |job: &super::shift::Job| {
        let boarding = Call::free(Action::Pickup, points.of(shift.start_of(job)), 0.0);
        let (pickup, holder) = match job.origin {
            Origin::On(robot) => (boarding, Some(robot)),
            Origin::At(_) => (
                Call {
                    open: job.ready_at,
                    close: lenient(job.pickup_by),
                    duration: job.pickup_time,
                    ..boarding
                },
                None,
            ),
        };
        let weight = match shift.objective {
            Objective::Delay => job.weight,
            Objective::Makespan => 1.0,
            Objective::Driving => 0.0,
        };
        let unloading = Call::free(Action::Dropoff, points.of(job.dropoff), job.dropoff_time);
        let dropoff = Call {
            open: job.dropoff_after,
            close: lenient(job.dropoff_by),
            due: job.due_at,
            weight,
            ..unloading
        };
        Task {
            pickup,
            dropoff,
            holder,
            fetch_time: job.pickup_time,
            size: job.size,
            least_cost: 0.0,
            first_node: 0,
            most_legs: 0,
            promised_to: None,
        }
    };
    shift.jobs.iter().map(task).collect()
}
