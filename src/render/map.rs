//! Draws a scene: the lanes, each leg's approach and route, and the places that matter.

use super::markup::{Svg, Text, badge, colour, put};
use super::projection::Point;
use super::scene::{Scene, Stop};
use super::{MARGIN, WIDTH};

const LABEL_CHARACTERS: usize = 40;

pub fn draw(scene: &Scene) -> Svg {
    let bottom = scene.panels.iter().map(|panel| panel.top + panel.height).fold(0.0, f64::max);
    let mut svg = Svg { height: bottom + 8.0, ..Svg::default() };
    for panel in &scene.panels {
        let (x, y, width, height) = (panel.left, panel.top, panel.width, panel.height);
        put!(
            svg,
            r#"<rect class="panel" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="6"/>"#
        );
        put!(
            svg,
            r#"<text class="quiet" x="{:.1}" y="{:.1}">{}</text>"#,
            x + 10.0,
            y + 18.0,
            Text::cut(&panel.level, 60)
        );
    }
    let lanes: String =
        scene.lanes.iter().map(|(a, b)| format!("M{:.1} {:.1} {:.1} {:.1}", a.x, a.y, b.x, b.y)).collect();
    put!(
        svg,
        r#"<path class="lanes{}" d="{lanes}"/>"#,
        if scene.vertices.is_empty() { "" } else { " sparse" }
    );
    let dots: String = scene.vertices.iter().map(|at| format!("M{:.1} {:.1}h.01", at.x, at.y)).collect();
    put!(svg, r#"<path class="vertices" d="{dots}"/>"#);
    for (id, at) in &scene.idle_robots {
        pin(
            &mut svg,
            *at,
            &format!(r#"<circle class="idle" r="4"><title>{}</title></circle>"#, Text::whole(id)),
        );
    }
    for (number, track) in scene.tracks.iter().enumerate() {
        trail(&mut svg, "route", number, &track.route);
    }
    // Approaches go on top, since a robot often comes along the way that it then leaves by.
    for (number, track) in scene.tracks.iter().enumerate() {
        trail(&mut svg, "approach", number, &track.approach);
    }
    draw_marks(&mut svg, scene);
    svg
}

fn trail(svg: &mut Svg, class: &str, leg: usize, stops: &[Stop]) {
    let levels: Vec<_> = stops.chunk_by(|a, b| a.at.panel == b.at.panel).collect();
    let line = |stops: &&[Stop]| {
        "M".to_owned()
            + &stops.iter().map(|stop| format!("{:.1} {:.1} ", stop.at.x, stop.at.y)).collect::<String>()
    };
    let path: String = levels.iter().map(line).collect();
    if class == "approach" {
        put!(svg, r#"<path class="underlay" d="{path}"/>"#);
    }
    put!(svg, r#"<path class="{class}" stroke="{}" d="{path}"/>"#, colour(leg));
    for pair in levels.windows(2) {
        let (from, to) = (pair[0][pair[0].len() - 1].at, pair[1][0].at);
        put!(
            svg,
            r#"<path class="lift" stroke="{}" d="M{:.1} {:.1} {:.1} {:.1}"/>"#,
            colour(leg),
            from.x,
            from.y,
            to.x,
            to.y
        );
    }
}

fn draw_marks(svg: &mut Svg, scene: &Scene) {
    let end = |letter| {
        format!(
            r#"<rect class="end" x="-9" y="-9" width="18" height="18" rx="3"/><text class="number" y="4">{letter}</text>"#
        )
    };
    let mut marks = vec![
        (scene.pickup.1, end('P'), format!("pickup: {}", scene.pickup.0)),
        (scene.dropoff.1, end('D'), format!("drop-off: {}", scene.dropoff.0)),
    ];
    for (number, track) in scene.tracks.iter().enumerate() {
        if number > 0 {
            let label = format!("{number}→{} at {}", number + 1, track.leg.from);
            marks.push((
                track.route[0].at,
                r#"<path class="handover" d="M0-9 9 0 0 9-9 0z"/>"#.to_owned(),
                label,
            ));
        }
    }
    marks.extend(
        scene
            .tracks
            .iter()
            .enumerate()
            .map(|(number, track)| (track.approach[0].at, badge(number), track.leg.robot.clone())),
    );
    // A mark that would hide another moves aside, on a leader line, and labels keep clear of marks and routes.
    let mut space = Space { taken: Vec::new(), bottom: svg.height };
    let shifts: Vec<_> =
        marks.iter().map(|(at, ..)| space.claim(*at, (20.0, 20.0), &[0.0, 22.0, 44.0])).collect();
    for pair in scene.tracks.iter().flat_map(|track| track.route.windows(2)) {
        space.take_line(pair[0].at, pair[1].at);
    }
    let mut pins = Vec::new();
    for ((at, shape, label), (dx, dy)) in marks.iter().zip(shifts) {
        let size = (7.0 * label.chars().count().min(LABEL_CHARACTERS + 1) as f64 + 4.0, 16.0);
        let (x, y) = space.claim(Point { x: at.x + dx, y: at.y + dy, ..*at }, size, &[12.0, 28.0, 46.0]);
        let leader = format!(r#"<path class="leader" d="M0 0 {dx:.0} {dy:.0}"/>"#);
        let label = format!(
            r#"<text class="label" x="{x:.0}" y="{:.0}">{}</text>"#,
            y + 4.0,
            Text::cut(label, LABEL_CHARACTERS)
        );
        pins.push((*at, format!(r#"{leader}<g transform="translate({dx:.0} {dy:.0})">{shape}{label}</g>"#)));
    }
    pins.iter().rev().for_each(|(at, content)| pin(svg, *at, content));
}

/// Something that keeps its size when the page zooms.
fn pin(svg: &mut Svg, at: Point, content: &str) {
    put!(svg, r#"<g transform="translate({:.1} {:.1})"><g class="pin">{content}</g></g>"#, at.x, at.y);
}

struct Space {
    /// Centres and sizes.
    taken: Vec<[f64; 4]>,
    bottom: f64,
}

impl Space {
    fn take_line(&mut self, from: Point, to: Point) {
        let steps =
            if from.panel == to.panel { ((to.x - from.x).hypot(to.y - from.y) / 8.0).ceil() } else { 0.0 };
        for share in (0..steps as usize).map(|step| step as f64 / steps) {
            self.taken.push([from.x + share * (to.x - from.x), from.y + share * (to.y - from.y), 6.0, 6.0]);
        }
    }

    /// The offset from `near` of the first free place for a box, trying each gap all the way round.
    fn claim(&mut self, near: Point, (width, height): (f64, f64), gaps: &[f64]) -> (f64, f64) {
        const DIRECTIONS: [(f64, f64); 8] =
            [(0., -1.), (0., 1.), (1., 0.), (-1., 0.), (1., -1.), (-1., -1.), (1., 1.), (-1., 1.)];
        let reach = |gap: f64, size: f64| if gap > 0.0 { gap + size / 2.0 } else { 0.0 };
        let offsets = gaps
            .iter()
            .flat_map(|&gap| DIRECTIONS.map(|(x, y)| (x * reach(gap, width), y * reach(gap, height))));
        let is_free = |&(dx, dy): &(f64, f64)| {
            let (x, y) = (near.x + dx, near.y + dy);
            let is_inside = x - width / 2.0 > MARGIN / 2.0
                && x + width / 2.0 < WIDTH - MARGIN / 2.0
                && y > height / 2.0
                && y + height / 2.0 < self.bottom;
            is_inside
                && self.taken.iter().all(|[ox, oy, ow, oh]| {
                    2.0 * (x - ox).abs() >= width + ow || 2.0 * (y - oy).abs() >= height + oh
                })
        };
        let (dx, dy) = { offsets }.find(is_free).unwrap_or((0.0, -height));
        self.taken.push([near.x + dx, near.y + dy, width, height]);
        (dx, dy)
    }
}
