//! Lets vehicles go on where the way is free, and tells them.

use serde_json::Value;

use super::planner::Request;
use super::state::{Dispatcher, Message};
use super::steps::{Errand, Step};
use super::vehicle::Order;
use baton_api::{self as api, Duty};
use baton_formats::vda5050::{self, Handling, Part, Waypoint};
use baton_scheduler::place;
use baton_terrain::Load;
use baton_terrain::details::{Action, Blocking};

/// A vehicle has this many steps and seconds ahead of it where the way is free, so that it need not brake.
const LEAST_AHEAD: usize = 3;
const SECONDS_AHEAD: f64 = 8.0;
const MOST_AHEAD: usize = 16;
/// Seconds before a message that has had no effect is sent again.
const REPEAT_AFTER: f64 = 1.0;
const ASK_AGAIN_AFTER: f64 = 3.0;
/// An idle vehicle at a charger charges below this level, and tries once in so many seconds.
const FULL: f64 = 0.95;
const PLUG_IN_EVERY: f64 = 60.0;
/// Seconds for which all vehicles may wait for each other. No plan should lead to that.
const STALEMATE: f64 = 10.0;

/// What the caller has to do, after storing the changes.
pub struct Output {
    pub messages: Vec<Message>,
    pub request: Option<Request>,
    pub news: Vec<api::JobStatus>,
}

impl Dispatcher {
    /// To be called after whatever has happened, and a few times a second.
    pub fn advance(&mut self, now: f64) -> Output {
        self.review_vehicles(now);
        for number in 0..self.vehicles.len() {
            if self.is_connected && self.vehicles[number].duty != Duty::OffTheFloor {
                self.keep_in_touch(number, now);
            }
            if self.is_connected && !self.control.is_paused && self.vehicles[number].trouble.is_none() {
                self.plug_in(number, now);
                self.release(number, now);
            }
        }
        self.break_stalemate(now);
        Output {
            request: self.request_plan(now),
            messages: std::mem::take(&mut self.outbox),
            news: self.jobs.take_news(self.site.settings.kept_jobs),
        }
    }

    /// Whether time, the battery and the package let the step begin.
    fn is_ripe(&self, number: usize, step: &Step, now: f64) -> bool {
        let vehicle = &self.vehicles[number];
        let is_in_turn = step.handling().is_none_or(|own| {
            self.jobs.get(&own.job).is_some_and(|job| job.turns == own.turn && !job.stage.is_final())
        });
        now >= step.not_before
            && is_in_turn
            && !(vehicle.is_charging() && vehicle.level() < Some(step.least_level))
    }

    /// The vehicles that keep this one from one of its steps: by the plan's order, or else by what they hold.
    pub(super) fn blockers(&self, number: usize, step: usize) -> Vec<usize> {
        let (site, vehicle) = (&*self.site, &self.vehicles[number]);
        let Some(Step { at, waits, errand: None, .. }) = vehicle.steps.get(step) else { return Vec::new() };
        let ahead: Vec<_> = waits
            .iter()
            .filter(|wait| self.vehicles[wait.vehicle].done < wait.done)
            .map(|wait| wait.vehicle)
            .collect();
        if !ahead.is_empty() {
            return ahead;
        }
        let (from, wanted) =
            (vehicle.after(step), site.places.of_move(site.terrain(), vehicle.after(step), *at));
        let is_in_the_way = |&other: &usize| {
            let (robots, stand) = ([number, other], self.vehicles[other].at);
            // Two that were put down too near each other have to part somehow.
            let is_parting = stand != *at && site.places.excludes(robots, place(from), place(stand));
            let mut held = self.vehicles[other].holds(site).skip(usize::from(is_parting));
            held.any(|held| wanted.iter().any(|&own| site.places.excludes(robots, own, held)))
        };
        (0..self.vehicles.len()).filter(|&other| other != number).filter(is_in_the_way).collect()
    }

    /// How many of the vehicle's steps can be released, with those that are.
    fn reach(&self, number: usize, now: f64) -> usize {
        let vehicle = &self.vehicles[number];
        let cut = self
            .planning
            .cut
            .as_ref()
            .map_or(usize::MAX, |cut| cut[number].saturating_sub(vehicle.done) as usize);
        let most =
            vehicle.factsheet.most_nodes.map_or(MOST_AHEAD, |nodes| nodes.clamp(2, MOST_AHEAD + 1) - 1);
        let (mut count, mut seconds) =
            (vehicle.released, vehicle.base().map(|step| step.seconds).sum::<f64>());
        while let Some(step) =
            vehicle.steps.get(count).filter(|step| count < cut && self.is_ripe(number, step, now))
        {
            if step.errand.is_some() {
                // A node's actions cannot change once it is released, so a late errand is an order of its own.
                return count + usize::from(count > vehicle.released || vehicle.is_at_rest());
            }
            if count >= most
                || count >= LEAST_AHEAD && seconds >= SECONDS_AHEAD
                || !self.blockers(number, count).is_empty()
            {
                break;
            }
            (count, seconds) = (count + 1, seconds + step.seconds);
        }
        count
    }

    fn release(&mut self, number: usize, now: f64) {
        let vehicle = &self.vehicles[number];
        let may_send = vehicle.order.unanswered.is_none()
            && now - vehicle.times.ordered >= vehicle.factsheet.least_interval;
        if !may_send || !(vehicle.order.is_open || vehicle.is_at_rest()) {
            return;
        }
        let reach = self.reach(number, now);
        if reach == vehicle.released {
            return;
        }
        if !vehicle.is_charging() {
            self.order(number, reach, now);
        } else if vehicle.released == 0 && vehicle.steps[0].errand == Some(Errand::Charge) {
            self.vehicles[number].finish_step(now);
        } else {
            let stance =
                vda5050::stance_of(self.site.terrain(), vehicle.at, self.site.robots[number].vehicle.kind);
            let own = stance.and_then(|stance| stance.stop_charging.clone());
            self.ask(number, own.unwrap_or_else(|| standard("stopCharging", Blocking::Hard)), now);
        }
    }

    /// Sends the steps up to `reach`, as an update if it can.
    fn order(&mut self, number: usize, reach: usize, now: f64) {
        let vehicle = &self.vehicles[number];
        let order = match vehicle.order.is_open && vehicle.steps[vehicle.released].errand.is_none() {
            true => Order { update_id: vehicle.order.update_id + 1, ..vehicle.order.clone() },
            false => Order { id: self.new_id(), ..Order::default() },
        };
        let (site, vehicle) = (&*self.site, &self.vehicles[number]);
        let mut waypoints = vec![Waypoint::passing(vehicle.after(vehicle.released), Load::Empty)];
        for step in vehicle.steps.range(vehicle.released..reach) {
            let (Some(errand), Some(last)) = (&step.errand, waypoints.last_mut()) else {
                waypoints.push(Waypoint::passing(
                    step.at,
                    if step.is_loaded { Load::Loaded } else { Load::Empty },
                ));
                continue;
            };
            last.errands.charging.starts = *errand == Errand::Charge;
            let job =
                errand.handling().and_then(|handling| self.jobs.get(&handling.job)).map(|job| &job.given);
            last.errands.handlings.extend(errand.grip().zip(job).map(|(grip, job)| {
                let place = if matches!(errand, Errand::Pick(_)) { &job.pickup } else { &job.dropoff };
                Handling { grip, load_id: &job.id, place, receiver: None }
            }));
        }
        let (is_open, mut writer) = (vehicle.steps[reach - 1].errand.is_none(), site.writer(now));
        let message = writer.part(&Part {
            order_id: &order.id,
            update_id: order.update_id,
            first_sequence: order.sequence + 2 * vehicle.released,
            robot: site.id(number),
            vehicle: site.robots[number].vehicle,
            waypoints: &waypoints,
            released: waypoints.len(),
            is_last: !is_open,
        });
        let (mut notes, Some(mut message)) = (writer.notes, message) else {
            tracing::error!(robot = ?site.id(number), "its plan does not fit the map");
            return self.drop_plans();
        };
        let unlisted = vehicle.factsheet.trim(&mut message).into_iter().filter(|field| field != "length");
        notes.extend(unlisted.map(|field| {
            format!(
                "{field} is left out of the orders of {:?}, whose factsheet does not list it",
                site.id(number)
            )
        }));
        notes.into_iter().for_each(|note| self.warn_once(note));
        let vehicle = &mut self.vehicles[number];
        if vehicle.released == 0 {
            vehicle.times.moved = now;
        }
        (vehicle.order, vehicle.released) =
            (Order { is_open, unanswered: Some(message.clone()), ..order }, reach);
        (vehicle.times.ordered, vehicle.times.repeated) = (now, now);
        self.tally.orders += 1;
        self.send(number, "order", message, now);
    }

    fn send(&mut self, number: usize, topic: &str, mut message: Value, now: f64) {
        let vehicle = &mut self.vehicles[number];
        let header_id = &mut vehicle.header_ids[usize::from(topic != "order")];
        (message["headerId"], message["timestamp"]) =
            ((*header_id).into(), self.site.writer(now).timestamp.into());
        (*header_id, vehicle.is_changed) = (header_id.wrapping_add(1), true);
        self.outbox.push(Message {
            topic: format!("{}/{topic}", self.site.topics[number]),
            payload: message.to_string(),
        });
    }

    /// Sends an instant action, unless one has just gone.
    fn ask(&mut self, number: usize, action: Action, now: f64) {
        if now - self.vehicles[number].times.asked >= ASK_AGAIN_AFTER {
            self.vehicles[number].times.asked = now;
            let id = self.new_id();
            let message = self.site.writer(now).instant_action(self.site.id(number), &action, &id);
            self.send(number, "instantActions", message, now);
        }
    }

    /// Repeats what has had no effect, pauses and resumes, and asks a quiet vehicle how it is.
    fn keep_in_touch(&mut self, number: usize, now: f64) {
        let (vehicle, is_paused) = (&mut self.vehicles[number], self.control.is_paused);
        let patience = (REPEAT_AFTER + (vehicle.times.repeated - vehicle.times.ordered) / 2.0).min(30.0);
        let is_due = !is_paused && vehicle.report.is_some() && now - vehicle.times.repeated >= patience;
        if let Some(message) = vehicle.order.unanswered.as_ref().filter(|_| is_due).cloned() {
            vehicle.times.repeated = now;
            self.tally.repeats += 1;
            self.send(number, "order", message, now);
        }
        let vehicle = &mut self.vehicles[number];
        let has_paused = vehicle.report.as_ref().map(|report| report.paused);
        // A request to pause may still be on its way.
        let is_held = is_paused
            || vehicle.is_held
                && (has_paused != Some(false) || vehicle.times.heard - vehicle.times.asked < ASK_AGAIN_AFTER);
        vehicle.is_changed |= std::mem::replace(&mut vehicle.is_held, is_held) != is_held;
        let is_quiet =
            now - vehicle.times.heard.max(vehicle.times.asked) > self.site.settings.silent_after / 3.0;
        let action = match has_paused {
            _ if is_quiet
                || vehicle.times.asked < self.connected_at && vehicle.times.heard <= self.connected_at =>
            {
                standard("stateRequest", Blocking::None)
            }
            Some(false) if is_paused => standard("startPause", Blocking::Hard),
            Some(true) if is_held && !is_paused => standard("stopPause", Blocking::Hard),
            _ => return,
        };
        self.ask(number, action, now);
    }

    fn plug_in(&mut self, number: usize, now: f64) {
        let vehicle = &mut self.vehicles[number];
        let is_idle = vehicle.steps.is_empty() && !vehicle.is_charging() && self.planning.cut.is_none();
        let can_charge = self.site.robots[number].battery.is_some_and(|battery| battery.can_charge())
            && self.site.chargers.contains(&vehicle.at);
        if is_idle
            && can_charge
            && vehicle.level().is_some_and(|level| level < FULL)
            && now - vehicle.times.plugged_in > PLUG_IN_EVERY
        {
            vehicle.times.plugged_in = now;
            vehicle.steps.push_back(Step::new(vehicle.at, Some(Errand::Charge), now, 0.0));
        }
    }

    fn break_stalemate(&mut self, now: f64) {
        let vehicles = || self.vehicles.iter().enumerate().filter(|(_, vehicle)| vehicle.trouble.is_none());
        let is_busy = vehicles().any(|(number, vehicle)| {
            vehicle.steps.front().is_some_and(|next| {
                vehicle.released > 0
                    || now < next.not_before
                    || self.blockers(number, 0).is_empty() && next.errand.is_none()
                    || vehicle.is_charging()
                    || !vehicle.is_at_rest()
            })
        });
        let is_waiting = vehicles().any(|(_, vehicle)| !vehicle.steps.is_empty());
        if is_busy
            || !is_waiting
            || self.control.is_paused
            || !self.is_connected
            || self.planning.cut.is_some()
        {
            self.active_at = now;
        } else if now - self.active_at > STALEMATE {
            tracing::warn!("all vehicles wait for each other; planning anew");
            self.tally.stalemates += 1;
            self.drop_plans();
        }
    }
}

fn standard(action_type: &str, blocking_type: Blocking) -> Action {
    Action { action_type: action_type.into(), blocking_type, ..Action::default() }
}
