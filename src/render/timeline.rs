//! When each robot drives, waits, handles and carries, beside the best single robot.

use super::markup::{Svg, Text, badge, colour, put};
use super::scene::{Cast, robot_of};
use super::{MARGIN, WIDTH};
use crate::api;
use crate::formats::results::grid::rounded;

pub const LEFT: f64 = 200.0;
pub const RIGHT: f64 = WIDTH - 120.0;
const ROW: f64 = 28.0;
const TOP: f64 = 16.0;
const SOLO_COLOUR: &str = "#59636e";

pub struct Timeline {
    pub svg: Svg,
    /// The times at the two ends of the axis.
    pub start: f64,
    pub end: f64,
}

impl Timeline {
    /// Empty if nothing is carried.
    pub fn new(scenario: Cast, plan: Option<&api::Plan>, solo: Option<&api::Plan>) -> Self {
        let plans = || plan.into_iter().chain(solo);
        let ready_at = |leg: &api::Leg| robot_of(scenario, leg).map_or(0.0, |robot| robot.ready_at);
        let end = plans().map(|plan| plan.delivery_time).fold(0.0, f64::max);
        let first_move = plans().flat_map(|plan| &plan.legs).map(ready_at).fold(end, f64::min);
        let start = first_move;
        let mut timeline = Self { svg: Svg { height: MARGIN, ..Svg::default() }, start, end };
        let Some((plan, solo)) = plan.zip(solo).filter(|_| end > start) else { return timeline };
        let bottom = TOP + ROW * (plan.legs.len() + 1) as f64;
        timeline.draw_axis(bottom);
        for (number, leg) in plan.legs.iter().enumerate() {
            let y = TOP + ROW * (number as f64 + 0.5);
            put!(timeline.svg, r#"<g transform="translate({} {y})">{}</g>"#, MARGIN + 9.0, badge(number));
            put!(
                timeline.svg,
                r#"<text x="{}" y="{}">{}</text>"#,
                MARGIN + 26.0,
                y + 4.0,
                Text::cut(&leg.robot, 18)
            );
            timeline.draw_leg(plan, number, ready_at(leg), y, colour(number));
        }
        if let Some(leg) = solo.legs.first() {
            let y = bottom - ROW / 2.0;
            put!(
                timeline.svg,
                r#"<text x="{MARGIN}" y="{}">{} alone</text>"#,
                y + 4.0,
                Text::cut(&leg.robot, 16)
            );
            timeline.draw_leg(solo, 0, ready_at(leg), y, SOLO_COLOUR);
        }
        timeline.draw_legend(bottom + 44.0);
        timeline.svg.height = bottom + 64.0;
        timeline
    }

    fn x(&self, time: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * ((time - self.start) / (self.end - self.start))
    }

    fn draw_axis(&mut self, bottom: f64) {
        let rough = (self.end - self.start) / if self.end < 1e5 { 8.0 } else { 4.0 };
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * power);
        for tick in 0..10 {
            let time = ((self.start / step).ceil() + f64::from(tick)) * step;
            if time <= self.end {
                let x = self.x(time);
                put!(self.svg, r#"<path class="tick" d="M{x:.1} {TOP}V{bottom}"/>"#);
                put!(
                    self.svg,
                    r#"<text class="quiet" text-anchor="middle" x="{x:.1}" y="{}">{} s</text>"#,
                    bottom + 16.0,
                    rounded(time)
                );
            }
        }
    }

    fn draw_leg(&mut self, plan: &api::Plan, number: usize, ready_at: f64, y: f64, colour: &str) {
        let (leg, next) = (&plan.legs[number], plan.legs.get(number + 1));
        let letting_go =
            next.map_or((leg.arrive_at, plan.delivery_time), |next| (next.handling_at(), next.depart_at));
        let activities = [
            ("driving", ready_at, leg.reach_at),
            ("waiting", leg.reach_at, leg.handling_at()),
            ("handling", leg.handling_at(), leg.depart_at),
            ("carrying", leg.depart_at, leg.arrive_at),
            ("waiting", leg.arrive_at, letting_go.0),
            ("handling", letting_go.0, letting_go.1),
        ];
        for (activity, from, to) in activities.into_iter().filter(|(_, from, to)| to > from) {
            let title = format!("<title>{activity} from {} s to {} s</title>", rounded(from), rounded(to));
            let (from, to) = (self.x(from), self.x(to));
            put!(
                self.svg,
                r#"<path class="{activity}" stroke="{colour}" d="M{from:.1} {y}H{to:.1}">{title}</path>"#
            );
        }
        if next.is_none() {
            let x = self.x(plan.delivery_time) + 6.0;
            put!(
                self.svg,
                r#"<text class="total" x="{x:.1}" y="{}">{} s</text>"#,
                y + 4.0,
                rounded(plan.delivery_time)
            );
        }
    }

    fn draw_legend(&mut self, y: f64) {
        let entries = [
            ("driving", "driving empty"),
            ("waiting", "waiting"),
            ("handling", "handling"),
            ("carrying", "carrying"),
        ];
        for ((class, name), x) in entries.into_iter().zip([0.0, 150.0, 265.0, 385.0].map(|x| LEFT + x)) {
            put!(self.svg, r#"<path class="{class}" stroke="{SOLO_COLOUR}" d="M{x} {y}h32"/>"#);
            put!(self.svg, r#"<text class="quiet" x="{}" y="{}">{name}</text>"#, x + 40.0, y + 4.0);
        }
        put!(self.svg, r#"<path class="handover" d="M{} {}l7 7-7 7-7-7z"/>"#, LEFT + 510.0, y - 7.0);
        put!(self.svg, r#"<text class="quiet" x="{}" y="{}">handover</text>"#, LEFT + 524.0, y + 4.0);
    }
}
