//! A map alone, to check an import and to show a live fleet on.

use super::backdrop::{self, pin};
use super::labels::{self, Space};
use super::markup::{Svg, document, put};
use super::projection::Projection;
use super::stage::{Stage, schematic};
use super::{WIDTH, legend};
use baton_terrain::{Terrain, Vertex, VertexId};

/// A map with no positions is drawn as a ring of so many vertices at most.
const MOST_IN_RING: usize = 120;

/// What a vertex may be, its mark, and the mark's meaning.
struct Role {
    applies: fn(&Vertex) -> bool,
    mark: &'static str,
    meaning: &'static str,
}

const ROLES: [Role; 3] = [
    Role {
        applies: |vertex| vertex.roles.parking,
        mark: r##"<rect x="-6" y="-6" width="12" height="12" rx="2" fill="white" stroke="#0072b2" stroke-width="2"/>"##,
        meaning: "parking",
    },
    Role {
        applies: |vertex| vertex.roles.charger,
        mark: r##"<polygon points="2,-8 -5,1 0,1 -2,8 5,-1 0,-1" fill="#116329"/>"##,
        meaning: "charger",
    },
    Role {
        applies: |vertex| vertex.pass_through,
        mark: r##"<path d="M-4-4 4 4M4-4-4 4" stroke="#a32d2d" stroke-width="2"/>"##,
        meaning: "no handovers",
    },
];
const BLOCK: &str = r##"stroke="#d55e00" stroke-opacity=".45" stroke-width="10" stroke-linecap="round""##;

pub struct SiteMap<'a> {
    terrain: &'a Terrain,
    stage: Stage<'a>,
    map: Svg,
}

impl<'a> SiteMap<'a> {
    pub fn new(terrain: &'a Terrain) -> Self {
        let ring = || schematic(terrain.forward().vertices().take(MOST_IN_RING), std::iter::empty());
        let stage = Projection::new(terrain, &[]).map_or_else(ring, Stage::Map);
        let mut site = Self { terrain, map: backdrop::draw(&stage), stage };
        if matches!(site.stage, Stage::Schematic(..)) {
            let lanes = site.arcs(terrain.lanes().iter().map(|lane| [lane.from, lane.to]));
            let dots = site.arcs(terrain.forward().vertices().map(|vertex| [vertex; 2]));
            put!(site.map, r#"<path class="lanes sparse" d="{lanes}"/><path class="vertices" d="{dots}"/>"#);
        }
        let members = terrain.blocks().iter().flat_map(|block| {
            block.vertices.iter().map(|&vertex| [vertex; 2]).chain(block.lanes.iter().copied())
        });
        let blocks = site.arcs(members);
        put!(site.map, r#"<path {BLOCK} d="{blocks}"/>"#);
        for vertex in terrain.forward().vertices() {
            for role in ROLES.iter().filter(|role| (role.applies)(terrain.vertex(vertex))) {
                site.stage.point(vertex).into_iter().for_each(|at| pin(&mut site.map, at, role.mark));
            }
        }
        let mut space = Space::above(site.map.height);
        labels::name_places(&mut site.map, &mut space, terrain, &site.stage, [], &[]);
        site
    }

    /// In a schematic, lanes are bent so that those along a row stay apart.
    fn arcs(&self, lanes: impl Iterator<Item = [VertexId; 2]>) -> String {
        let bend = if matches!(self.stage, Stage::Schematic(..)) { 0.15 } else { 0.0 };
        let arc = |[from, to]: [VertexId; 2]| {
            let (from, to) = self
                .stage
                .point(from)
                .zip(self.stage.point(to))
                .filter(|(from, to)| from.panel == to.panel)?;
            let middle = from.toward(to, 0.5);
            let lift = bend * from.distance_to(to);
            Some(format!(
                "M{:.1} {:.1}Q{:.1} {:.1} {:.2} {:.1}",
                from.x,
                from.y,
                middle.x,
                middle.y - lift,
                to.x + 0.01,
                to.y
            ))
        };
        lanes.filter_map(arc).collect()
    }

    /// Where a vertex is in the picture, if it is.
    pub fn point(&self, vertex: VertexId) -> Option<[f64; 2]> {
        self.stage.point(vertex).map(|at| [at.x, at.y])
    }

    /// A whole file.
    pub fn document(&self, title: &str) -> String {
        let terrain = self.terrain;
        let roles = ROLES.iter().filter(|role| terrain.vertices().iter().any(role.applies));
        let mut entries: Vec<_> = roles.map(|role| (role.mark.to_owned(), role.meaning.to_owned())).collect();
        entries.extend(
            terrain
                .blocks()
                .first()
                .map(|_| (format!(r#"<path {BLOCK} d="M-10 0H10"/>"#), "one robot at a time".into())),
        );
        let hidden =
            terrain.forward().vertices().filter(|&vertex| self.stage.point(vertex).is_none()).count();
        let hidden = if hidden > 0 { format!("; {hidden} vertices are not drawn") } else { String::new() };
        let counts = format!(
            "{} vertices, {} lanes, {} places{hidden}",
            terrain.vertex_count(),
            terrain.lanes().len(),
            terrain.places().len()
        );
        document(title, &counts, &[&self.map, &legend::svg(&entries)])
    }

    /// For a page, with `overlay` on top.
    pub fn element(&self, overlay: &str) -> String {
        format!(
            r#"<svg class="baton" viewBox="0 0 {WIDTH} {:.0}" role="img" aria-label="Map"><style>{}</style>{}{overlay}</svg>"#,
            self.map.height,
            super::STYLE,
            self.map.body
        )
    }
}
