//! VDMA's Layout Interchange Format 1.0, for one vehicle type and one load set.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::nurbs::Curve;
use super::{MapOptions, Notes, each};
use crate::formats::json::{self, Id};
use crate::terrain::{Builder, Lane, LaneRules, Load, Position, Quoted, Vertex, VertexId};

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    layouts: Vec<Layout<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct Layout<'a> {
    layout_id: Option<Id<'a>>,
    layout_level_id: Option<Id<'a>>,
    #[serde(default)]
    nodes: Vec<Node<'a>>,
    #[serde(default)]
    edges: Vec<Edge<'a>>,
    #[serde(default)]
    stations: Vec<Station<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct Node<'a> {
    node_id: Id<'a>,
    map_id: Option<Id<'a>>,
    node_position: Point,
    vehicle_type_node_properties: Box<[Properties<'a>]>,
}

#[derive(Deserialize)]
struct Point {
    x: f64,
    y: f64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct Edge<'a> {
    edge_id: Id<'a>,
    start_node_id: Id<'a>,
    end_node_id: Id<'a>,
    vehicle_type_edge_properties: Box<[Properties<'a>]>,
}

/// A node's or an edge's properties for one vehicle type. There are millions, so rare parts are boxed.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct Properties<'a> {
    vehicle_type_id: Id<'a>,
    max_speed: Option<f64>,
    load_restriction: Option<Box<LoadRestriction<'a>>>,
    trajectory: Option<Box<Curve>>,
    actions: Option<Vec<IgnoredAny>>,
    vehicle_orientation: Option<IgnoredAny>,
    max_rotation_speed: Option<IgnoredAny>,
    min_height: Option<IgnoredAny>,
    max_height: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct LoadRestriction<'a> {
    unloaded: bool,
    loaded: bool,
    load_set_names: Option<Vec<Id<'a>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct Station<'a> {
    station_id: Id<'a>,
    station_name: Option<Id<'a>>,
    interaction_node_ids: Vec<Id<'a>>,
}

struct Reader<'a> {
    vehicle_type: &'a str,
    load_set: Option<&'a str>,
    /// Nodes that are only for other vehicle types.
    left_out: HashSet<&'a str>,
    builder: &'a mut Builder,
    notes: &'a mut Notes,
}

pub fn read(text: &str, options: &MapOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let file: File = json::parse(text, 1)?;
    let vehicle_type = choose_vehicle_type(&file, options.vehicle_type.as_deref())?;
    let mut reader = Reader {
        vehicle_type,
        load_set: options.load_set.as_deref(),
        left_out: HashSet::new(),
        builder,
        notes,
    };
    // Edges may lead into later layouts, so all nodes come first.
    each("layouts", &file.layouts, |layout| {
        each("nodes", &layout.nodes, |node| reader.add_node(layout, node))
    })?;
    each("layouts", &file.layouts, |layout| {
        each("edges", &layout.edges, |edge| {
            reader.add_edge(edge).with_context(|| Quoted(&edge.edge_id).to_string())
        })?;
        each("stations", &layout.stations, |station| reader.add_station(station))
    })
}

fn choose_vehicle_type<'a>(file: &'a File, wanted: Option<&str>) -> Result<&'a str> {
    let of_nodes = file
        .layouts
        .iter()
        .flat_map(|layout| &layout.nodes)
        .flat_map(|node| &node.vehicle_type_node_properties);
    let of_edges = file
        .layouts
        .iter()
        .flat_map(|layout| &layout.edges)
        .flat_map(|edge| &edge.vehicle_type_edge_properties);
    let types: BTreeSet<&str> =
        of_nodes.chain(of_edges).map(|properties| &*properties.vehicle_type_id).collect();
    let listed = || types.iter().take(20).map(|name| Quoted(name).to_string()).collect::<Vec<_>>().join(", ");
    match (wanted, types.first()) {
        (_, None) => bail!("no node has properties for any vehicle type"),
        (None, Some(only)) if types.len() == 1 => Ok(only),
        (None, _) => {
            bail!("the file has several vehicle types; choose one with --vehicle-type: {}", listed())
        }
        (Some(wanted), _) => types
            .get(wanted)
            .copied()
            .with_context(|| format!("--vehicle-type: the file has {}, not {}", listed(), Quoted(wanted))),
    }
}

impl<'a> Reader<'a> {
    fn own<'p>(&mut self, id: &str, all: &'p [Properties<'p>]) -> Option<&'p Properties<'p>> {
        let own = all.iter().find(|properties| &*properties.vehicle_type_id == self.vehicle_type)?;
        let has_actions = own.actions.as_ref().is_some_and(|actions| !actions.is_empty());
        let turns = own.vehicle_orientation.or(own.max_rotation_speed).is_some();
        self.notes.add_if(has_actions, "not modelled: actions, whose time is not counted", id);
        self.notes.add_if(turns, "not modelled: orientations, and the time to turn", id);
        self.notes.add_if(own.min_height.or(own.max_height).is_some(), "not modelled: height limits", id);
        Some(own)
    }

    fn add_node(&mut self, layout: &Layout, node: &'a Node) -> Result<()> {
        if self.own(&node.node_id, &node.vehicle_type_node_properties).is_none() {
            self.notes.add("left out: nodes for other vehicle types", &node.node_id);
            self.left_out.insert(&node.node_id);
            return Ok(());
        }
        // The map id comes first because orders must repeat it.
        let level = [&node.map_id, &layout.layout_level_id, &layout.layout_id]
            .into_iter()
            .flatten()
            .find(|id| !id.is_empty());
        let vertex = Vertex::at(&node.node_id, node.node_position.x, node.node_position.y);
        self.builder.add_vertex(Vertex { level: level.map_or("", |level| level).into(), ..vertex })?;
        Ok(())
    }

    /// `None` for a node that was left out.
    fn vertex(&self, field: &str, id: &str) -> Result<Option<VertexId>> {
        Ok(if self.left_out.contains(id) { None } else { Some(self.builder.vertex(field, id)?) })
    }

    fn add_edge(&mut self, edge: &Edge) -> Result<()> {
        let id = &*edge.edge_id;
        let ends = self
            .vertex("startNodeId", &edge.start_node_id)?
            .zip(self.vertex("endNodeId", &edge.end_node_id)?);
        let Some(((from, to), own)) = ends.zip(self.own(id, &edge.vehicle_type_edge_properties)) else {
            self.notes.add("left out: edges for other vehicle types", id);
            return Ok(());
        };
        let only = match own
            .load_restriction
            .as_ref()
            .map_or((true, true), |restriction| self.allowed(id, restriction))
        {
            (true, true) => None,
            (true, false) => Some(Load::Empty),
            (false, true) => Some(Load::Loaded),
            (false, false) => {
                self.notes.add("left out: edges that may be driven neither empty nor with this load", id);
                return Ok(());
            }
        };
        let curve = own.trajectory.as_ref().map(|curve| curve.measure()).transpose().context("trajectory")?;
        if let Some(curve) = &curve {
            let misses = |end: Position, node| {
                self.builder.position(node).is_some_and(|at| at.distance_to(end) > 0.01)
            };
            let is_adrift = misses(curve.start, from) || misses(curve.end, to);
            self.notes.add_if(is_adrift, "measured as drawn: trajectories whose ends miss their nodes", id);
        }
        let length = self.builder.length(curve.map(|curve| curve.length), from, to)?;
        let rules = LaneRules { speed_limit: own.max_speed, delay: 0.0, only };
        Ok(self.builder.add_lane(Lane { id: id.into(), rules, ..Lane::one_way(from, to, length) })?)
    }

    /// Whether an edge may be driven empty, and whether loaded.
    fn allowed(&mut self, id: &str, restriction: &LoadRestriction) -> (bool, bool) {
        let sets = restriction.load_set_names.as_deref().unwrap_or_default();
        let suits = sets.is_empty() || sets.iter().any(|name| Some(&**name) == self.load_set);
        if restriction.loaded && !suits {
            self.notes.add(
                "closed when loaded: edges that need another --load-set",
                &format!("{id}: {}", &*sets[0]),
            );
        }
        (restriction.unloaded, restriction.loaded && suits)
    }

    fn add_station(&mut self, station: &Station) -> Result<()> {
        let nodes = station.interaction_node_ids.iter().map(|id| self.vertex("interactionNodeIds", id));
        let vertices: Vec<_> = nodes.filter_map(Result::transpose).collect::<Result<_>>()?;
        for name in [Some(&station.station_id), station.station_name.as_ref()]
            .into_iter()
            .flatten()
            .filter(|name| !name.is_empty())
        {
            self.builder.add_place(name, &vertices)?;
        }
        Ok(())
    }
}
