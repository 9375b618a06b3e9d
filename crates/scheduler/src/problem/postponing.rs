//! Loads a package no earlier than its drop-off needs, so that its robot stays free for other work meanwhile.

use crate::model::{Action, Seconds};

/// Goes through a robot's stops from the last to the first.
#[derive(Default)]
pub struct Postponer {
    /// How much later the robot could be done with the next stop to be seen, and no other stop start later.
    float: Seconds,
}

impl Postponer {
    /// How much later this stop should start. It now waits for `wait`, and has `room` until its deadline.
    pub fn before(&mut self, action: Action, wait: Seconds, room: Seconds) -> Seconds {
        let later =
            if action == Action::Pickup { self.float.min(room).max(Seconds::ZERO) } else { Seconds::ZERO };
        self.float =
            if action == Action::Dropoff || later > Seconds::ZERO { wait + later } else { Seconds::ZERO };
        later
    }
}
