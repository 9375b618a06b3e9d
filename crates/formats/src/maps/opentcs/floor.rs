//! What a plant model says about traffic and charging: blocks, recharge locations and the sizes of vehicles.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use baton_terrain::{Block, Builder, VertexId};

use super::xml::Element;
use crate::maps::Notes;

/// What blocks and locations refer to by name.
#[derive(Default)]
pub struct Floor {
    /// Of the paths that gave a lane.
    pub paths: HashMap<String, [VertexId; 2]>,
    pub locations: HashMap<String, Vec<VertexId>>,
    charging_types: HashSet<String>,
}

/// openTCS leaves the operation's name to each driver: `CHARGE`, `Recharge`, `startCharging`.
fn allows_charging(element: &Element) -> Result<bool> {
    let operations = element.children.iter().filter(|child| child.kind() == "allowedOperation");
    let names: Vec<_> = operations.map(|operation| operation.required("name")).collect::<Result<_>>()?;
    Ok(names
        .iter()
        .map(|name| name.to_lowercase())
        .any(|name| name.contains("charg") && !name.contains("discharg")))
}

impl Floor {
    pub fn add_location_type(&mut self, element: &Element) -> Result<()> {
        self.charging_types.extend(allows_charging(element)?.then_some(element.tag.required("name")?));
        Ok(())
    }

    pub fn add_location(
        &mut self,
        name: &str,
        location: &Element,
        points: Vec<VertexId>,
        builder: &mut Builder,
    ) -> Result<()> {
        if location.tag.text("type")?.is_some_and(|kind| self.charging_types.contains(&kind))
            && !location.tag.is_locked()?
        {
            points.iter().for_each(|&point| builder.roles(point).charger = true);
        }
        self.locations.insert(name.to_owned(), points);
        Ok(())
    }

    pub fn add_block(&self, element: &Element, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
        let mut block = Block { name: element.tag.text("name")?.unwrap_or_default(), ..Block::default() };
        let is_directional = element.tag.text("type")?.is_some_and(|kind| kind == "SAME_DIRECTION_ONLY");
        notes.add_if(
            is_directional,
            "kept to one robot at a time: blocks that admit several in one direction",
            &block.name,
        );
        for member in element.children.iter().filter(|child| child.kind() == "member") {
            let name = member.required("name")?;
            block.lanes.extend(self.paths.get(&name));
            block
                .vertices
                .extend(builder.find(&name).iter().chain(self.locations.get(&name).into_iter().flatten()));
        }
        Ok(builder.add_block(block)?)
    }
}

/// The circle that a vehicle sweeps when it turns on the spot.
pub fn add_vehicle(name: &str, vehicle: &Element, builder: &mut Builder) -> Result<()> {
    // Models before version 6 give only a length.
    let outline = vehicle.children.iter().find(|child| child.kind() == "boundingBox").unwrap_or(&vehicle.tag);
    let reach = |side, offset| {
        anyhow::Ok(outline.metric(side)?.unwrap_or(0.0) / 2.0 + outline.metric(offset)?.unwrap_or(0.0).abs())
    };
    let (along, across) = (reach("length", "referenceOffsetX")?, reach("width", "referenceOffsetY")?);
    if along > 0.0 && !name.is_empty() {
        builder.add_radius(name, (along * along + across * across).sqrt())?;
    }
    Ok(())
}
