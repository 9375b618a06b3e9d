//! Loads a package no earlier than its drop-off needs, so that its robot stays free for other work meanwhile.

use crate::model::{Action, Seconds, Shift, Stop};

/// Lets the robot of these timed stops leave later for each pickup, as far as no other stop then starts later.
pub fn postpone_pickups(shift: &Shift, stops: &mut [Stop]) {
    // How much later the robot could be done with the stop at hand.
    let mut float = Seconds::ZERO;
    for stop in stops.iter_mut().rev() {
        let wait = stop.start_at - stop.arrive_at;
        float = match (stop.visit.action, stop.visit.job) {
            (Action::Dropoff, _) => wait,
            (Action::Pickup, Some(job)) if float > Seconds::ZERO => {
                let later = float.min(shift.jobs[job].pickup_by - stop.start_at).max(Seconds::ZERO);
                if later == Seconds::ZERO {
                    float = Seconds::ZERO;
                    continue;
                }
                stop.leave_at += wait + later;
                wait + later
            }
            _ => Seconds::ZERO,
        };
    }
}
