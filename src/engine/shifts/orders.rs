//! From a schedule to one order a stop, and what each waits for.

use foldhash::HashMap;

use crate::engine::pictures::misfit;
use crate::engine::{Engine, orders};
use baton_api::{self as api, Error};
use baton_formats::vda5050::{Charging, Drive, Grip, Handling, Release, Stretch};
use baton_scheduler::{Action, Seconds, Stop};
use baton_terrain::Load;

/// A robot, the place of one of its stops, that stop, and whether the robot is loaded on the way to it.
type Entry<'a> = (usize, usize, &'a Stop, bool);

fn grip(action: Action) -> Grip {
    if action.loads() { Grip::Pick } else { Grip::Drop }
}

/// For each stop that takes a package from another robot or a buffer, the stop that put it there.
fn suppliers(entries: &[Entry]) -> HashMap<usize, usize> {
    let mut in_time: Vec<_> = (0..entries.len()).collect();
    in_time.sort_by(|&a, &b| entries[a].2.start_at.total_cmp(&entries[b].2.start_at));
    let mut halves = HashMap::<_, [Vec<usize>; 2]>::default();
    for number in in_time {
        let (robot, _, &Stop { visit, .. }, _) = entries[number];
        if matches!(visit.action, Action::Give | Action::Take | Action::Put | Action::Fetch) {
            let giver = if visit.action == Action::Give { Some(robot) } else { visit.partner };
            halves.entry((visit.job, visit.at, giver)).or_default()[usize::from(visit.action.unloads())]
                .push(number);
        }
    }
    halves.into_values().flat_map(|[takes, gives]| takes.into_iter().zip(gives)).collect()
}

impl Engine<'_> {
    /// Also gives what to know before publishing them.
    pub fn schedule_orders(
        &self,
        message: &api::Shift,
        schedule: &api::Schedule,
        options: &api::OrderOptions,
    ) -> Result<(Vec<api::StopOrder>, Vec<String>), Error> {
        let (checked, schedule) = self.replayed(message, schedule)?;
        let of_robot = |robot| {
            schedule
                .drives(robot)
                .enumerate()
                .map(move |(place, (stop, is_loaded))| (robot, place, stop, is_loaded))
        };
        let entries: Vec<Entry> = (0..schedule.stops.len()).flat_map(of_robot).collect();
        let suppliers = suppliers(&entries);
        let receivers: HashMap<_, _> = suppliers.iter().map(|(&taker, &giver)| (giver, taker)).collect();
        // A robot that runs ahead of its schedule must keep the windows too.
        let opens_at = |stop: &Stop| {
            let job = &checked.shift.jobs[stop.visit.job?];
            let opening = match stop.visit.action {
                Action::Pickup => job.ready_at,
                Action::Dropoff => job.dropoff_after,
                _ => return None,
            };
            (opening > Seconds::ZERO).then_some(opening)
        };
        let is_charge = |number: usize| entries[number].2.visit.action == Action::Charge;
        let load = |is_loaded| if is_loaded { Load::Loaded } else { Load::Empty };
        let drive = |(number, &(robot, place, stop, is_loaded)): (usize, &Entry)| {
            let action = stop.visit.action;
            let handling = stop.visit.job.map(|job| &message.jobs[job]).map(|job| Handling {
                grip: grip(action),
                load_id: &job.id,
                place: match action {
                    Action::Pickup => &job.pickup,
                    Action::Dropoff => &job.dropoff,
                    _ => "",
                },
                receiver: receivers.get(&number).copied(),
            });
            Drive {
                robot: checked.robot_id(robot),
                vehicle: checked.shift.robots[robot].vehicle,
                stretches: vec![Stretch { path: stop.route.clone(), load: load(is_loaded), handling }],
                release: if suppliers.contains_key(&number) || opens_at(stop).is_some() {
                    Release::ShortOfHandling
                } else {
                    Release::Whole
                },
                load_after: load(entries.get(number + 1).is_some_and(|next| next.0 == robot && next.3)),
                charging: Charging { stops: place > 0 && is_charge(number - 1), starts: is_charge(number) },
            }
        };
        let mut drives: Vec<_> = entries.iter().enumerate().map(drive).collect();
        let network = checked.shift.network(self.setting);
        let (written, writer) =
            orders::write(network, options, &message.id, &mut drives).ok_or_else(misfit)?;
        let action_id = |number: usize| {
            entries[number]
                .2
                .visit
                .job
                .map(|_| grip(entries[number].2.visit.action).action_id(&writer.order_id(number)))
        };
        let order = |(number, json): (usize, String)| {
            let (robot, place, stop, _) = entries[number];
            let before = (place > 0).then(|| number - 1);
            let is_held =
                before.is_none_or(|before| stop.leave_at > entries[before].2.done_at || is_charge(before));
            let mut base = api::Release {
                after: before.and_then(action_id).into_iter().collect(),
                not_before: if is_held { checked.time(stop.leave_at) } else { 0.0 },
            };
            let mut horizon = (drives[number].release == Release::ShortOfHandling).then(|| api::Release {
                after: suppliers.get(&number).and_then(|&giver| action_id(giver)).into_iter().collect(),
                not_before: opens_at(stop).map_or(0.0, |time| checked.time(time)),
            });
            // An order's first node is always released, so an order of one node waits as a whole.
            if let Some(rest) = horizon.take_if(|_| drives[number].stretches[0].path.len() == 1) {
                base.after.extend(rest.after);
                base.not_before = base.not_before.max(rest.not_before);
            }
            api::StopOrder {
                robot: checked.robot_id(robot).to_owned(),
                stop: place as u32,
                json,
                base: Some(base),
                horizon,
            }
        };
        Ok((written.into_iter().enumerate().map(order).collect(), writer.notes.iter().cloned().collect()))
    }
}
