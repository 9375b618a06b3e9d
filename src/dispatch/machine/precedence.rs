//! From a plan's times to its order: which steps of other vehicles each drive waits for.

use foldhash::HashMap;

use super::site::Site;
use super::steps::{Step, Wait};
use baton_scheduler::{Place, place};
use baton_terrain::VertexId;

pub struct Precedence<'a> {
    site: &'a Site,
    /// For each place, its users so far, each with the count of steps after which it has left.
    users: HashMap<Place, Vec<Wait>>,
    /// Where each vehicle is after the steps so far, and how many it has then done.
    ends: Vec<(VertexId, u64)>,
}

impl<'a> Precedence<'a> {
    pub fn new(site: &'a Site) -> Self {
        Self {
            site,
            users: HashMap::default(),
            ends: site.robots.iter().map(|robot| (robot.at, 0)).collect(),
        }
    }

    /// A vehicle at `at`, which has done so many steps, and whose next ones, to these vertices, have their order already.
    pub fn start(&mut self, vehicle: usize, at: VertexId, done: u64, kept: &[VertexId]) {
        self.ends[vehicle] = (at, done);
        self.note(place(at), Wait { vehicle, done: done + 1 });
        kept.iter().for_each(|&to| self.pass(vehicle, to));
    }

    /// Gives each step of `agendas` its waits.
    pub fn order(mut self, agendas: &mut [Vec<Step>]) {
        let mut turns: Vec<_> = agendas
            .iter()
            .enumerate()
            .flat_map(|(vehicle, steps)| (0..steps.len()).map(move |step| (vehicle, step)))
            .collect();
        // Stable, so a vehicle's own steps stay in order. The headway keeps those of two that matter to each other apart.
        turns.sort_by(|&(one, step), &(other, later)| {
            agendas[one][step].planned_at.total_cmp(&agendas[other][later].planned_at)
        });
        for (vehicle, step) in turns {
            let step = &mut agendas[vehicle][step];
            if step.errand.is_none() {
                step.waits = self.waits(vehicle, step.at);
            }
            self.pass(vehicle, step.at);
        }
    }

    fn note(&mut self, place: Place, user: Wait) {
        let users = self.users.entry(place).or_default();
        users.retain(|known| known.vehicle != user.vehicle);
        users.push(user);
    }

    /// A vehicle is gone from a lane once it has driven it, and from a vertex once it has made its next drive.
    fn pass(&mut self, vehicle: usize, to: VertexId) {
        let (from, done) = self.ends[vehicle];
        for held in self.site.places.of_move(self.site.terrain(), from, to) {
            self.note(held, Wait { vehicle, done: done + 1 + u64::from(held == place(to)) });
        }
        self.ends[vehicle] = (to, done + 1);
    }

    fn waits(&self, vehicle: usize, to: VertexId) -> Vec<Wait> {
        let (places, mut waits) = (&self.site.places, Vec::<Wait>::new());
        for own in places.of_move(self.site.terrain(), self.ends[vehicle].0, to) {
            for (rival, users) in
                places.rivals(own).filter_map(|rival| Some((rival, self.users.get(&rival)?)))
            {
                // One that is still there is one that this vehicle has started too near to.
                let has_left =
                    |user: &&Wait| user.vehicle != vehicle && user.done <= self.ends[user.vehicle].1;
                waits.extend(
                    users
                        .iter()
                        .filter(has_left)
                        .filter(|user| places.excludes([vehicle, user.vehicle], own, rival)),
                );
            }
        }
        waits.sort_by_key(|wait| (wait.vehicle, std::cmp::Reverse(wait.done)));
        waits.dedup_by_key(|wait| wait.vehicle);
        waits
    }
}
