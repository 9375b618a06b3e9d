//! The picture as one self-contained page that replays it.

use serde_json::{Value, json};

use super::markup::{Svg, Text, badge};
use super::projection::Point;
use super::stage::Stage;
use super::story::{Activity, Actor, Holder, Story};
use super::timeline::Gantt;
use super::{STYLE, WIDTH, legend, map};
use baton_formats::times::Calendar;

const PACKAGE: &str =
    r#"<g class="pin"><rect x="3" y="-17" width="14" height="14" rx="2"/><path d="M10-17v14M3-10h14"/></g>"#;

fn frame((time, at): (f64, Point)) -> Value {
    json!([time, (at.x * 10.0).round() / 10.0, (at.y * 10.0).round() / 10.0, at.panel])
}

/// From when to when the actor waits for others or gives way to them.
fn held_up(story: &Story, actor: usize) -> Value {
    let rows =
        story.charts.iter().take(1).flat_map(|chart| &chart.rows).filter(|row| row.actor == Some(actor));
    let spans = rows
        .flat_map(|row| &row.spans)
        .filter(|span| matches!(span.activity, Activity::HeldUp | Activity::GivingWay));
    spans.map(|span| json!([span.from, span.to])).collect()
}

/// What `page.js` reads.
fn replay(story: &Story, stage: &Stage) -> String {
    let robot = |actor: &Actor| {
        let start = stage.point(actor.start).map(|at| (0.0, at));
        start
            .into_iter()
            .chain(actor.drives.iter().flat_map(|drive| stage.frames(drive)))
            .map(frame)
            .collect::<Value>()
    };
    let phase = |&(since, holder): &(f64, Holder)| match holder {
        Holder::Floor(vertex) => stage.point(vertex).map_or(json!([since]), |at| frame((since, at))),
        Holder::Actor(actor) => json!([since, actor]),
        Holder::Nobody => json!([since]),
    };
    let data = json!({
        "robots": story.actors.iter().map(robot).collect::<Value>(),
        "packages": story.parcels.iter().map(|phases| phases.iter().map(phase).collect::<Value>()).collect::<Value>(),
        "held": story.actors.iter().enumerate().map(|(actor, _)| held_up(story, actor)).collect::<Value>(),
        "captions": story.captions,
        "origin": story.calendar.to_wall(story.origin),
        "isClock": story.calendar != Calendar::Seconds,
        "end": story.end,
        "horizon": story.horizon(),
    });
    // Without a "<", no id can end the script element.
    data.to_string().replace('<', "\\u003c")
}

pub fn write(story: &Story, stage: &Stage, map: &Svg) -> String {
    let tags = story.tags();
    let robot = |(number, actor): (usize, &Actor)| {
        format!(
            r#"<g class="robot"><title>{}</title><g class="pin">{}</g></g>"#,
            Text::whole(&actor.name),
            badge(number, &tags[number])
        )
    };
    let package = |number| {
        format!(r#"<g class="package"{}>{PACKAGE}</g>"#, if number == 0 { r#" id="package""# } else { "" })
    };
    let callouts = map::callouts(story, stage).into_iter().filter(|_| !story.is_crowded());
    format!(
        include_str!("page.html"),
        title = Text::whole(&story.title),
        outcome = Text::whole(&story.outcome),
        picture_style = STYLE,
        page_style = include_str!("page.css"),
        width = WIDTH,
        map_height = map.height,
        map = map.body,
        robots = story.actors.iter().enumerate().map(robot).collect::<String>(),
        packages = (0..story.parcels.len()).map(package).collect::<String>(),
        places = legend::html(
            &callouts.map(|callout| (callout.symbol, callout.label.to_owned())).collect::<Vec<_>>()
        ),
        legend = legend::html(&legend::entries(story, stage, baton_api::PictureFormat::Html)),
        charts = Gantt::all(story).iter().map(Gantt::html).collect::<String>(),
        data = replay(story, stage),
        script = include_str!("page.js"),
    )
}
