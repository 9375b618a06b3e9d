//! openTCS plant models, which measure in millimetres and degrees.

mod floor;
mod vda5050;
mod xml;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;

use self::floor::Floor;
use self::vda5050::Gear;
use self::xml::{Element, Properties, for_each_element};
use super::Notes;
use baton_terrain::details::Stance;
use baton_terrain::{Builder, Lane, LaneRules, Position, Roles, Vertex, VertexId};

/// What points and locations inherit.
#[derive(Default)]
struct Inherited {
    /// What all vehicles agree on; `None` until there is one.
    from_vehicles: Option<Properties>,
    from_location_types: HashMap<String, Properties>,
}

pub fn read(text: &str, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    // Elements may come in any order, so each pass reads what the next relies on.
    let (mut inherited, mut floor) = (Inherited::default(), Floor::default());
    if text.contains(vda5050::PREFIX) {
        for_each_element(text, |element| inherited.learn(element))?;
    }
    for_each_element(text, |element| match element.tag.kind() {
        "point" => add_point(element, &inherited, builder),
        "locationType" => floor.add_location_type(element),
        _ => Ok(()),
    })?;
    for_each_element(text, |element| {
        let (name, properties) = (element.tag.text("name")?.unwrap_or_default(), element.properties()?);
        note_what_is_lost(element, &name, &properties, notes)?;
        match element.tag.kind() {
            "path" if element.tag.is_locked()? => notes.add("left out: locked paths", &name),
            "path" => floor
                .paths
                .extend(add_path(&name, element, &properties, builder, notes)?.map(|ends| (name, ends))),
            "location" => floor.add_location(
                &name,
                element,
                add_location(&name, element, properties, &inherited, builder)?,
                builder,
            )?,
            "vehicle" => floor::add_vehicle(&name, element, builder)?,
            _ => {}
        }
        Ok(())
    })?;
    if text.contains("<block") {
        for_each_element(text, |element| {
            if element.tag.kind() == "block" { floor.add_block(element, builder, notes) } else { Ok(()) }
        })?;
    }
    Ok(())
}

impl Inherited {
    fn learn(&mut self, element: &Element) -> Result<()> {
        match element.tag.kind() {
            "vehicle" => {
                let own = element.properties()?;
                let agreed = self.from_vehicles.get_or_insert_with(|| own.clone());
                agreed.retain(|name, value| {
                    vda5050::DEFAULTS.contains(&&**name) && own.get(name) == Some(value)
                });
            }
            "locationType" => {
                drop(self.from_location_types.insert(element.tag.required("name")?, element.properties()?))
            }
            _ => {}
        }
        Ok(())
    }
}

fn note_what_is_lost(
    element: &Element,
    name: &str,
    properties: &Properties,
    notes: &mut Notes,
) -> Result<()> {
    let kind = element.tag.kind();
    let mut for_orders = properties.keys().filter(|key| key.starts_with(vda5050::PREFIX));
    let has_other_actions = kind.starts_with("location") && !vda5050::actions(properties)?.is_empty();
    let losses = [
        (kind == "vehicle", "left out but for their sizes: vehicles, since shifts bring their own robots"),
        (
            kind == "vehicle" && for_orders.clone().next().is_some(),
            "not in orders: vehicles' vda5050: properties, but for a map id and deviations that all share",
        ),
        (
            kind != "vehicle" && for_orders.any(|key| !vda5050::is_carried(key)) || has_other_actions,
            "not in orders: vda5050: action tags, and locations' actions beyond the parameters of pick and drop",
        ),
        (kind == "location" && element.tag.is_locked()?, "not modelled: locks on locations"),
        (
            element.has("peripheralOperation"),
            "neither timed nor in orders: peripheral operations, such as opening a door",
        ),
        (
            element.has("maxVehicleBoundingBox"),
            "not checked: bounding boxes that limit a vehicle's size at a point",
        ),
        (element.has("vehicleEnvelope"), "not checked: vehicle envelopes"),
    ];
    losses.into_iter().for_each(|(applies, what)| notes.add_if(applies, what, name));
    Ok(())
}

fn add_point(point: &Element, inherited: &Inherited, builder: &mut Builder) -> Result<()> {
    let tag = &point.tag;
    // Models before version 6 put the axis first.
    let (x, y) = (
        tag.metric("positionX")?.or(tag.metric("xPosition")?),
        tag.metric("positionY")?.or(tag.metric("yPosition")?),
    );
    let mut properties = inherited.from_vehicles.clone().unwrap_or_default();
    properties.extend(point.properties()?);
    let angle = tag.text("vehicleOrientationAngle")?.filter(|text| text.trim() != "NaN");
    let theta =
        angle.map(|text| xml::number("vehicleOrientationAngle", &text)).transpose()?.map(vda5050::radians);
    builder.add_vertex(Vertex {
        id: tag.required("name")?.into(),
        position: Position::from_pair(x, y)?,
        level: vda5050::map_id(&properties).into(),
        pass_through: tag.text("type")?.is_some_and(|kind| kind == "REPORT_POSITION"),
        roles: Roles {
            parking: tag.text("type")?.is_some_and(|kind| kind == "PARK_POSITION"),
            ..Roles::default()
        },
        stances: Some(vda5050::stance(&properties, theta)?)
            .filter(|stance| *stance != Stance::default())
            .into_iter()
            .collect(),
    })?;
    Ok(())
}

/// Gives its ends, if it can be driven.
fn add_path(
    name: &str,
    path: &Element,
    properties: &Properties,
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<Option<[VertexId; 2]>> {
    let lanes_before = builder.lane_count();
    let end = |attribute| anyhow::Ok(builder.vertex(attribute, &path.tag.required(attribute)?)?);
    let (source, destination) = (end("sourcePoint")?, end("destinationPoint")?);
    let length = builder.length(path.tag.metric("length")?, source, destination)?;
    let directions = [
        (Gear::Forward, source, destination, "maxVelocity", "tcs:routingCostForward"),
        (Gear::Reverse, destination, source, "maxReverseVelocity", "tcs:routingCostReverse"),
    ];
    let mut has_speed = false;
    for (gear, from, to, velocity, cost) in directions {
        let Some(limit) = path.tag.metric(velocity)?.filter(|&limit| limit > 0.0) else { continue };
        has_speed = true;
        if properties.get(cost).is_some_and(|cost| cost.trim().eq_ignore_ascii_case("Infinity")) {
            notes.add("left out: directions of paths whose routing cost is infinite", name);
            continue;
        }
        // A longer name is the cost for one routing group.
        notes.add_if(
            properties.keys().any(|key| key.starts_with(cost)),
            "not modelled: finite routing costs, and those of routing groups",
            name,
        );
        let rules = LaneRules { speed_limit: Some(limit), ..LaneRules::NONE };
        let driving = (gear == Gear::Reverse || !properties.is_empty())
            .then(|| vda5050::driving(properties, gear))
            .transpose()?;
        builder.add_lane(Lane {
            id: name.into(),
            rules,
            driving: driving.map(Arc::new),
            ..Lane::one_way(from, to, length)
        })?;
    }
    notes.add_if(!has_speed, "left out: paths with no speed in either direction", name);
    Ok((builder.lane_count() > lanes_before).then_some([source, destination]))
}

/// Gives its points.
fn add_location(
    name: &str,
    location: &Element,
    own: Properties,
    inherited: &Inherited,
    builder: &mut Builder,
) -> Result<Vec<VertexId>> {
    let of_type = location.tag.text("type")?.and_then(|kind| inherited.from_location_types.get(&kind));
    let mut properties = of_type.cloned().unwrap_or_default();
    properties.extend(own);
    builder.add_station(name, vda5050::station(name, &properties)?)?;
    let links = location.children.iter().filter(|child| child.kind() == "link");
    let points: Vec<_> =
        links.map(|link| Ok(builder.vertex("vertices", &link.required("point")?)?)).collect::<Result<_>>()?;
    builder.add_place(name, &points)?;
    Ok(points)
}
