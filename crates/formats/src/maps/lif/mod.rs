//! VDMA's Layout Interchange Format, for one load set.

mod details;
mod file;
mod nurbs;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use self::file::{Edge, EdgeProperties, File, ForTypes, Layout, LoadRestriction, Node};
use super::{MapOptions, Notes, each};
use crate::json::{self, plain};
use baton_terrain::details::{Parameter, Stance, Station};
use baton_terrain::{Builder, Lane, LaneRules, Load, Position, Quoted, Roles, TypeSet, Vertex, VertexId};

/// Whether some types may be somewhere empty, and whether loaded.
#[derive(Clone, Copy)]
struct Access {
    types: TypeSet,
    empty: bool,
    loaded: bool,
}

impl Access {
    /// Those of its types that `rule` is about, and the others.
    fn under(self, rule: Self) -> impl Iterator<Item = Self> {
        let types = TypeSet(self.types.0 & rule.types.0);
        let ruled = Self { types, empty: self.empty && rule.empty, loaded: self.loaded && rule.loaded };
        [ruled, Self { types: TypeSet(self.types.0 & !types.0), ..self }]
            .into_iter()
            .filter(|part| part.types != TypeSet::EMPTY)
    }
}

struct Reader<'a> {
    /// The one type that is read, as if it were every robot's. With several, the terrain has types.
    only_type: Option<String>,
    /// Whether any node, and any edge, names a type. If none does, all of them are for every type.
    nodes_have_types: bool,
    edges_have_types: bool,
    load_set: Option<&'a str>,
    /// For each vertex, the types that may use it.
    users: Vec<TypeSet>,
    /// Of the nodes that have any. They hold for each lane to or from the node.
    restrictions: HashMap<VertexId, Vec<Access>>,
    /// Nodes that are only for other vehicle types.
    left_out: HashSet<&'a str>,
    builder: &'a mut Builder,
    notes: &'a mut Notes,
}

pub fn read(text: &str, options: &MapOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let file: File = json::parse(text, 1)?;
    notes.add_if(
        file.origins.len() > 1,
        "measured as if all origins were one: edges between them",
        "origins",
    );
    let layouts: Vec<_> =
        file.layouts.iter().chain(file.origins.iter().flat_map(|origin| &origin.layouts)).collect();
    let (mut of_nodes, mut of_edges) = (BTreeSet::new(), BTreeSet::new());
    for layout in &layouts {
        of_nodes.extend(layout.nodes.iter().flat_map(|node| &node.properties).flat_map(ForTypes::types));
        of_edges.extend(layout.edges.iter().flat_map(|edge| &edge.properties).flat_map(ForTypes::types));
    }
    let types: Vec<_> = of_nodes.union(&of_edges).collect();
    let only_type = match (&options.vehicle_type, &types[..]) {
        (_, []) => None,
        (None, [only]) => Some(only.to_string()),
        (None, _) => {
            builder.declare_types(&types).map(|()| None).context("choose one with --vehicle-type")?
        }
        (Some(wanted), _) => {
            let is_known = types.iter().any(|name| **name == *wanted);
            ensure!(
                is_known,
                "--vehicle-type: the file has {}, not {}",
                Quoted::list(&types),
                Quoted(wanted)
            );
            Some(wanted.clone())
        }
    };
    let mut reader = Reader {
        only_type,
        nodes_have_types: !of_nodes.is_empty(),
        edges_have_types: !of_edges.is_empty(),
        load_set: options.load_set.as_deref(),
        users: Vec::new(),
        restrictions: HashMap::new(),
        left_out: HashSet::new(),
        builder,
        notes,
    };
    // Edges may lead into later layouts, so all nodes come first.
    each("layouts", &layouts, |layout| each("nodes", &layout.nodes, |node| reader.add_node(layout, node)))?;
    let station_ids =
        layouts.iter().flat_map(|layout| &layout.stations).map(|station| &*station.station_id).collect();
    each("layouts", &layouts, |layout| {
        each("edges", &layout.edges, |edge| {
            reader.add_edge(edge).with_context(|| Quoted(&edge.edge_id).to_string())
        })?;
        each("stations", &layout.stations, |station| reader.add_station(station, &station_ids))
    })
}

impl<'a> Reader<'a> {
    /// Whom some properties are for, among the types that are read.
    fn types_of(&mut self, properties: &impl ForTypes) -> Result<TypeSet> {
        Ok(match (&self.only_type, properties.types().next()) {
            (_, None) => TypeSet::ALL,
            (Some(only), _) if properties.types().any(|name| name == **only) => TypeSet::ALL,
            (Some(_), _) => TypeSet::EMPTY,
            (None, _) => self.builder.types(properties.types())?,
        })
    }

    fn add_node(&mut self, layout: &Layout, node: &'a Node) -> Result<()> {
        let (mut users, mut stances) =
            (if self.nodes_have_types { TypeSet::EMPTY } else { TypeSet::ALL }, Vec::new());
        let (mut restrictions, mut bars_handling) = (Vec::new(), false);
        for own in &node.properties {
            let types = self.types_of(own)?;
            if types != TypeSet::EMPTY {
                restrictions.extend(
                    own.load_restriction.as_deref().map(|rule| self.access(&node.node_id, types, Some(rule))),
                );
                bars_handling |= own
                    .forbidden_action_types
                    .iter()
                    .flatten()
                    .any(|kind| matches!(&**kind, "pick" | "drop"));
            }
            users = users.union(types);
            let stance = (types != TypeSet::EMPTY).then(|| details::stance(own, &node.node_id, self.notes));
            if let Some(stance) = stance.filter(|stance| *stance != Stance::default()) {
                let names = own.types().filter(|_| types != TypeSet::ALL).map(String::from);
                stances.push(Stance { vehicle_types: names.collect(), ..stance });
            }
        }
        if users == TypeSet::EMPTY {
            self.notes.add("left out: nodes for other vehicle types", &*node.node_id);
            self.left_out.insert(&node.node_id);
            return Ok(());
        }
        // The map id comes first because orders must repeat it.
        let level = [&node.map_id, &layout.layout_level_id, &layout.layout_id]
            .into_iter()
            .flatten()
            .find(|id| !id.is_empty());
        let vertex = Vertex::at(&node.node_id, node.node_position.x.0, node.node_position.y.0);
        self.notes.add_if(
            bars_handling,
            "no handovers, for any type: nodes that forbid a pick or a drop",
            &node.node_id,
        );
        let vertex = self.builder.add_vertex(Vertex {
            pass_through: bars_handling,
            level: level.map_or("", |level| level).into(),
            roles: Roles {
                charger: stances.iter().any(|stance| stance.start_charging.is_some()),
                ..Roles::default()
            },
            stances: stances.into(),
            ..vertex
        })?;
        self.users.push(users);
        self.restrictions.extend((!restrictions.is_empty()).then_some((vertex, restrictions)));
        Ok(())
    }

    /// `None` for a node that was left out.
    fn vertex(&self, field: &str, id: &str) -> Result<Option<VertexId>> {
        Ok(if self.left_out.contains(id) { None } else { Some(self.builder.vertex(field, id)?) })
    }

    /// Types that drive an edge alike share a lane.
    fn add_edge(&mut self, edge: &Edge) -> Result<()> {
        let ends = self
            .vertex("startNodeId", &edge.start_node_id)?
            .zip(self.vertex("endNodeId", &edge.end_node_id)?);
        let mut left = ends.map_or(0, |(from, to)| self.users[from.index()].0 & self.users[to.index()].0);
        let for_all = (!self.edges_have_types && edge.properties.is_empty()).then(EdgeProperties::default);
        let (mut lanes, mut is_used): (Vec<Lane>, _) = (Vec::new(), false);
        for own in edge.properties.iter().chain(&for_all) {
            let types = TypeSet(self.types_of(own)?.0 & left);
            let Some(ends) = ends.filter(|_| types != TypeSet::EMPTY) else { continue };
            (left, is_used) = (left & !types.0, true);
            let mut accesses = vec![self.access(&edge.edge_id, types, own.load_restriction.as_deref())];
            for &rule in [ends.0, ends.1].iter().filter_map(|end| self.restrictions.get(end)).flatten() {
                accesses = accesses.into_iter().flat_map(|access| access.under(rule)).collect();
            }
            for access in accesses {
                let Some(lane) = self.lane(&edge.edge_id, ends, own, access)? else { continue };
                let is_alike = |known: &&mut Lane| {
                    (LaneRules { types: TypeSet::ALL, ..known.rules }, &known.driving)
                        == (lane.rules, &lane.driving)
                };
                match lanes.iter_mut().find(is_alike) {
                    Some(known) => known.rules.types = known.rules.types.union(access.types),
                    None => {
                        lanes.push(Lane { rules: LaneRules { types: access.types, ..lane.rules }, ..lane })
                    }
                }
            }
        }
        self.notes.add_if(!is_used, "left out: edges for other vehicle types", &edge.edge_id);
        Ok(lanes.into_iter().try_for_each(|lane| self.builder.add_lane(lane))?)
    }

    fn lane(
        &mut self,
        id: &str,
        (from, to): (VertexId, VertexId),
        own: &EdgeProperties,
        access: Access,
    ) -> Result<Option<Lane>> {
        let only = match (access.empty, access.loaded) {
            (true, true) => None,
            (true, false) => Some(Load::Empty),
            (false, true) => Some(Load::Loaded),
            (false, false) => {
                self.notes.add("left out: edges that may be driven neither empty nor with this load", id);
                return Ok(None);
            }
        };
        let driving = details::driving(own, id, self.notes)?;
        let curve = driving.trajectory.as_ref().and_then(nurbs::measure);
        if let Some(curve) = &curve {
            let misses = |end: Position, node| {
                self.builder.position(node).is_some_and(|at| at.distance_to(end) > 0.01)
            };
            let is_adrift = misses(curve.start, from) || misses(curve.end, to);
            self.notes.add_if(
                is_adrift,
                "measured and ordered as drawn: trajectories whose ends miss their nodes",
                id,
            );
        }
        let length = self.builder.length(curve.map(|curve| curve.length), from, to)?;
        let rules = LaneRules { speed_limit: plain(own.max_speed), only, ..LaneRules::NONE };
        Ok(Some(Lane {
            id: id.into(),
            rules,
            driving: Some(Arc::new(driving)),
            ..Lane::one_way(from, to, length)
        }))
    }

    /// Of the edge or the node `id`.
    fn access(&mut self, id: &str, types: TypeSet, restriction: Option<&LoadRestriction>) -> Access {
        let Some(restriction) = restriction else { return Access { types, empty: true, loaded: true } };
        let sets = restriction.load_set_names.as_deref().unwrap_or_default();
        let suits = sets.is_empty() || sets.iter().any(|name| Some(&**name) == self.load_set);
        if restriction.loaded.0 && !suits {
            self.notes.add(
                "closed when loaded: edges that need another --load-set",
                format!("{id}: {}", &*sets[0]),
            );
        }
        Access { types, empty: restriction.unloaded.0, loaded: restriction.loaded.0 && suits }
    }

    fn add_station(&mut self, station: &file::Station, station_ids: &HashSet<&str>) -> Result<()> {
        let nodes = station.interaction_node_ids.iter().map(|id| self.vertex("interactionNodeIds", id));
        let vertices: Vec<_> = nodes.filter_map(Result::transpose).collect::<Result<_>>()?;
        let id = &*station.station_id;
        let kind: Vec<_> = station
            .station_type
            .iter()
            .map(|kind| Parameter { key: "stationType".into(), value: (**kind).into() })
            .collect();
        let name = station.station_name.as_deref().filter(|&name| name != id);
        if let Some(taken) = name.filter(|name| station_ids.contains(name)) {
            self.notes.add("left out: station names that are another station's id", taken);
        }
        for name in [id]
            .into_iter()
            .chain(name.filter(|name| !station_ids.contains(name)))
            .filter(|name| !name.is_empty())
        {
            self.builder.add_place(name, &vertices)?;
            self.builder.add_station(
                name,
                Station {
                    name: id.into(),
                    height: plain(station.station_height),
                    pick: kind.clone(),
                    drop: kind.clone(),
                },
            )?;
        }
        Ok(())
    }
}
