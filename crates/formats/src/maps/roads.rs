//! Road tables from OSMnx, GMNS and pgRouting, each with its own directions and units.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::lane_table::{self, Spelling};
use super::{Format, MapOptions, Notes, census, globe};
use crate::numbers::Quantity::{self, Count, Length, Speed};
use crate::numbers::Unit;
use crate::sheet::{Column, Header, Row, Sheet, Suspicion};
use crate::text;
use baton_terrain::{Builder, Lane, LaneRules, Quoted, Vertex};

const OSMNX: &[Column] = &[
    Column::text(&["from", "u"]).required(),
    Column::text(&["to", "v"]).required(),
    Column::number(&["length"], Length),
    Column::text(&["maxspeed"]),
];
/// An undirected graph has one row a street, and says in these columns which way it was drawn.
const UNDIRECTED_OSMNX: &[Column] = &[
    Column::text(&["from"]).required(),
    Column::text(&["to"]).required(),
    Column::text(&["u"]).required(),
    Column::text(&["oneway"]),
    Column::number(&["length"], Length),
    Column::text(&["maxspeed"]),
];
const GMNS: &[Column] = &[
    Column::text(&["from", "from_node_id"]).required(),
    Column::text(&["to", "to_node_id"]).required(),
    Column::text(&["link_id"]),
    Column::text(&["directed"]),
    Column::number(&["length"], Length),
    Column::number(&["free_speed"], Speed),
];
const PGROUTING: &[Column] = &[
    Column::text(&["from", "source"]).required(),
    Column::text(&["to", "target"]).required(),
    Column::number(&["cost"], Count).required(),
    Column::number(&["reverse_cost"], Count),
    Column::number(&["length_m"], Length),
    Column::number(&["one_way"], Count),
    Column::number(&["maxspeed_forward"], Speed),
    Column::number(&["maxspeed_backward"], Speed),
];
const CONFIG: &[Column] = &[
    Column::text(&["long_length"]).required(),
    Column::text(&["short_length"]),
    Column::text(&["speed"]),
    Column::text(&["crs"]),
];
const NODES: &[Column] = &[
    Column::text(&["node_id", "osmid", "id"]).required(),
    Column::number(&["x_coord", "x", "lon"], Count).required(),
    Column::number(&["y_coord", "y", "lat"], Count).required(),
];

/// The kind of road table that this is, if any.
pub fn format(text: &str, options: &MapOptions) -> Option<Format> {
    let header = |columns, suspicion| {
        Header::find(text, columns, suspicion, &options.text).ok().map(|(header, _)| header)
    };
    let own = header(lane_table::COLUMNS, Suspicion::Low);
    // A lane table may have a cost of its own, beside its lengths or its vertices.
    let is_complete = own.as_ref().is_some_and(|own| own.has("length") || options.vertices.is_some());
    let names = |header: &Header, name: &str| header.heading("from") == Some(name);
    let pgrouting = header(PGROUTING, Suspicion::None).filter(|found| {
        names(found, "source") && (!is_complete || found.has("reverse_cost") || found.has("maxspeed_forward"))
    });
    let gmns = header(GMNS, Suspicion::None).filter(|found| names(found, "from_node_id"));
    let osmnx = header(OSMNX, Suspicion::None)
        .filter(|found| names(found, "u"))
        .or_else(|| header(UNDIRECTED_OSMNX, Suspicion::None));
    pgrouting.map(|_| Format::Pgrouting).or(gmns.map(|_| Format::Gmns)).or(osmnx.map(|_| Format::Osmnx))
}

/// One direction of a row, or both.
struct Way {
    is_reversed: bool,
    one_way: bool,
    length: Option<f64>,
    limit: Option<f64>,
}

struct Config {
    length: Unit,
    /// Of small things, and so the best guess for positions.
    short_length: Unit,
    speed: Unit,
    crs: Option<String>,
}

pub fn read(
    text: &str,
    format: Format,
    options: &MapOptions,
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<()> {
    let beside = |name: &str| Some(options.folder.join(name)).filter(|path| path.is_file());
    let is_undirected = format == Format::Osmnx
        && Header::find(text, UNDIRECTED_OSMNX, Suspicion::None, &options.text).is_ok();
    notes.extend(
        is_undirected
            .then(|| "an undirected graph: streets are two-way unless oneway says otherwise".to_owned())
            .as_slice(),
    );
    let (columns, nodes) = match format {
        _ if is_undirected => (UNDIRECTED_OSMNX, None),
        Format::Osmnx => (OSMNX, None),
        Format::Gmns => (GMNS, beside("node.csv")),
        _ => (PGROUTING, None),
    };
    census::check_rows(text, columns, Suspicion::None, &options.text, builder)?;
    let sheet = Sheet::new(text, columns, Suspicion::None, &options.text)?;
    notes.extend(&sheet.notes);
    let mut config =
        Config { length: Unit::BASE, short_length: Unit::BASE, speed: Unit::KILOMETRES_AN_HOUR, crs: None };
    match beside("config.csv").filter(|_| format == Format::Gmns) {
        Some(path) => config.read(&path, options).context("config.csv")?,
        None if format == Format::Gmns => notes.extend(&[
            "no config.csv is beside it, so lengths are taken as metres and speeds as km/h".into(),
        ]),
        None => {}
    }
    let spelling = Spelling::survey(&sheet)?;
    if let Some(path) = options.vertices.clone().or(nodes) {
        let mut sample = None;
        sheet.for_first_rows(|row| {
            let length = [row.number_in("length", config.length), row.number("length_m")]
                .into_iter()
                .find_map(|length| length.ok()?);
            let ends = row.text("from").zip(row.text("to")).filter(|(from, to)| from != to);
            sample = sample.take().or(ends.zip(length).map(|((from, to), length)| Sample {
                ends: [from, to].map(|id| spelling.of(id).to_owned()),
                length,
            }));
        })?;
        let nodes = Nodes { config: &config, spelling, sample };
        nodes.read(&path, options, builder, notes).with_context(|| path.display().to_string())?;
    }
    sheet.for_each_row(|row| {
        let ways = match format {
            Format::Osmnx => [
                Some(Way {
                    is_reversed: false,
                    one_way: !is_undirected || row.yes_or_no("oneway")? == Some(true),
                    length: row.number("length")?,
                    limit: row.value("maxspeed").and_then(mean_speed),
                }),
                None,
            ],
            Format::Gmns => {
                let (length, limit) =
                    (row.number_in("length", config.length)?, row.number_in("free_speed", config.speed)?);
                [
                    Some(Way {
                        is_reversed: false,
                        one_way: row.yes_or_no("directed")?.unwrap_or(true),
                        length,
                        limit,
                    }),
                    None,
                ]
            }
            _ => pgrouting_ways(row)?,
        };
        let mut end = |column| anyhow::Ok(builder.vertex_or_add(spelling.of(row.required(column)?))?);
        let ends = (end("from")?, end("to")?);
        for Way { is_reversed, one_way, length, limit } in ways.into_iter().flatten() {
            let (from, to) = if is_reversed { (ends.1, ends.0) } else { ends };
            let (id, rules) = (
                row.text("link_id").unwrap_or_default().into(),
                LaneRules { speed_limit: limit.filter(|&limit| limit != 0.0), ..LaneRules::NONE },
            );
            builder.add_lane(Lane {
                id,
                one_way,
                rules,
                ..Lane::two_way(from, to, builder.length(length, from, to)?)
            })?;
        }
        Ok(())
    })
}

fn pgrouting_ways(row: &Row) -> Result<[Option<Way>; 2]> {
    let code = row.number("one_way")?;
    let way = |is_reversed, cost, limit| {
        let is_barred = code == Some(if is_reversed { 1.0 } else { -1.0 });
        let Some(cost) =
            row.number(cost)?.filter(|cost| cost.is_sign_positive() && cost.is_finite() && !is_barred)
        else {
            return Ok(None);
        };
        let (length, limit) =
            (row.number("length_m")?.or(Some(cost)), row.number_in(limit, Unit::KILOMETRES_AN_HOUR)?);
        anyhow::Ok(Some(Way { is_reversed, one_way: true, length, limit }))
    };
    Ok([way(false, "cost", "maxspeed_forward")?, way(true, "reverse_cost", "maxspeed_backward")?])
}

/// Of OpenStreetMap's values, such as `50`, `25 mph` or `['30', '50']`. Words such as `signals` give none.
fn mean_speed(cell: &str) -> Option<f64> {
    // A comma between digits is a decimal mark. In a list, a quote or a space stands beside it.
    let cell = cell.replace("',", "|").replace("\",", "|").replace(", ", "|").replace(',', ".");
    let speeds = cell.split([';', '|']).filter_map(|item| {
        let item = item.trim_matches(['[', ']', '\'', '"', ' ']).to_lowercase();
        let digits = item.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '/');
        let unit = Unit::named(&item[digits.len()..], Speed).unwrap_or(Unit::KILOMETRES_AN_HOUR);
        digits.trim().parse().ok().map(|value| unit.to_base(value))
    });
    let (sum, count) = speeds.fold((0.0, 0.0), |(sum, count), speed| (sum + speed, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl Config {
    fn read(&mut self, path: &Path, options: &MapOptions) -> Result<()> {
        let text = text::read_file(path, &options.text)?;
        Sheet::new(&text, CONFIG, Suspicion::None, &options.text)?.for_each_row(|row| {
            let unit = |column, quantity: Quantity, default| match row
                .value(column)
                .map(|name| (name, Unit::named(&name.to_lowercase(), quantity)))
            {
                Some((name, None)) => bail!("{column}: unknown unit {}", Quoted(name)),
                named => Ok(named.and_then(|(_, unit)| unit).unwrap_or(default)),
            };
            *self = Self {
                length: unit("long_length", Length, self.length)?,
                short_length: unit("short_length", Length, self.short_length)?,
                speed: unit("speed", Speed, self.speed)?,
                crs: row.value("crs").map(str::to_uppercase),
            };
            Ok(())
        })
    }
}

/// A road with a length, by which to tell what positions are measured in.
struct Sample {
    ends: [String; 2],
    length: f64,
}

struct Nodes<'a> {
    config: &'a Config,
    spelling: Spelling,
    sample: Option<Sample>,
}

impl Nodes<'_> {
    fn read(
        &self,
        path: &Path,
        options: &MapOptions,
        builder: &mut Builder,
        notes: &mut Notes,
    ) -> Result<()> {
        let text = text::read_file(path, &options.text)?;
        let sheet = Sheet::new(&text, NODES, Suspicion::None, &options.text)?;
        let position = |row: &Row| anyhow::Ok(row.number("x_coord")?.zip(row.number("y_coord")?));
        let (mut first, mut count, mut may_be_degrees, mut ends) = (None, 0, true, [None; 2]);
        sheet.for_each_row(|row| {
            let (at, id) = (position(row)?, self.spelling.of(row.required("node_id")?));
            (first, count, may_be_degrees) =
                (first.or(at), count + 1, may_be_degrees && at.is_none_or(globe::is_degrees));
            self.sample
                .iter()
                .filter_map(|sample| sample.ends.iter().position(|end| end == id))
                .for_each(|end| ends[end] = at);
            Ok(builder.check_size(count, 0)?)
        })?;
        // No road is much shorter than the straight line between its ends.
        let is_too_short = |sample: &Sample| {
            let straight = ends[0].zip(ends[1]).map(|(from, to)| globe::metres_from(from, to));
            straight.is_some_and(|(east, north)| east.hypot(north) > 100.0 * sample.length)
        };
        let are_degrees = may_be_degrees
            && self
                .config
                .crs
                .as_deref()
                .map_or(!self.sample.as_ref().is_some_and(is_too_short), globe::is_geographic);
        let unit = if self.config.crs.is_some() { self.config.short_length } else { Unit::BASE };
        if let Some(crs) = self.config.crs.as_ref().filter(|_| !are_degrees) {
            let (crs, metres) = (Quoted(crs), unit.to_base(1.0));
            notes.extend(&[format!(
                "the crs {crs} is not looked up: positions are taken to be in short_length, {metres} m a unit"
            )]);
        }
        sheet.for_each_row(|row| {
            let in_metres = |at: (f64, f64)| {
                first
                    .filter(|_| are_degrees)
                    .map_or((unit.to_base(at.0), unit.to_base(at.1)), |origin| globe::metres_from(origin, at))
            };
            let id = self.spelling.of(row.required("node_id")?);
            builder.add_vertex(
                position(row)?
                    .map(in_metres)
                    .map_or_else(|| Vertex::named(id), |(x, y)| Vertex::at(id, x, y)),
            )?;
            Ok(())
        })
    }
}
