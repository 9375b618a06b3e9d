//! The story of one package's plan.

use super::story::{Activity, Actor, Chart, Drive, Holder, Mark, Row, Sign, Story};
use baton_api::{self as api, Leg, Plan};
use baton_formats::results::grid::rounded;
use baton_formats::results::result_line;
use baton_routing::planner::{Robot, Scenario};
use baton_terrain::travel::{Clock, Network};
use baton_terrain::{Load, VertexId};

pub struct Planned<'a> {
    pub network: Network<'a>,
    pub scenario: &'a Scenario,
    /// The ids of the scenario's robots.
    pub robots: &'a [String],
    pub result: &'a api::PlanResult,
    /// The plan of the best single robot.
    pub solo: Option<&'a Plan>,
}

impl Planned<'_> {
    /// `None` if the plans were not made for this terrain.
    pub fn story(&self) -> Option<Story> {
        let (plan, terrain) = (self.result.plan(), self.network.terrain);
        let legs = plan.map_or(&[][..], |plan| &plan.legs);
        let all_legs = legs.iter().chain(self.solo.iter().flat_map(|solo| &solo.legs));
        let first_move =
            all_legs.filter_map(|leg| self.robot(leg)).map(|robot| robot.ready_at).reduce(f64::min);
        let clock = Clock { origin: first_move.or(plan.map(|plan| plan.delivery_time)).unwrap_or(0.0) };
        let end = |sign, what, at| Mark { sign, at, label: format!("{what}: {}", terrain.name(at)) };
        let is_idle = |(id, _): &(&String, &Robot)| legs.iter().all(|leg| leg.robot != **id);
        let mut story = Story {
            title: self.result.id.clone(),
            outcome: result_line(self.result),
            origin: clock.origin,
            end: plan.map_or(0.0, |plan| clock.elapsed(plan.delivery_time)),
            idle: self
                .robots
                .iter()
                .zip(&self.scenario.robots)
                .filter(is_idle)
                .map(|(id, robot)| (id.clone(), robot.at))
                .collect(),
            parcels: vec![vec![(0.0, Holder::Floor(self.scenario.pickup))]],
            marks: vec![end(Sign::Pickup, "pickup", self.scenario.pickup)],
            captions: captions(plan, clock),
            ..Story::default()
        };
        if let Some(plan) = plan.filter(|plan| !plan.legs.is_empty()) {
            let mut rows = self.add_legs(&mut story, plan, clock)?;
            rows.extend(self.solo.and_then(|solo| self.solo_row(solo, clock)));
            story.charts.push(Chart { heading: "", rows });
        }
        story.marks.push(end(Sign::Dropoff, "drop-off", self.scenario.dropoff));
        Some(story)
    }

    fn robot(&self, leg: &Leg) -> Option<&Robot> {
        self.robots.iter().position(|id| *id == leg.robot).map(|place| &self.scenario.robots[place])
    }

    fn drive<'n>(
        &self,
        robot: &Robot,
        load: Load,
        names: impl Iterator<Item = &'n str>,
        leave_at: f64,
    ) -> Option<Drive> {
        let route: Vec<VertexId> =
            names.map(|name| self.network.terrain.find(name)).collect::<Option<_>>()?;
        Drive::along(self.network.profile(robot.vehicle(), load), load, &route, leave_at)
    }

    /// Gives a row for each robot that carries.
    fn add_legs(&self, story: &mut Story, plan: &Plan, clock: Clock) -> Option<Vec<Row>> {
        let (mut rows, mut free_at, mut giver) = (Vec::new(), Vec::new(), None);
        for (number, leg) in plan.legs.iter().enumerate() {
            let robot = self.robot(leg)?;
            let actor = story.actors.iter().position(|actor| actor.name == leg.robot).unwrap_or_else(|| {
                story.actors.push(Actor { name: leg.robot.clone(), start: robot.at, drives: Vec::new() });
                rows.push(Row { name: leg.robot.clone(), actor: Some(rows.len()), ..Row::default() });
                free_at.push(clock.elapsed(robot.ready_at));
                rows.len() - 1
            });
            let departure = clock.elapsed(leg.depart_at);
            let approach = self.drive(robot, Load::Empty, leg.approach.ids(), free_at[actor])?;
            let route = self.drive(robot, Load::Loaded, leg.route.ids(), departure)?;
            if let Some(giver) = giver.replace(actor) {
                let label = format!("{}→{} at {}", story.actors[giver].name, leg.robot, leg.from);
                story.marks.push(Mark { sign: Sign::Handover, at: route.way[0].1, label });
                [giver, actor].into_iter().for_each(|side: usize| rows[side].handovers.push(departure));
            }
            story.actors[actor].drives.extend([approach, route]);
            story.parcels[0].push((departure, Holder::Actor(actor)));
            free_at[actor] = add_spans(&mut rows[actor], plan, number, free_at[actor], clock);
        }
        Some(rows)
    }

    fn solo_row(&self, solo: &Plan, clock: Clock) -> Option<Row> {
        let leg = solo.legs.first()?;
        let mut row = Row { name: format!("{} alone", leg.robot), ..Row::default() };
        add_spans(&mut row, solo, 0, clock.elapsed(self.robot(leg)?.ready_at), clock);
        Some(row)
    }
}

/// Gives when the robot has let go of the package.
fn add_spans(row: &mut Row, plan: &Plan, number: usize, free_at: f64, clock: Clock) -> f64 {
    use Activity::{Carrying, Driving, Handling, Waiting};
    let (leg, next) = (&plan.legs[number], plan.legs.get(number + 1));
    let letting_go =
        next.map_or((leg.arrive_at, plan.delivery_time), |next| (next.handling_at(), next.depart_at));
    let ends = [leg.reach_at, leg.handling_at(), leg.depart_at, leg.arrive_at, letting_go.0, letting_go.1];
    if next.is_none() {
        row.remark = format!("{} s", rounded(clock.elapsed(plan.delivery_time)));
    }
    [Driving, Waiting, Handling, Carrying, Waiting, Handling].into_iter().zip(ends).fold(
        free_at,
        |from, (activity, to)| {
            row.add(activity, (from, clock.elapsed(to)), row.actor, "");
            clock.elapsed(to)
        },
    )
}

fn captions(plan: Option<&Plan>, clock: Clock) -> Vec<(f64, String)> {
    let Some((plan, last)) = plan.and_then(|plan| Some((plan, plan.legs.last()?))) else {
        return vec![(0.0, "Nothing moves".into())];
    };
    let mut captions = vec![(
        clock.elapsed(plan.legs[0].package_at),
        format!("The package is not ready at {}", plan.legs[0].from),
    )];
    for (number, leg) in plan.legs.iter().enumerate() {
        let (giver, Leg { robot, from, to, .. }) = (plan.legs[..number].last().map(|leg| &*leg.robot), leg);
        let handling = giver.map_or_else(
            || format!("{robot} loads at {from}"),
            |giver| format!("{giver} hands over to {robot} at {from}"),
        );
        captions.extend([
            (
                clock.elapsed(leg.handling_at()),
                format!("{} waits at {from} for {robot}", giver.unwrap_or("The package")),
            ),
            // A handling that takes no time still has its moment.
            (clock.elapsed(leg.depart_at).next_up(), handling),
            (clock.elapsed(leg.arrive_at), format!("{robot} carries the package to {to}")),
        ]);
    }
    let end = clock.elapsed(plan.delivery_time);
    captions.extend([
        (end, format!("{} unloads at {}", last.robot, last.to)),
        (end, format!("Delivered at {}", last.to)),
    ]);
    captions
}
