//! What a vehicle is to do: drive one lane, or do one thing where it stands.

use serde::{Deserialize, Serialize};

use baton_formats::vda5050::Grip;
use baton_terrain::VertexId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Errand {
    Pick(Handling),
    /// Down for another vehicle.
    Put(Handling),
    Deliver(Handling),
    /// Only starts it. The next step says when it has been enough.
    Charge,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Handling {
    pub job: String,
    /// How many times the package is handled before this.
    pub turn: u32,
}

impl Errand {
    pub fn handling(&self) -> Option<&Handling> {
        match self {
            Self::Pick(handling) | Self::Put(handling) | Self::Deliver(handling) => Some(handling),
            Self::Charge => None,
        }
    }

    pub fn grip(&self) -> Option<Grip> {
        self.handling().map(|_| if matches!(self, Self::Pick(_)) { Grip::Pick } else { Grip::Drop })
    }
}

/// Another vehicle must have done so many steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wait {
    pub vehicle: usize,
    pub done: u64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    /// Where it ends.
    pub at: VertexId,
    /// `None` for a drive.
    pub errand: Option<Errand>,
    pub is_loaded: bool,
    /// When the plan starts it, and how long it should take.
    pub planned_at: f64,
    pub seconds: f64,
    pub not_before: f64,
    /// A vehicle that is charging goes on until it has this.
    pub least_level: f64,
    pub waits: Vec<Wait>,
}

impl Step {
    /// With nothing to wait for.
    pub fn new(at: VertexId, errand: Option<Errand>, planned_at: f64, seconds: f64) -> Self {
        Self {
            at,
            errand,
            is_loaded: false,
            planned_at,
            seconds,
            not_before: 0.0,
            least_level: 0.0,
            waits: Vec::new(),
        }
    }

    pub fn handling(&self) -> Option<&Handling> {
        self.errand.as_ref()?.handling()
    }
}
