//! Pictures of plans and shifts: an SVG, a page that replays them, or a report.

mod backdrop;
mod heat;
mod labels;
mod legend;
mod map;
mod markup;
mod page;
mod plan;
mod projection;
pub mod report;
mod shift;
mod site;
mod sizing;
mod stage;
mod story;
mod timeline;

pub use self::plan::Planned;
pub use self::shift::Scheduled;
pub use self::site::SiteMap;
pub use self::sizing::{Reading, Sizing};
use self::stage::Stage;
use self::story::Story;
use self::timeline::Gantt;
use baton_api::PictureFormat;
use baton_terrain::Terrain;

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 24.0;
const STYLE: &str = include_str!("picture.css");

pub fn draw(terrain: &Terrain, story: &Story, format: PictureFormat) -> String {
    let stage = Stage::new(terrain, story);
    let map = map::draw(terrain, story, &stage, format);
    if format == PictureFormat::Html {
        return page::write(story, &stage, &map);
    }
    let legend = legend::svg(&legend::entries(story, &stage, format));
    let charts: Vec<_> = Gantt::all(story).iter().map(Gantt::svg).collect();
    markup::document(
        &story.title,
        &story.outcome,
        &[&map, &legend].into_iter().chain(&charts).collect::<Vec<_>>(),
    )
}
