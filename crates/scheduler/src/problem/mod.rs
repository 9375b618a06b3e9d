//! A shift in the form that searches read: points, matrices of times, and what each stop demands.

mod chargers;
mod instance;
mod journeys;
mod matrix;
mod points;
mod postponing;
mod step;

use std::ops::Deref;
use std::sync::Arc;

use baton_routing::memory::Room;
use baton_routing::planner::Setting;

use self::chargers::NearChargers;
pub use self::instance::{Hub, Instance, Shipment, Transfer};
use self::journeys::{Carriers, Journeys};
pub use self::journeys::{Change, Journey, KnownJourney, Waypoint};
use self::matrix::Layout;
pub use self::matrix::TimeMatrix;
pub use self::points::Point;
use self::points::Points;
pub use self::postponing::Postponer;
pub use self::step::{Activity, Driver, NOBODY, RobotState, Step, lenient};
use crate::budget::Options;
use crate::model::{Action, Fault, Shift};

/// Beside the tables: several solutions and their backups, and the schedule with its routes.
const BYTES_PER_JOB: u64 = 16 << 10;
const BYTES_PER_ROBOT: u64 = 8 << 10;

/// An instance, and the ways that its packages can go. Clones share the tables.
#[derive(Clone)]
pub struct Problem {
    pub instance: Instance,
    pub journeys: Arc<Journeys>,
    pub node_count: usize,
    _room: Arc<Room>,
}

impl Deref for Problem {
    type Target = Instance;

    #[inline(always)]
    fn deref(&self) -> &Instance {
        &self.instance
    }
}

impl Problem {
    /// For a shift whose jobs all need carrying. `known` are relays that some jobs are known to have.
    pub fn new(
        setting: Setting,
        shift: Shift,
        known: &[KnownJourney],
        options: Options,
    ) -> Result<Self, Fault> {
        let wanted: Vec<_> =
            known.iter().flat_map(|journey| &journey.transfers).map(|change| change.at).collect();
        let (network, points) = (shift.network(setting), Points::new(setting, &shift, &wanted));
        let (layout, carriers) = (Layout::new(network, &shift, &points), Carriers::classes(&shift));
        let of_search = BYTES_PER_JOB * shift.jobs.len() as u64 + BYTES_PER_ROBOT * shift.robots.len() as u64;
        let fixed =
            layout.bytes(network, &points) + layout.len() as u64 * NearChargers::bytes(&points) + of_search;
        // Hubs only guide the search, so a tight budget gets fewer.
        let bytes = |hubs| fixed + Journeys::bytes(&carriers, &points, layout.len(), hubs);
        let fitting = |hubs| {
            let room =
                (bytes(hubs) <= options.most_bytes).then(|| setting.atlas.memory().try_room(bytes(hubs)));
            Some((hubs, room??))
        };
        let most_hubs = Journeys::most_hubs(&shift, &points, &carriers);
        let choices = std::iter::successors(Some(most_hubs), |&hubs| (hubs > 0).then_some(hubs / 2));
        let (hubs, room) = { choices }.find_map(fitting).ok_or(Fault::NoMemory(bytes(0)))?;
        let matrices = layout.fill(setting, network, &points, options.threads);
        setting.cancel.check()?;
        let instance = Instance::new(setting.terrain, shift, points, matrices, &layout.paces);
        let journeys = Arc::new(Journeys::new(&instance, &carriers, hubs, known, setting.cancel)?);
        let mut problem = Self { instance, journeys, node_count: 0, _room: Arc::new(room) };
        problem.number_nodes();
        Ok(problem)
    }

    /// Leaves each job room for a leg more than its quickest journey or its earlier one has.
    fn number_nodes(&mut self) {
        let Instance { shift, shipments, .. } = &mut self.instance;
        let mut earlier_legs = vec![0; shipments.len()];
        for (robot, visits) in shift.previous.iter().enumerate() {
            for (visit, job) in visits.iter().filter_map(|visit| Some((visit, visit.job?))) {
                earlier_legs[job] += usize::from(visit.action.unloads());
                if matches!(visit.action, Action::Pickup | Action::Fetch)
                    && shipments[job].holder.is_none()
                    && visit.at == shift.start_of(&shift.jobs[job])
                {
                    shipments[job].promised_to = Some(robot);
                }
            }
        }
        for (job, shipment) in shipments.iter_mut().enumerate() {
            shipment.most_legs = 1 + self.journeys.legs(job).unwrap_or(1).max(earlier_legs[job]).max(2);
            shipment.first_node = self.node_count as u32;
            self.node_count += 2 * shipment.most_legs;
        }
    }
}
