//! Nav2 route graphs in GeoJSON. Like Nav2, this takes an edge as the straight line between its nodes.

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::{Notes, each};
use crate::json::{self, Id, Number, plain};
use baton_terrain::{Builder, Lane, LaneRules, Quoted, Vertex};

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    features: Vec<Feature<'a>>,
}

#[derive(Deserialize)]
struct Feature<'a> {
    #[serde(borrow)]
    properties: Properties<'a>,
    #[serde(borrow)]
    geometry: Option<Geometry<'a>>,
}

#[derive(Deserialize)]
struct Geometry<'a> {
    #[serde(borrow, rename = "type")]
    kind: Id<'a>,
    #[serde(borrow)]
    coordinates: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Properties<'a> {
    #[serde(borrow)]
    id: Option<Id<'a>>,
    #[serde(borrow)]
    startid: Option<Id<'a>>,
    #[serde(borrow)]
    endid: Option<Id<'a>>,
    #[serde(borrow)]
    frame: Option<Id<'a>>,
    metadata: Option<Metadata>,
    cost: Option<IgnoredAny>,
    operations: Option<IgnoredAny>,
}

#[derive(Deserialize, Default, Clone, Copy)]
struct Metadata {
    abs_speed_limit: Option<Number>,
    speed_limit: Option<Number>,
    penalty: Option<IgnoredAny>,
    abs_time_taken: Option<IgnoredAny>,
}

impl Feature<'_> {
    fn is(&self, kind: &str) -> bool {
        self.geometry.as_ref().is_some_and(|geometry| &*geometry.kind == kind)
    }
}

pub fn read(text: &str, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let file: File = json::parse(text, 1)?;
    require_one_frame(&file.features)?;
    each(
        "features",
        &file.features,
        |feature| if feature.is("Point") { add_node(feature, builder) } else { Ok(()) },
    )?;
    each("features", &file.features, |feature| {
        let properties = &feature.properties;
        let id = properties.id.as_deref().unwrap_or_default();
        let is_edge =
            properties.startid.is_some() || feature.is("LineString") || feature.is("MultiLineString");
        notes.add_if(
            properties.operations.is_some(),
            "not modelled: operations, whose time is not counted",
            id,
        );
        notes.add_if(
            !is_edge && !feature.is("Point"),
            "left out: features that are neither nodes nor edges",
            id,
        );
        if is_edge { add_edge(id, properties, builder, notes) } else { Ok(()) }
    })
}

/// Nav2 moves nodes into one frame by transforms that the file does not hold.
fn require_one_frame(features: &[Feature]) -> Result<()> {
    let nodes = features.iter().filter(|feature| feature.is("Point"));
    let mut frames = nodes
        .filter_map(|node| Some(node.properties.frame.as_deref()?.trim_start_matches('/')))
        .filter(|frame| !frame.is_empty());
    match frames.next().and_then(|first| Some((first, frames.find(|&other| other != first)?))) {
        Some((first, other)) => bail!(
            "its nodes are in the frames {} and {}, so their distances are unknown; save the graph in one frame",
            Quoted(first),
            Quoted(other)
        ),
        None => Ok(()),
    }
}

fn add_node(feature: &Feature, builder: &mut Builder) -> Result<()> {
    let id =
        feature.properties.id.as_ref().context("a point needs properties.id; is this a Nav2 route graph?")?;
    let coordinates = feature.geometry.as_ref().and_then(|geometry| geometry.coordinates);
    let numbers =
        coordinates.and_then(|raw| serde_json::from_str::<Vec<Number>>(raw.get()).ok()).unwrap_or_default();
    let &[x, y] = numbers.first_chunk().context("geometry.coordinates: a point needs x and y")?;
    builder.add_vertex(Vertex::at(id, x.0, y.0))?;
    Ok(())
}

fn add_edge(id: &str, edge: &Properties, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let end = |field, id: &Option<Id>| {
        let id = id
            .as_ref()
            .with_context(|| format!("an edge needs properties.{field}; is this a Nav2 route graph?"))?;
        anyhow::Ok(builder.vertex(field, id)?)
    };
    let (from, to) = (end("startid", &edge.startid)?, end("endid", &edge.endid)?);
    let metadata = edge.metadata.unwrap_or_default();
    let has_cost = edge.cost.or(metadata.penalty).or(metadata.abs_time_taken).is_some();
    notes.add_if(has_cost, "not modelled: edge costs and penalties", id);
    // To Nav2, a limit of 0 is none.
    let [given, speed_limit] = [metadata.speed_limit, metadata.abs_speed_limit]
        .map(|limit| plain(limit).filter(|&limit| limit != 0.0));
    let given = given.unwrap_or(1.0);
    ensure!(given > 0.0, "metadata.speed_limit: must be at least 0, not {given}");
    notes.add_if(given > 100.0, "driven at full speed: edges whose speed_limit is above 100%", id);
    let speed_share = if given > 1.0 { given.min(100.0) / 100.0 } else { given };
    let rules = LaneRules { speed_limit, speed_share, ..LaneRules::NONE };
    Ok(builder.add_lane(Lane {
        id: id.into(),
        rules,
        ..Lane::one_way(from, to, builder.length(None, from, to)?)
    })?)
}
