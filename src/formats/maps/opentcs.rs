//! openTCS plant models, which measure in millimetres.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{MAX_DEPTH, Notes};
use crate::formats::text::line_at;
use crate::terrain::{Builder, Lane, LaneRules, Position, Quoted, Vertex};

struct Element<'a> {
    tag: BytesStart<'a>,
    /// 0 for the model itself.
    depth: usize,
}

impl Element<'_> {
    fn text(&self, attribute: &str) -> Result<Option<String>> {
        let Some(found) = self.tag.try_get_attribute(attribute)? else { return Ok(None) };
        Ok(Some(found.normalized_value(XmlVersion::Implicit1_0)?.into_owned()))
    }

    fn required(&self, attribute: &str) -> Result<String> {
        self.text(attribute)?.with_context(|| format!("{attribute} is missing"))
    }

    /// In metres, or metres a second.
    fn metric(&self, attribute: &str) -> Result<Option<f64>> {
        let read = |text: String| {
            let number = f64::from_str(text.trim()).ok().filter(|number| number.is_finite());
            Ok(number.with_context(|| format!("{attribute}: {} is not a number", Quoted(&text)))? / 1000.0)
        };
        self.text(attribute)?.map(read).transpose()
    }

    fn is_locked(&self) -> Result<bool> {
        Ok(self.text("locked")?.is_some_and(|word| word.eq_ignore_ascii_case("true") || word == "1"))
    }
}

pub fn read(text: &str, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    // Points get a pass of their own, since paths may come before them.
    for_each_element(text, |name, element| match (element.depth, name) {
        (0, "model") => Ok(()),
        (0, _) => bail!("an openTCS plant model starts with <model>"),
        (1, "point") => add_point(element, builder),
        _ => Ok(()),
    })?;
    let mut owner = String::new();
    for_each_element(text, |name, element| {
        if element.depth == 1 {
            owner = element.text("name")?.unwrap_or_default();
        }
        match (element.depth, name) {
            (1, "path") if element.is_locked()? => notes.add("left out: locked paths", &owner),
            (1, "path") => add_path(&owner, element, builder, notes)?,
            (1, "location") => {
                notes.add_if(element.is_locked()?, "not modelled: locks on locations", &owner);
                builder.add_place(&owner, &[])?;
            }
            (2, "link") => builder.add_named_place(&owner, [element.required("point")?.as_str()])?,
            (1, "block") => {
                notes.add("not modelled: blocks, since robots are planned without traffic", &owner)
            }
            (1, "vehicle") => notes.add("left out: vehicles, since scenarios bring their own robots", &owner),
            (2, "peripheralOperation") => {
                notes.add("not modelled: peripheral operations, whose time is not counted", &owner)
            }
            (2, "property") if element.required("name")?.starts_with("tcs:routingCost") => {
                notes.add("not modelled: routing costs", &owner);
            }
            _ => {}
        }
        Ok(())
    })
}

fn add_point(point: &Element, builder: &mut Builder) -> Result<()> {
    // Models before version 6 put the axis first.
    let x = point.metric("positionX")?.or(point.metric("xPosition")?);
    let y = point.metric("positionY")?.or(point.metric("yPosition")?);
    builder.add_vertex(Vertex {
        position: Position::from_pair(x, y)?,
        ..Vertex::named(&point.required("name")?)
    })?;
    Ok(())
}

fn add_path(name: &str, path: &Element, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let end = |attribute| anyhow::Ok(builder.vertex(attribute, &path.required(attribute)?)?);
    let (source, destination) = (end("sourcePoint")?, end("destinationPoint")?);
    let length = builder.length(path.metric("length")?, source, destination)?;
    let lanes_before = builder.lane_count();
    for (from, to, attribute) in
        [(source, destination, "maxVelocity"), (destination, source, "maxReverseVelocity")]
    {
        if let Some(limit) = path.metric(attribute)?.filter(|&limit| limit > 0.0) {
            let rules = LaneRules { speed_limit: Some(limit), ..LaneRules::NONE };
            builder.add_lane(Lane { id: name.into(), rules, ..Lane::one_way(from, to, length) })?;
        }
    }
    notes.add_if(
        builder.lane_count() == lanes_before,
        "left out: paths with no speed in either direction",
        name,
    );
    Ok(())
}

/// Visits every start tag with its name. An error gets the line and the tag.
fn for_each_element(text: &str, mut visit: impl FnMut(&str, &Element) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_str(text);
    let line = |offset: u64| format!("line {}", line_at(text.as_bytes(), offset as usize));
    let mut depth = 0;
    loop {
        let offset = reader.buffer_position();
        let event = reader
            .read_event()
            .map_err(|error| anyhow::anyhow!("{}: {error}", line(reader.error_position())))?;
        let opens = matches!(event, Event::Start(_));
        match event {
            Event::Start(tag) | Event::Empty(tag) => {
                ensure!(
                    depth < MAX_DEPTH,
                    "{}: elements nest deeper than {MAX_DEPTH}, the limit",
                    line(offset)
                );
                let element = Element { tag, depth };
                let name = element.tag.local_name().into_inner();
                visit(name, &element).with_context(|| format!("{}: <{name:.40}>", line(offset)))?;
                depth += usize::from(opens);
            }
            Event::End(_) => depth = depth.saturating_sub(1),
            // Entities can expand without end or name other files, and plant models have none.
            Event::DocType(_) => {
                bail!("{}: a DOCTYPE or entity declaration is not allowed in a plant model", line(offset))
            }
            Event::Eof if depth > 0 => {
                bail!("{}: the file ends inside an element; it may be cut short", line(offset))
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
