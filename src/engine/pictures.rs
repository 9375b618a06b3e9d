//! Pictures of plans and of schedules.

use super::Engine;
use baton_api::{self as api, Error, PictureFormat};
use baton_render::{self as render, Planned};
use baton_terrain::travel::Network;

pub(super) fn misfit() -> Error {
    Error::invalid("the routes do not fit the terrain")
}

impl Engine<'_> {
    /// `result` is the scenario's, with routes. A scenario with no delivery has a picture too.
    pub fn draw_plan(
        &self,
        message: &api::Scenario,
        result: &api::PlanResult,
        format: PictureFormat,
    ) -> Result<String, Error> {
        let (scenario, robots) = self.resolve(message)?;
        let alone = |solo: &api::Solo| {
            let steps = [api::Step {
                robot: solo.robot.clone(),
                to: self.setting.terrain.name(scenario.dropoff).to_owned(),
            }];
            self.evaluate(message, &steps)
        };
        let solo = result.plan().and_then(|plan| plan.solo.as_ref()).map(alone);
        let network = Network {
            terrain: self.setting.terrain,
            closed: &scenario.closed_lanes,
            cancel: self.setting.cancel,
        };
        let planned = Planned {
            network,
            scenario: &scenario,
            robots: &robots,
            result,
            solo: solo.as_ref().and_then(|solo| solo.plan()),
        };
        Ok(render::draw(network.terrain, &planned.story().ok_or_else(misfit)?, format))
    }
}
