//! A chart of delay against fleet size.

use super::markup::{Svg, clock_step, colour, document, put, round_step};
use super::{MARGIN, WIDTH, legend};
use baton_formats::results::grid::rounded;
use baton_formats::times::Calendar;

const LEFT: f64 = MARGIN + 72.0;
const RIGHT: f64 = WIDTH - MARGIN - 24.0;
const TOP: f64 = 16.0;
const BOTTOM: f64 = 300.0;

pub struct Reading {
    pub robots: usize,
    pub value: f64,
    /// Half the width of its confidence interval.
    pub margin: f64,
}

pub struct Sizing {
    /// What the values are.
    pub measure: String,
    pub subtitle: String,
    /// Each has a name, and its readings from the smallest fleet up.
    pub series: Vec<(String, Vec<Reading>)>,
    pub target: Option<f64>,
    /// How to show the values, if they are seconds.
    pub calendar: Option<Calendar>,
}

impl Sizing {
    /// A whole file.
    pub fn svg(&self) -> String {
        let (chart, entries) = self.chart();
        document(
            &format!("{} against fleet size", self.measure),
            &self.subtitle,
            &[&chart, &legend::svg(&entries)],
        )
    }

    pub(super) fn chart(&self) -> (Svg, Vec<legend::Entry>) {
        let readings = || self.series.iter().flat_map(|series| &series.1);
        let sizes = || readings().map(|reading| reading.robots);
        let (fewest, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
        let highest =
            readings().map(|reading| reading.value + reading.margin).chain(self.target).fold(1e-2, f64::max);
        let clock = self.calendar.as_ref().filter(|calendar| **calendar != Calendar::Seconds);
        let step = if clock.is_some() { clock_step(highest / 6.0) } else { round_step(highest / 6.0) };
        let shown = |value| {
            self.calendar.as_ref().map_or_else(|| rounded(value), |calendar| calendar.duration(value))
        };
        let steps = (highest / step).ceil();
        let x = |robots: usize| {
            LEFT + (RIGHT - LEFT) * ((robots - fewest) as f64 + 0.5) / (most - fewest + 1) as f64
        };
        let y = |value: f64| BOTTOM - (BOTTOM - TOP) * value.max(0.0) / (steps * step);
        let mut svg = Svg { height: BOTTOM + 48.0, ..Svg::default() };
        for value in (0..=steps as u32).map(|tick| f64::from(tick) * step) {
            put!(svg, r#"<path class="tick" d="M{LEFT} {:.1}H{RIGHT}"/>"#, y(value));
            put!(
                svg,
                r#"<text class="quiet" text-anchor="end" x="{}" y="{:.1}">{}</text>"#,
                LEFT - 8.0,
                y(value) + 4.0,
                shown(value)
            );
        }
        for robots in (fewest..=most).step_by((most - fewest) / 20 + 1) {
            put!(
                svg,
                r#"<text class="quiet" text-anchor="middle" x="{:.1}" y="{}">{robots}</text>"#,
                x(robots),
                BOTTOM + 18.0
            );
        }
        put!(
            svg,
            r#"<text text-anchor="middle" x="{}" y="{}">robots</text>"#,
            (LEFT + RIGHT) / 2.0,
            BOTTOM + 38.0
        );
        self.target
            .into_iter()
            .for_each(|target| put!(svg, r#"<path class="target" d="M{LEFT} {:.1}H{RIGHT}"/>"#, y(target)));
        let mut entries = Vec::new();
        for (number, (name, readings)) in self.series.iter().enumerate() {
            let (colour, dashes) = (colour(number), ["none", "8 4", "2 4"][number % 3]);
            let line = |path: &str| {
                format!(
                    r#"<path stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}" d="M{path}"/>"#
                )
            };
            let corners: String = readings
                .iter()
                .map(|reading| format!("{:.1} {:.1} ", x(reading.robots), y(reading.value)))
                .collect();
            put!(svg, "{}", line(&corners));
            for &Reading { robots, value, margin } in readings {
                let (x, low, high) = (x(robots), y(value - margin), y(value + margin));
                put!(
                    svg,
                    r#"<path stroke="{colour}" d="M{:.1} {low:.1}h8m-4 0V{high:.1}m-4 0h8"/>"#,
                    x - 4.0
                );
                let title = format!("{robots} robots: {} ± {}", shown(value), shown(margin));
                put!(
                    svg,
                    r#"<circle cx="{x:.1}" cy="{:.1}" r="4" fill="{colour}"><title>{title}</title></circle>"#,
                    y(value)
                );
            }
            entries.push((line("-16 0H16"), name.clone()));
        }
        entries
            .extend(self.target.map(|_| (r#"<path class="target" d="M-16 0H16"/>"#.into(), "target".into())));
        (svg, entries)
    }
}
