//! Checks a request and answers it. The daemon, the command line and the library all call this.

mod check;
mod explain;
mod fields;
mod orders;
mod pictures;
mod prepared;
mod shifts;

use std::cell::Cell;

use self::check::Checked;
pub use self::check::Defaults;
use self::fields::Checker;
pub use self::fields::{ScenarioLimits, advice_on};
pub use self::orders::check_order_options;
pub use self::prepared::Prepared;
pub use self::shifts::{Culprit, Effort, Replan, Update};
use baton_api::{self as api, Outcome};
use baton_routing::planner::{Algorithm, Failure, Plan, Planner, Scenario, Setting};
use baton_terrain::{Terrain, VertexId};

#[derive(Default)]
struct Workspace {
    planner: Planner,
    checked: Checked,
}

thread_local! {
    /// Taken out while in use, so that a panic cannot leave half-updated buffers behind.
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub setting: Setting<'a>,
    pub revision: &'a str,
    pub limits: ScenarioLimits,
    pub defaults: &'a Defaults,
}

impl Engine<'_> {
    pub fn plan(&self, scenario: &api::Scenario) -> api::PlanResult {
        self.answer(scenario, None)
    }

    pub fn evaluate(&self, scenario: &api::Scenario, steps: &[api::Step]) -> api::PlanResult {
        self.answer(scenario, Some(steps))
    }

    /// A scenario as the planner sees it, with the id of each of its robots.
    pub fn resolve(&self, message: &api::Scenario) -> Result<(Scenario, Vec<String>), api::Error> {
        let mut checked = Checked::default();
        let fleet = self.checker().scenario(message, self.defaults, &mut checked)?;
        Ok((checked.scenario, checked.origins.iter().map(|&origin| fleet[origin].id.to_string()).collect()))
    }

    fn checker(&self) -> Checker<'_> {
        Checker { terrain: self.setting.terrain, limits: self.limits }
    }

    /// An id past the limit is cut, so that the result that says so fits a message.
    fn echoed(&self, id: &str) -> String {
        id[..id.floor_char_boundary(self.limits.id_bytes)].to_owned()
    }

    fn answer(&self, message: &api::Scenario, steps: Option<&[api::Step]>) -> api::PlanResult {
        let mut workspace = WORKSPACE.take().unwrap_or_default();
        let outcome = self.outcome(&mut workspace, message, steps).map_or_else(Outcome::Error, Outcome::Plan);
        WORKSPACE.set(Some(workspace));
        api::PlanResult {
            id: self.echoed(&message.id),
            revision: self.revision.to_owned(),
            outcome: Some(outcome),
        }
    }

    fn outcome(
        &self,
        workspace: &mut Workspace,
        message: &api::Scenario,
        steps: Option<&[api::Step]>,
    ) -> Result<api::Plan, api::Error> {
        let Workspace { planner, checked } = workspace;
        let terrain = self.setting.terrain;
        let checker = self.checker();
        let fleet = checker.scenario(message, self.defaults, checked)?;
        let scenario = &checked.scenario;
        let name = |robot: usize| &*fleet[checked.origins[robot]].id;
        let sequence = steps
            .map(|steps| checker.steps(steps, scenario, (0..scenario.robots.len()).map(name)))
            .transpose()?;
        let planned = match &sequence {
            Some(sequence) => planner.evaluate(self.setting, scenario, sequence),
            None => planner.plan(self.setting, scenario),
        };
        let explain =
            |failure: Failure| explain::failure(failure, terrain, scenario, steps.unwrap_or_default());
        planned.map(|plan| plan_message(terrain, plan, name)).map_err(explain)
    }
}

fn plan_message<'a>(terrain: &Terrain, plan: &Plan, robot_name: impl Fn(usize) -> &'a str) -> api::Plan {
    let name = |&vertex: &VertexId| terrain.name(vertex);
    let legs = plan.legs.iter().map(|leg| api::Leg {
        robot: robot_name(leg.robot).to_owned(),
        from: terrain.name(leg.from).to_owned(),
        to: terrain.name(leg.to).to_owned(),
        approach: plan.approach(leg).iter().map(name).collect(),
        route: plan.route(leg).iter().map(name).collect(),
        reach_at: leg.reach_at,
        depart_at: leg.depart_at,
        arrive_at: leg.arrive_at,
        package_at: leg.package_at,
    });
    let solo = plan.solo.map(|solo| api::Solo {
        robot: robot_name(solo.robot).to_owned(),
        delivery_time: solo.delivery_time,
    });
    api::Plan {
        delivery_time: plan.delivery_time,
        solo,
        legs: legs.collect(),
        start_at: plan.start_at,
        lower_bound: plan.lower_bound,
    }
}

pub fn algorithm(asked: api::Algorithm) -> Algorithm {
    match asked {
        api::Algorithm::Unspecified | api::Algorithm::Auto => Algorithm::Auto,
        api::Algorithm::Paper => Algorithm::Paper,
        api::Algorithm::PaperCubic => Algorithm::PaperCubic,
        api::Algorithm::Sweep => Algorithm::Sweep,
    }
}
