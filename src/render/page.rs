//! The picture as one self-contained page that replays the plan.

use serde_json::{Value, json};

use super::markup::{Text, badge};
use super::scene::Stop;
use super::{Picture, STYLE, WIDTH, timeline};
use crate::formats::results::result_line;

pub fn write(picture: &Picture) -> String {
    let Picture { result, scene, map, timeline } = picture;
    let frame = |stop: &Stop| {
        json!([
            stop.time,
            (stop.at.x * 10.0).round() / 10.0,
            (stop.at.y * 10.0).round() / 10.0,
            stop.at.panel
        ])
    };
    let legs = scene.tracks.iter().map(|track| {
        let leg = track.leg;
        json!({
            "robot": leg.robot, "from": leg.from, "to": leg.to,
            "packageAt": leg.package_at, "handlingAt": leg.handling_at(), "departAt": leg.depart_at, "arriveAt": leg.arrive_at,
            "approach": track.approach.iter().map(frame).collect::<Value>(),
            "route": track.route.iter().map(frame).collect::<Value>(),
        })
    });
    let data = json!({
        "legs": legs.collect::<Value>(),
        "pickup": frame(&Stop { time: 0.0, at: scene.pickup.1 }),
        "deliveredAt": result.plan().map(|plan| plan.delivery_time),
        "axis": {"start": timeline.start, "end": timeline.end, "left": timeline::LEFT, "right": timeline::RIGHT},
    });
    // Without a "<", no id can end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    let robots: String = (0..scene.tracks.len())
        .map(|leg| format!(r#"<g class="robot"><g class="pin">{}</g></g>"#, badge(leg)))
        .collect();
    format!(
        include_str!("page.html"),
        title = Text::whole(&result.id),
        outcome = Text::whole(&result_line(result)),
        picture_style = STYLE,
        page_style = include_str!("page.css"),
        width = WIDTH,
        map_height = map.height,
        map = map.body,
        robots = robots,
        timeline_height = timeline.svg.height,
        timeline = timeline.svg.body,
        data = data,
        script = include_str!("page.js"),
    )
}
