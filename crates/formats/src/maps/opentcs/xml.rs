//! The elements of a plant model, one at a time.

use std::collections::BTreeMap;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::maps::MAX_DEPTH;
use crate::text::line_at;
use baton_terrain::Quoted;

pub type Properties = BTreeMap<String, String>;

pub struct Tag<'a>(BytesStart<'a>);

/// A child of the model, with its own children.
pub struct Element<'a> {
    pub tag: Tag<'a>,
    pub children: Vec<Tag<'a>>,
    offset: u64,
}

pub fn number(field: &str, text: &str) -> Result<f64> {
    let number = f64::from_str(text.trim()).ok().filter(|number| number.is_finite());
    number.with_context(|| format!("{field}: {} is not a number", Quoted(text)))
}

impl Tag<'_> {
    pub fn kind(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn text(&self, attribute: &str) -> Result<Option<String>> {
        let Some(found) = self.0.try_get_attribute(attribute)? else { return Ok(None) };
        Ok(Some(found.normalized_value(XmlVersion::Implicit1_0)?.into_owned()))
    }

    pub fn required(&self, attribute: &str) -> Result<String> {
        self.text(attribute)?.with_context(|| format!("{attribute} is missing"))
    }

    /// In metres, or metres a second.
    pub fn metric(&self, attribute: &str) -> Result<Option<f64>> {
        self.text(attribute)?.map(|text| Ok(number(attribute, &text)? / 1000.0)).transpose()
    }

    pub fn is_locked(&self) -> Result<bool> {
        Ok(self.text("locked")?.is_some_and(|word| word.eq_ignore_ascii_case("true") || word == "1"))
    }
}

impl Element<'_> {
    pub fn has(&self, kind: &str) -> bool {
        self.children.iter().any(|child| child.kind() == kind)
    }

    pub fn properties(&self) -> Result<Properties> {
        let property =
            |tag: &Tag| Ok((tag.required("name")?.trim().to_owned(), tag.text("value")?.unwrap_or_default()));
        self.children.iter().filter(|child| child.kind() == "property").map(property).collect()
    }
}

/// Visits every child of the model. An error gets the line and the tag.
pub fn for_each_element(text: &str, mut visit: impl FnMut(&Element) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_str(text);
    let line = |offset: u64| format!("line {}", line_at(text.as_bytes(), offset as usize));
    let (mut depth, mut open) = (0, None::<Element>);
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
                let tag = Tag(tag);
                match (depth, &mut open) {
                    (0, _) if tag.kind() != "model" => bail!("{}: {}", line(offset), other_xml(tag.kind())),
                    (1, _) => open = Some(Element { tag, children: Vec::new(), offset }),
                    (2, Some(parent)) => parent.children.push(tag),
                    _ => {}
                }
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
        if let Some(element) = open.take_if(|_| depth <= 1) {
            visit(&element)
                .with_context(|| format!("{}: <{:.40}>", line(element.offset), element.tag.kind()))?;
        }
    }
}

fn other_xml(root: &str) -> String {
    let (what, advice) = match root {
        "osm" => {
            ("OpenStreetMap or Lanelet2 data", "export its edges as a table, with OSMnx or osm2pgrouting")
        }
        "graphml" | "gexf" => {
            ("a GraphML or GEXF graph", "load it with NetworkX and give the graph to the Python client")
        }
        "sdf" | "robot" => {
            ("a Gazebo or URDF model", "give the site's nav graph, building file or occupancy map")
        }
        "net" | "network" => ("a SUMO or MATSim network", "export its links as a lane table"),
        "svg" => ("a drawing", "Baton needs a graph or an occupancy map"),
        _ => return format!("an openTCS plant model starts with <model>, not <{root:.40}>"),
    };
    format!("this is {what}, not an openTCS plant model; {advice}")
}
