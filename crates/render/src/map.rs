//! Draws a story on its site: each drive with its direction, and the places that matter.

use super::backdrop::{self, pin};
use super::heat;
use super::labels::{self, Space};
use super::markup::{Svg, Text, badge, colour, disc, put, symbol};
use super::projection::Point;
use super::stage::Stage;
use super::story::{Drive, Sign, Story};
use baton_api::PictureFormat;
use baton_terrain::{Load, Terrain};

const LABEL_CHARACTERS: usize = 40;

/// Something to point out on the map.
pub struct Callout<'a> {
    pub at: Point,
    pub symbol: String,
    pub label: &'a str,
}

pub fn callouts<'a>(story: &'a Story, stage: &Stage) -> Vec<Callout<'a>> {
    let marks = story.marks.iter().map(|mark| (mark.at, symbol(mark.sign), &*mark.label));
    let starts =
        story.actors.iter().enumerate().map(|(number, actor)| (actor.start, disc(number), &*actor.name));
    marks
        .chain(starts)
        .filter_map(|(at, symbol, label)| Some(Callout { at: stage.point(at)?, symbol, label }))
        .collect()
}

pub fn draw(terrain: &Terrain, story: &Story, stage: &Stage, format: PictureFormat) -> Svg {
    let mut svg = backdrop::draw(stage);
    put!(
        svg,
        r#"<g class="{}">"#,
        if story.is_crowded() {
            "crowded"
        } else if story.parcels.len() > 1 {
            "several"
        } else {
            "single"
        }
    );
    let mut lines = Vec::new();
    if story.is_crowded() {
        heat::draw_use(&mut svg, story, stage);
    }
    // Empty drives go on top, since a robot often comes along the way that it then leaves by.
    for load in [Load::Loaded, Load::Empty]
        .into_iter()
        .filter(|_| !story.is_crowded() || format == PictureFormat::Html)
    {
        for (number, actor) in story.actors.iter().enumerate() {
            for drive in actor.drives.iter().filter(|drive| drive.load == load && drive.way.len() > 1) {
                let points: Vec<_> = stage.frames(drive).into_iter().map(|frame| frame.1).collect();
                let points = beside(&points, track(story, number));
                draw_trail(&mut svg, drive, &points, number, story.is_crowded());
                lines.push(points);
            }
        }
    }
    for (id, at) in story.idle.iter().filter_map(|(id, at)| Some((id, stage.point(*at)?))) {
        pin(
            &mut svg,
            at,
            &format!(r#"<circle class="idle" r="4"><title>{}</title></circle>"#, Text::whole(id)),
        );
    }
    let mut space = Space::above(svg.height);
    if story.is_crowded() {
        draw_small_marks(&mut svg, story, stage);
        labels::name_places(
            &mut svg,
            &mut space,
            terrain,
            stage,
            story.marks.iter().map(|mark| mark.at),
            &[],
        );
    } else {
        draw_callouts(&mut svg, &mut space, &callouts(story, stage), &lines);
        let named: Vec<_> = story.marks.iter().map(|mark| mark.at).collect();
        labels::name_places(&mut svg, &mut space, terrain, stage, [], &named);
    }
    put!(svg, "</g>");
    svg
}

/// How far to the right of its lanes an actor's routes are drawn, so that none hides another.
fn track(story: &Story, actor: usize) -> f64 {
    let width = (20.0 / story.actors.len() as f64).min(4.5);
    if story.is_crowded() || story.parcels.len() < 2 { 0.0 } else { width * (actor as f64 + 0.5) }
}

/// The line that runs `distance` to the right of `points`.
fn beside(points: &[Point], distance: f64) -> Vec<Point> {
    let normal = |from: Option<&Point>, to: Option<&Point>| {
        let (from, to) = from.zip(to).filter(|(from, to)| from.panel == to.panel && from != to)?;
        let length = from.distance_to(*to);
        Some([(from.y - to.y) / length, (to.x - from.x) / length])
    };
    let moved = |(place, at): (usize, &Point)| {
        let (before, after) =
            (normal(points.get(place.wrapping_sub(1)), Some(at)), normal(Some(at), points.get(place + 1)));
        let [one, other] = [before.or(after), after.or(before)].map(Option::unwrap_or_default);
        // The corner of a sharp turn would lie far out.
        let scale = distance / (1.0 + one[0] * other[0] + one[1] * other[1]).max(0.5);
        Point { x: at.x + scale * (one[0] + other[0]), y: at.y + scale * (one[1] + other[1]), ..*at }
    };
    points.iter().enumerate().map(moved).collect()
}

fn draw_trail(svg: &mut Svg, drive: &Drive, points: &[Point], actor: usize, is_crowded: bool) {
    let (colour, [from, to]) = (colour(actor), [drive.way[0].0, drive.way[drive.way.len() - 1].0]);
    put!(svg, r#"<g class="trail" stroke="{colour}" data-from="{from:.2}" data-to="{to:.2}">"#);
    let levels: Vec<_> = points.chunk_by(|a, b| a.panel == b.panel).collect();
    let line = |points: &[Point]| {
        "M".to_owned() + &points.iter().map(|at| format!("{:.1} {:.1} ", at.x, at.y)).collect::<String>()
    };
    let path: String = levels.iter().map(|points| line(points)).collect();
    let classes: &[_] = if drive.load == Load::Loaded {
        &["route"]
    } else {
        &["underlay", "approach"][usize::from(is_crowded)..]
    };
    classes.iter().for_each(|class| put!(svg, r#"<path class="{class}" d="{path}"/>"#));
    for pair in levels.windows(2) {
        put!(svg, r#"<path class="lift" d="{}"/>"#, line(&[pair[0][pair[0].len() - 1], pair[1][0]]));
    }
    let (fill, size) = if drive.load == Load::Loaded { (colour, 1.0) } else { ("white", 0.7) };
    for (at, degrees) in
        levels.iter().flat_map(|points| arrows(points, if is_crowded { 400.0 } else { 110.0 }))
    {
        let turn = format!("rotate({degrees:.0}) scale({size})");
        pin(
            svg,
            at,
            &format!(r#"<path class="arrow" style="fill:{fill}" transform="{turn}" d="M7 0-5 7-5-7z"/>"#),
        );
    }
    put!(svg, "</g>");
}

/// Places and directions evenly along a line, about `spacing` apart.
fn arrows(points: &[Point], spacing: f64) -> Vec<(Point, f64)> {
    let whole: f64 = points.windows(2).map(|pair| pair[0].distance_to(pair[1])).sum();
    let step = whole / (whole / spacing).ceil();
    // Off the middle, so that the arrows of a way there and back do not meet.
    let (mut next, mut arrows) = (0.6 * step, Vec::new());
    for pair in points.windows(2).take_while(|_| whole > 16.0) {
        let length = pair[0].distance_to(pair[1]);
        while next < length {
            arrows.push((pair[0].toward(pair[1], next / length), pair[0].degrees_to(pair[1])));
            next += step;
        }
        next -= length;
    }
    arrows
}

fn draw_small_marks(svg: &mut Svg, story: &Story, stage: &Stage) {
    for mark in story.marks.iter().filter(|mark| matches!(mark.sign, Sign::Handover | Sign::Buffer)) {
        let content = format!(
            r#"<g transform="scale(.6)"><title>{}</title>{}</g>"#,
            Text::whole(&mark.label),
            symbol(mark.sign)
        );
        stage.point(mark.at).into_iter().for_each(|at| pin(svg, at, &content));
    }
    for (number, (actor, tag)) in story.actors.iter().zip(story.tags()).enumerate() {
        let mark = if story.actors.len() > 20 {
            format!(r#"<g transform="scale(.6)">{}</g>"#, disc(number))
        } else {
            badge(number, &tag)
        };
        let content = format!(r#"<g class="start"><title>{}</title>{mark}</g>"#, Text::whole(&actor.name));
        stage.point(actor.start).into_iter().for_each(|at| pin(svg, at, &content));
    }
}

/// A symbol that would hide another moves aside, labels keep clear of symbols and routes, and a line ties each
/// to what it belongs to.
fn draw_callouts(svg: &mut Svg, space: &mut Space, callouts: &[Callout], lines: &[Vec<Point>]) {
    let shifts: Vec<_> =
        callouts.iter().map(|callout| space.claim(callout.at, (20.0, 20.0), &[0.0, 14.0, 36.0])).collect();
    lines.iter().flat_map(|points| points.windows(2)).for_each(|pair| space.take_line(pair[0], pair[1]));
    let mut pins = Vec::new();
    for (Callout { at, symbol, label }, (dx, dy)) in callouts.iter().zip(shifts) {
        let (width, height) = (6.8 * label.chars().count().min(LABEL_CHARACTERS + 1) as f64 + 8.0, 18.0);
        let (x, y) = space.claim(
            Point { x: at.x + dx, y: at.y + dy, ..*at },
            (width, height),
            &[16.0, 30.0, 48.0, 70.0],
        );
        let (left, top, text) = (x - width / 2.0, y - height / 2.0, Text::cut(label, LABEL_CHARACTERS));
        let (near_x, near_y) = (0_f64.clamp(left, left + width), 0_f64.clamp(top, top + height));
        let tag = format!(
            r#"<g class="tag"><path class="leader" d="M0 0 {near_x:.0} {near_y:.0}"/><rect x="{left:.0}" y="{top:.0}" width="{width:.0}" height="{height}" rx="3"/><text x="{x:.0}" y="{:.0}">{text}</text></g>"#,
            y + 4.0
        );
        pins.push((*at, format!(r#"<path class="leader" d="M0 0 {dx:.0} {dy:.0}"/><g transform="translate({dx:.0} {dy:.0})">{tag}{symbol}</g>"#)));
    }
    pins.iter().rev().for_each(|(at, content)| pin(svg, *at, content));
}
