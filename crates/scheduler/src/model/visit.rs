//! What a robot does at one place.

use baton_terrain::VertexId;

use super::units::Seconds;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Pickup,
    Dropoff,
    Give,
    Take,
    Put,
    Fetch,
    Move,
    Charge,
}

impl Action {
    #[inline(always)]
    pub fn loads(self) -> bool {
        matches!(self, Self::Pickup | Self::Take | Self::Fetch)
    }

    #[inline(always)]
    pub fn unloads(self) -> bool {
        matches!(self, Self::Dropoff | Self::Give | Self::Put)
    }

    pub fn is_handover(self) -> bool {
        matches!(self, Self::Give | Self::Take)
    }
}

/// What a robot does at a vertex. Jobs and robots go by their places in the shift.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Visit {
    pub action: Action,
    pub at: VertexId,
    /// `None` for a move or a charge.
    pub job: Option<usize>,
    /// The other robot of a handover.
    pub partner: Option<usize>,
    /// Of a charge.
    pub lasts: Seconds,
}

impl Visit {
    pub fn moving_to(at: VertexId) -> Self {
        Self { action: Action::Move, at, job: None, partner: None, lasts: Seconds::ZERO }
    }

    pub fn charging(at: VertexId, lasts: Seconds) -> Self {
        Self { action: Action::Charge, lasts, ..Self::moving_to(at) }
    }

    pub fn handling(action: Action, job: usize, at: VertexId) -> Self {
        Self { action, job: Some(job), ..Self::moving_to(at) }
    }

    /// The giver's visit and the taker's.
    pub fn handover(job: usize, at: VertexId, giver: usize, taker: usize) -> [Self; 2] {
        [(Action::Give, taker), (Action::Take, giver)]
            .map(|(action, partner)| Self { partner: Some(partner), ..Self::handling(action, job, at) })
    }
}
