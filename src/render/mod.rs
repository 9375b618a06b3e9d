//! Pictures of a plan: an SVG, and a page that replays it.

mod map;
mod markup;
mod page;
mod projection;
mod scene;
mod timeline;

use self::markup::{Svg, Text};
pub use self::scene::Cast;
use self::scene::Scene;
use crate::api;
use crate::formats::results::result_line;
use crate::terrain::Terrain;

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 24.0;
const STYLE: &str = include_str!("picture.css");

pub struct Picture<'a> {
    result: &'a api::PlanResult,
    scene: Scene<'a>,
    map: Svg,
    timeline: timeline::Timeline,
}

impl<'a> Picture<'a> {
    /// `solo` is the plan of the best single robot. `None` if the plans were not made for this terrain.
    pub fn new(
        terrain: &'a Terrain,
        scenario: Cast<'a>,
        result: &'a api::PlanResult,
        solo: Option<&api::Plan>,
    ) -> Option<Self> {
        let scene = Scene::new(terrain, scenario, result.plan())?;
        let timeline = timeline::Timeline::new(scenario, result.plan(), solo);
        Some(Self { result, map: map::draw(&scene), scene, timeline })
    }

    pub fn svg(&self) -> String {
        const HEADING: f64 = 64.0;
        let (id, outcome) = (&self.result.id, result_line(self.result));
        let (map, timeline) = (&self.map, &self.timeline.svg);
        let (timeline_top, height) = (HEADING + map.height, HEADING + map.height + timeline.height);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0}" width="{WIDTH}" height="{height:.0}" role="img">
<title>{}: {}</title>
<style>{STYLE}</style>
<rect width="100%" height="100%" fill="white"/>
<text class="title" x="{MARGIN}" y="32">{}</text>
<text x="{MARGIN}" y="52">{}</text>
<g transform="translate(0 {HEADING})">
{}</g>
<g transform="translate(0 {timeline_top:.0})">
{}</g>
</svg>
"#,
            Text::whole(id),
            Text::whole(&outcome),
            Text::cut(id, 70),
            Text::cut(&outcome, 130),
            map.body,
            timeline.body,
        )
    }

    pub fn html(&self) -> String {
        page::write(self)
    }
}
