//! A terrain with all that answering on it needs, outside a daemon.

use std::sync::Arc;

use super::{Defaults, Engine, ScenarioLimits};
use baton_routing::distance::{Atlas, Blueprint, Budgets, PrepareError, Table};
use baton_routing::memory::Memory;
use baton_routing::planner::{Algorithm, Setting};
use baton_terrain::Terrain;
use baton_terrain::control::{Cancel, Progress};
use baton_terrain::travel::Routes;

#[derive(Debug)]
pub struct Prepared {
    pub terrain: Arc<Terrain>,
    pub revision: String,
    limits: ScenarioLimits,
    table: Option<Table>,
    atlas: Atlas,
    no_defaults: Defaults,
    never: Cancel,
}

impl Prepared {
    /// Without a table of lengths, until [`Self::preprocess`].
    pub fn new(terrain: Arc<Terrain>, limits: ScenarioLimits) -> Self {
        Self {
            revision: terrain.revision().to_string(),
            no_defaults: Defaults::new(Default::default(), &terrain, limits),
            terrain,
            limits,
            table: None,
            atlas: Atlas::new(&Memory::new(Memory::DEFAULT_BUDGET)),
            never: Cancel::default(),
        }
    }

    pub fn preprocess(&mut self, budgets: Budgets, progress: &Progress) -> Result<(), PrepareError> {
        self.table = Blueprint::new(&self.terrain, budgets, progress)?
            .map(|blueprint| blueprint.build(progress))
            .transpose()?;
        Ok(())
    }

    pub fn defaults(&self, message: Option<&baton_api::Scenario>) -> Defaults {
        Defaults::new(message.cloned().unwrap_or_default(), &self.terrain, self.limits)
    }

    /// With `auto`, routes and no defaults.
    pub fn engine(&self) -> Engine<'_> {
        let Self { terrain, revision, limits, table, atlas, no_defaults, never } = self;
        let setting = Setting {
            terrain,
            table: table.as_ref(),
            atlas,
            algorithm: Algorithm::Auto,
            routes: Routes::Listed,
            cancel: never,
        };
        Engine { setting, revision, limits: *limits, defaults: no_defaults }
    }
}
