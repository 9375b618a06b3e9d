//! What the dispatcher makes of vehicles' messages. Any may be lost, repeated, late or malformed.

use anyhow::Result;

use super::jobs::Stage;
use super::site::Site;
use super::state::Dispatcher;
use super::steps::Errand;
use super::vehicle::{Order, Stamp};
use baton_api::Duty;
use baton_formats::vda5050::reports::{self, Factsheet, Outcome, State};
use baton_terrain::{Position, Quoted, Spot, VertexId};

/// Metres by which a vehicle may miss a vertex and still be there.
const REACH: f64 = 0.5;
/// Seconds behind its plan at which a vehicle is worth a new one.
const LATE: f64 = 20.0;

/// The vertex where a vehicle stands: its last node if its position agrees, and else the one at its position.
fn locate(site: &Site, vehicle: usize, report: &State) -> Option<VertexId> {
    let (terrain, named) = (site.terrain(), site.terrain().find(&report.last_node_id));
    let Some(reported) = report.position() else { return named.filter(|_| !report.is_lost()) };
    let position = Position { x: reported.x, y: reported.y };
    let is_there = |&vertex: &VertexId| {
        terrain.vertex(vertex).position.is_none_or(|own| own.distance_to(position) <= REACH)
    };
    let nearest =
        |level| terrain.nearest(Spot { position, level }, site.robots[vehicle].vehicle.kind.alone()).ok();
    named
        .filter(is_there)
        .or_else(|| nearest(Some(&*reported.map_id)).or_else(|| nearest(None)).filter(is_there))
}

impl Dispatcher {
    pub fn hear(&mut self, topic: &str, payload: &[u8], now: f64) {
        let Some((number, kind)) = self.site.sender(topic) else { return };
        if let Err(error) = self.take_in(number, kind, payload, now) {
            self.tally.malformed += 1;
            let cause: String =
                error.to_string().chars().take_while(|c| !c.is_ascii_digit()).take(120).collect();
            self.warn_once(format!("a message on {} cannot be read: {cause}", Quoted(topic)));
        }
    }

    fn take_in(&mut self, number: usize, kind: &str, payload: &[u8], now: f64) -> Result<()> {
        match kind {
            "state" => self.hear_state(number, State::read(payload)?, now),
            "connection" => self.vehicles[number].is_offline = !reports::is_online(payload)?,
            "factsheet" => self.vehicles[number].factsheet = Factsheet::read(payload)?,
            _ => {}
        }
        Ok(())
    }

    fn hear_state(&mut self, number: usize, report: State, now: f64) {
        let (vehicle, stamp) =
            (&mut self.vehicles[number], Stamp { header_id: report.header_id, sent_at: report.sent_at() });
        // A vehicle that restarts counts from 0 again, and one whose clock is set may go back in time, but not both.
        let is_later = |last: Stamp| {
            stamp.sent_at > last.sent_at
                || stamp.header_id > last.header_id
                    && (stamp.sent_at == last.sent_at
                        || now - vehicle.times.heard > self.site.settings.silent_after / 2.0)
        };
        if !vehicle.stamp.is_none_or(is_later) {
            return;
        }
        (vehicle.stamp, vehicle.times.heard, vehicle.is_offline) = (Some(stamp), now, false);
        if !report.order_id.is_empty() && report.order_id == vehicle.order.id {
            if report.order_update_id >= vehicle.order.update_id && vehicle.order.unanswered.take().is_some()
            {
                vehicle.is_changed = true;
            }
            self.follow(number, &report, now);
        }
        let vehicle = &mut self.vehicles[number];
        if report.paused && vehicle.is_held || report.hindrance().is_some() {
            vehicle.times.moved = now;
        }
        vehicle.is_adrift &= !report.is_at_rest();
        if report.is_at_rest() && vehicle.duty != Duty::OffTheFloor {
            self.settle(number, &report, now);
        }
        self.vehicles[number].report = Some(report);
    }

    /// Takes the steps that a report on its order shows done off the vehicle's list.
    fn follow(&mut self, number: usize, report: &State, now: f64) {
        let vehicle = &mut self.vehicles[number];
        let drives = vehicle.base().take_while(|step| step.errand.is_none()).count();
        let driven = report
            .reached()
            .and_then(|sequence| sequence.checked_sub(vehicle.order.sequence))
            .map(|ahead| ahead / 2);
        let is_sound = |&driven: &usize| {
            driven <= drives && self.site.terrain().name(vehicle.after(driven)) == report.last_node_id
        };
        let Some(driven) = driven.filter(is_sound) else { return };
        for _ in 0..driven {
            vehicle.order.sequence += 2;
            if vehicle.finish_step(now).is_some_and(|step| now > step.planned_at + step.seconds + LATE) {
                self.planning.due_at = Some(now);
            }
            // What it has left behind is free to plan with again.
            self.planning.is_wanted |= vehicle.trouble.is_some();
        }
        let Some(errand) = vehicle
            .base()
            .next()
            .and_then(|step| step.errand.clone())
            .filter(|_| vehicle.order.unanswered.is_none())
        else {
            return;
        };
        match errand.grip().map(|grip| report.outcome_of(&grip.action_id(&vehicle.order.id))) {
            None if report.is_at_rest() => self.finish_errand(number, now),
            Some(Some(Outcome::Finished)) => self.finish_errand(number, now),
            // A vehicle that gives up its order marks the actions as failed, and that is settled when it is back.
            Some(Some(Outcome::Failed)) if report.hindrance().is_none() => {
                let cause = report.last_error().map(|cause| format!(": {cause}")).unwrap_or_default();
                self.fail_errand(number, &errand, &format!("has failed{cause}"), now);
                self.vehicles[number].finish_step(now);
                self.drop_plans();
            }
            _ => {}
        }
    }

    fn finish_errand(&mut self, number: usize, now: f64) {
        let Some(step) = self.vehicles[number].finish_step(now) else { return };
        let (vehicle, Some(job)) =
            (&mut self.vehicles[number], step.handling().map(|handling| &*handling.job))
        else {
            return;
        };
        let (stage, loads) = match step.errand {
            Some(Errand::Pick(_)) => {
                (Stage::Carried { by: self.site.id(number).to_owned() }, vehicle.loads + 1)
            }
            Some(Errand::Put(_)) => (
                Stage::Buffered { at: self.site.terrain().name(step.at).to_owned() },
                vehicle.loads.saturating_sub(1),
            ),
            _ => (Stage::Delivered, vehicle.loads.saturating_sub(1)),
        };
        vehicle.loads = loads;
        if stage == Stage::Delivered {
            tracing::info!(?job, robot = ?self.site.id(number), "delivered");
            self.tally.delivered += 1;
            self.planning.due_at = self.planning.has_backlog.then_some(now).or(self.planning.due_at);
        }
        self.planning.has_progressed = true;
        self.jobs.enter(job, stage, "", now);
    }

    /// A vehicle that may still hold the package is taken out, until somebody has seen to it.
    fn fail_errand(&mut self, number: usize, errand: &Errand, how: &str, now: f64) {
        let Some(handling) = errand.handling() else { return };
        let (vehicle, is_pick) = (&mut self.vehicles[number], matches!(errand, Errand::Pick(_)));
        if !is_pick {
            (vehicle.duty, vehicle.loads, vehicle.is_changed) =
                (Duty::OutOfService, vehicle.loads.saturating_sub(1), true);
        }
        let reason = format!(
            "its {} by {} {how}",
            if is_pick { "pick" } else { "drop" },
            Quoted(self.site.id(number))
        );
        self.fail(&handling.job, &reason, now);
    }

    /// For a vehicle with nothing left to do: it may have given up its order, restarted, or been moved.
    fn settle(&mut self, number: usize, report: &State, now: f64) {
        let (vehicle, located) = (&mut self.vehicles[number], locate(&self.site, number, report));
        let Some(at) = located else {
            vehicle.is_adrift = true;
            return;
        };
        // A message that starts where it stands may yet be taken.
        let may_start =
            |message: &serde_json::Value| message["nodes"][0]["nodeId"] == self.site.terrain().name(at);
        let is_in_order =
            vehicle.order.unanswered.as_ref().map_or(vehicle.released == 0 && at == vehicle.at, may_start);
        vehicle.order.is_open &= report.order_id == vehicle.order.id || vehicle.order.unanswered.is_some();
        // While somebody else drives it, it keeps what it holds.
        if is_in_order || report.hindrance().is_some() && vehicle.released > 0 {
            return;
        }
        if vehicle.released > 0 {
            tracing::warn!(robot = ?self.site.id(number), "it has given up its order");
        }
        self.start_afresh(number, Some(report), at, now);
    }

    /// Forgets a vehicle's order, after settling its errand by what it holds.
    pub(super) fn start_afresh(&mut self, number: usize, report: Option<&State>, at: VertexId, now: f64) {
        let vehicle = &mut self.vehicles[number];
        vehicle.steps.truncate(vehicle.released);
        let last = vehicle.steps.pop_back().filter(|step| step.handling().is_some());
        // A report on this very order shows how far it got.
        let is_short =
            !vehicle.steps.is_empty() && report.is_some_and(|report| report.order_id == vehicle.order.id);
        vehicle.steps = last.iter().cloned().collect();
        if let Some((errand, there)) = last.and_then(|step| Some((step.errand?, step.at))) {
            let (held, if_done) = (
                report.and_then(State::loads),
                if matches!(errand, Errand::Pick(_)) {
                    vehicle.loads + 1
                } else {
                    vehicle.loads.saturating_sub(1)
                },
            );
            if held == Some(if_done) && (at == there || if_done > vehicle.loads) {
                self.finish_errand(number, now);
            } else if held != Some(vehicle.loads) && !is_short {
                self.fail_errand(number, &errand, "may or may not have happened", now);
            }
        }
        let vehicle = &mut self.vehicles[number];
        vehicle.steps.clear();
        (vehicle.at, vehicle.released, vehicle.order, vehicle.is_changed) = (at, 0, Order::default(), true);
        self.drop_plans();
    }

    /// Notes which vehicles can take work.
    pub(super) fn review_vehicles(&mut self, now: f64) {
        let mut is_one_lost = false;
        for (number, vehicle) in self.vehicles.iter_mut().enumerate() {
            let (trouble, robot) =
                (vehicle.find_trouble(now, self.site.settings.silent_after), self.site.id(number));
            match (&vehicle.trouble, &trouble) {
                (None, Some(_)) => is_one_lost = true,
                (Some(_), None) => self.planning.is_wanted = true,
                _ => {}
            }
            match &trouble {
                _ if trouble == vehicle.trouble || vehicle.report.is_none() => {}
                Some(cause) => tracing::warn!(?robot, ?cause, "a vehicle gets no work"),
                None => tracing::info!(?robot, "a vehicle is ready"),
            }
            vehicle.trouble = trouble;
        }
        if is_one_lost {
            self.drop_plans();
        }
    }
}
