//! The site itself: its levels, its lanes with their directions, and a scale.

use std::collections::HashSet;

use super::markup::{Svg, Text, put, round_step};
use super::projection::{Panel, Point, Projection};
use super::stage::Stage;
use baton_formats::results::grid::rounded;

/// At most one arrow stands in a square of this size.
const ARROW_SPACING: f64 = 12.0;

pub fn draw(stage: &Stage) -> Svg {
    let bottom = stage.panels().iter().map(|panel| panel.top + panel.height).fold(0.0, f64::max);
    let mut svg = Svg { height: bottom + 8.0, ..Svg::default() };
    for Panel { level, left, top, width, height } in stage.panels() {
        put!(
            svg,
            r#"<rect class="panel" x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" rx="6"/>"#
        );
        let corner = Point { x: left + 4.0, y: top + 2.0, panel: 0 };
        pin(
            &mut svg,
            corner,
            &format!(r#"<text class="quiet" x="6" y="16">{}</text>"#, Text::cut(level, 60)),
        );
    }
    if let Stage::Map(projection) = stage {
        draw_lanes(&mut svg, projection);
        draw_scale(&mut svg, projection);
    }
    svg
}

/// Something that keeps its size when the page zooms.
pub fn pin(svg: &mut Svg, at: Point, content: &str) {
    put!(svg, r#"<g transform="translate({:.1} {:.1})"><g class="pin">{content}</g></g>"#, at.x, at.y);
}

fn draw_lanes(svg: &mut Svg, projection: &Projection) {
    let lanes: String = projection
        .lines()
        .iter()
        .map(|(a, b)| format!("M{:.1} {:.1} {:.1} {:.1}", a.x, a.y, b.x, b.y))
        .collect();
    let dots: String = projection.vertices().map(|at| format!("M{:.1} {:.1}h.01", at.x, at.y)).collect();
    put!(svg, r#"<path class="lanes{}" d="{lanes}"/>"#, if dots.is_empty() { "" } else { " sparse" });
    put!(svg, r#"<path class="vertices" d="{dots}"/>"#);
    let (mut taken, size) = (HashSet::new(), if dots.is_empty() { 2.0 } else { 4.0 });
    let arrow = |(from, to): (Point, Point)| {
        let middle = from.toward(to, 0.5);
        let (sine, cosine) = from.degrees_to(to).to_radians().sin_cos();
        let corner = |along: f64, across: f64| {
            format!(
                "{:.1} {:.1} ",
                middle.x + size * (along * cosine - across * sine),
                middle.y + size * (along * sine + across * cosine)
            )
        };
        let square = [middle.x, middle.y].map(|value| (value / ARROW_SPACING) as i32);
        taken
            .insert(square)
            .then(|| format!("M{}{}{}", corner(-0.6, -1.0), corner(0.6, 0.0), corner(-0.6, 1.0)))
    };
    put!(
        svg,
        r#"<path class="one-way" d="{}"/>"#,
        projection.one_way_lanes().filter_map(arrow).collect::<String>()
    );
}

fn draw_scale(svg: &mut Svg, projection: &Projection) {
    let Some((pixels, panel)) = projection.pixels_a_metre().zip(projection.panels.last()) else { return };
    let metres = round_step(40.0 / pixels);
    let (left, y, length) = (panel.left + 12.0, panel.top + panel.height - 8.0, metres * pixels);
    put!(svg, r#"<path class="scale" d="M{left:.1} {:.1}v4h{length:.1}v-4"/>"#, y - 4.0);
    pin(
        svg,
        Point { x: left + length, y, panel: 0 },
        &format!(r#"<text class="quiet" x="6">{} m</text>"#, rounded(metres)),
    );
}
