//! What each kind of line and symbol means. Only those that a picture has are listed.

use super::markup::{GREY, Svg, Text, put, symbol};
use super::stage::Stage;
use super::story::Activity::{Carrying, Charging, Driving, GivingWay, Handling, HeldUp, Waiting};
use super::story::{Sign, Story};
use super::{MARGIN, WIDTH, heat, timeline};
use baton_api::PictureFormat;

/// A sample of up to 32 by 20, centred on the origin, and its meaning.
pub type Entry = (String, String);

pub fn entries(story: &Story, stage: &Stage, format: PictureFormat) -> Vec<Entry> {
    let line = |class: &str| format!(r#"<path class="{class}" stroke="{GREY}" d="M-16 0H16"/>"#);
    let spans = || story.charts.iter().flat_map(|chart| &chart.rows).flat_map(|row| &row.spans);
    let activities = [Driving, Waiting, Handling, Carrying, HeldUp, GivingWay, Charging].map(|activity| {
        let (class, meaning) = timeline::names(activity);
        (spans().any(|span| span.activity == activity), line(class), meaning)
    });
    let signs = [
        (Sign::Pickup, "pickup"),
        (Sign::Dropoff, "drop-off"),
        (Sign::Handover, "handover"),
        (Sign::Buffer, "buffer"),
    ];
    let signs = signs.map(|(sign, meaning)| {
        let is_drawn = !story.is_crowded() || matches!(sign, Sign::Handover | Sign::Buffer);
        (is_drawn && story.marks.iter().any(|mark| mark.sign == sign), symbol(sign), meaning)
    });
    let mut drives = story.actors.iter().flat_map(|actor| &actor.drives);
    let has_lifts =
        drives.any(|drive| stage.frames(drive).windows(2).any(|pair| pair[0].1.panel != pair[1].1.panel));
    let has_one_way = matches!(stage, Stage::Map(projection) if projection.one_way_lanes().next().is_some());
    let others = [
        (
            story.idle.iter().any(|&(_, at)| stage.point(at).is_some()),
            r#"<circle class="idle" r="4"/>"#.into(),
            "idle robot",
        ),
        (
            story.charts.iter().flat_map(|chart| &chart.rows).any(|row| !row.levels.is_empty()),
            line("level"),
            "battery, from empty to full",
        ),
        (has_lifts, line("lift"), "lift"),
        (
            has_one_way,
            r#"<path class="lanes sparse" d="M-16 0H16"/><path class="one-way" d="M-2-4 3 0-2 4"/>"#.into(),
            "one-way lane",
        ),
    ];
    let all = activities.into_iter().chain(signs).chain(others);
    let uses = (story.is_crowded() && format != PictureFormat::Html).then(|| heat::use_legend(story, stage));
    all.filter(|entry| entry.0)
        .map(|(_, sample, meaning)| (sample, meaning.to_owned()))
        .chain(uses.into_iter().flatten())
        .collect()
}

pub fn svg(entries: &[Entry]) -> Svg {
    let (mut svg, mut x, mut y) = (Svg::default(), MARGIN, 14.0);
    for (sample, meaning) in entries {
        let width = 54.0 + 6.6 * meaning.chars().count().min(40) as f64;
        if x + width > WIDTH - MARGIN {
            (x, y) = (MARGIN, y + 24.0);
        }
        let text = Text::cut(meaning, 40);
        put!(
            svg,
            r#"<g transform="translate({:.0} {y})">{sample}<text class="quiet" x="22" y="4">{text}</text></g>"#,
            x + 16.0
        );
        x += width;
    }
    Svg { height: y + 22.0, ..svg }
}

pub fn html(entries: &[Entry]) -> String {
    let item = |(sample, meaning): &Entry| {
        format!(
            r#"<li><svg width="32" height="20" viewBox="-16 -10 32 20" aria-hidden="true">{sample}</svg>{}</li>"#,
            Text::whole(meaning)
        )
    };
    entries.iter().map(item).collect()
}
