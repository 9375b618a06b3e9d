//! A map coloured by how much each lane is used, and by where time is lost.

use std::collections::BTreeMap;

use super::backdrop::pin;
use super::markup::{Svg, Text, put};
use super::projection::Point;
use super::stage::Stage;
use super::story::Story;
use baton_terrain::VertexId;

/// From little use to the most, each darker than the last, so that the order shows without colour too.
const SHADES: [&str; 5] = ["#c6dbef", "#85b8dc", "#4292c6", "#1a64ab", "#08306b"];

/// How often robots drive each lane, either way. In a schematic, a whole drive is a lane.
fn passes(story: &Story, stage: &Stage) -> BTreeMap<[VertexId; 2], usize> {
    let mut passes = BTreeMap::new();
    for drive in story.actors.iter().flat_map(|actor| &actor.drives) {
        let stride = if matches!(stage, Stage::Map(_)) { 1 } else { drive.way.len().max(2) - 1 };
        let way: Vec<_> = drive.way.iter().step_by(stride).map(|&(_, vertex)| vertex).collect();
        way.windows(2)
            .for_each(|ends| *passes.entry([ends[0].min(ends[1]), ends[0].max(ends[1])]).or_default() += 1);
    }
    passes
}

fn stroke(shade: usize, path: &str) -> String {
    format!(r#"<path class="use" stroke="{}" stroke-width="{}" d="{path}"/>"#, SHADES[shade], 2 + shade)
}

pub fn draw_use(svg: &mut Svg, story: &Story, stage: &Stage) {
    let (passes, mut paths) = (passes(story, stage), SHADES.map(|_| String::new()));
    let most = passes.values().copied().max().unwrap_or(1);
    for ([from, to], count) in passes {
        if let Some((from, to)) =
            stage.point(from).zip(stage.point(to)).filter(|(from, to)| from.panel == to.panel)
        {
            paths[(count * SHADES.len() - 1) / most] +=
                &format!("M{:.1} {:.1} {:.1} {:.1}", from.x, from.y, to.x, to.y);
        }
    }
    paths.iter().enumerate().for_each(|(shade, path)| put!(svg, "{}", stroke(shade, path)));
}

/// Samples of the lightest and the darkest shade, with their meanings.
pub fn use_legend(story: &Story, stage: &Stage) -> [(String, String); 2] {
    let most = passes(story, stage).into_values().max().unwrap_or(0);
    let rare = format!("lane driven up to {} times", (most / SHADES.len()).max(1));
    [(stroke(0, "M-14 0H14"), rare), (stroke(SHADES.len() - 1, "M-14 0H14"), format!("up to {most} times"))]
}

/// A disc whose area is `share` of the largest.
pub fn wait_disc(colour: &str, share: f64, title: &str) -> String {
    format!(
        r#"<circle class="wait" fill="{colour}" r="{:.1}"><title>{}</title></circle>"#,
        2.0 + 22.0 * share.sqrt(),
        Text::whole(title)
    )
}

pub fn draw_wait(svg: &mut Svg, at: Point, colour: &str, share: f64, title: &str) {
    pin(svg, at, &wait_disc(colour, share, title));
}
