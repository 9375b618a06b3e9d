//! Options that several commands share.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use bytesize::ByteSize;
use clap::builder::{BoolishValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use encoding_rs::Encoding;

use super::console::{counted, say};
use crate::engine::{ScenarioLimits, advice_on};
use baton_formats::maps::{self, Format, MapOptions};
use baton_formats::results::Output;
use baton_formats::times::{self, DayOrder, TimeZone};
use baton_formats::{DecimalMark, Input, Renaming, TextOptions, shifts};
use baton_routing::distance::Budgets;
use baton_terrain::{Quoted, Terrain, TerrainError, TerrainLimits};

/// Wrong usage that the parser cannot see by itself.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub &'static str);

/// Lets a switch's environment variable be 1, yes or true.
pub fn switch() -> BoolishValueParser {
    BoolishValueParser::new()
}

/// A value, its name and other names, and what it means.
type Choice<T> = (T, &'static [&'static str], &'static str);

const FORMATS: &[Choice<Format>] = &[
    (Format::Native, &["native", "json"], "Baton's own JSON"),
    (Format::Movingai, &["movingai", "map"], "MovingAI grid"),
    (Format::Dimacs, &["dimacs", "gr"], "DIMACS shortest-path graph"),
    (Format::Nav2, &["nav2", "geojson"], "Nav2 route graph"),
    (Format::Rmf, &["rmf"], "Open-RMF nav graph"),
    (Format::Opentcs, &["opentcs"], "openTCS plant model"),
    (Format::Lif, &["lif"], "VDMA LIF"),
    (Format::Csv, &["csv", "tsv", "table", "xlsx"], "Lane table"),
    (Format::Building, &["building"], "Open-RMF .building.yaml"),
    (Format::Occupancy, &["occupancy"], "ROS occupancy map"),
    (Format::Osmnx, &["osmnx"], "OSMnx edges"),
    (Format::Gmns, &["gmns"], "GMNS links"),
    (Format::Pgrouting, &["pgrouting"], "pgRouting edges"),
    (Format::Square, &["square", "matrix"], "Square table of distances or times"),
];
const DAY_ORDERS: &[Choice<DayOrder>] = &[
    (DayOrder::DayFirst, &["day-first", "dmy"], "2 March is 02/03"),
    (DayOrder::MonthFirst, &["month-first", "mdy"], "2 March is 03/02"),
];
const DECIMAL_MARKS: &[Choice<DecimalMark>] =
    &[(DecimalMark::Point, &["point"], "1,234.5"), (DecimalMark::Comma, &["comma"], "1.234,5")];
pub const OUTPUTS: &[Choice<Output>] = &[
    (Output::Table, &["table"], "For people"),
    (Output::Jsonl, &["jsonl"], "One JSON object a line"),
    (Output::Csv, &["csv"], "For spreadsheets"),
];

/// Parses a value of the library's, which knows no clap.
pub fn one_of<T: Copy + Send + Sync>(choices: &'static [Choice<T>]) -> impl TypedValueParser<Value = T> {
    let values =
        choices.iter().map(|&(_, names, help)| PossibleValue::new(names[0]).aliases(&names[1..]).help(help));
    let chosen = |name: String| {
        choices.iter().find(|choice| choice.1.contains(&&*name)).map(|choice| choice.0).ok_or("unknown")
    };
    PossibleValuesParser::new(values).try_map(chosen)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct MapArgs {
    /// The map's format [default: from its extension and content]
    #[arg(long, env = "BATON_FORMAT", value_parser = one_of(FORMATS))]
    format: Option<Format>,
    /// MovingAI: add diagonal lanes where both side cells are free
    #[arg(long, env = "BATON_DIAGONALS", value_parser = switch())]
    diagonals: bool,
    /// LIF and Open-RMF: read only this vehicle type or graph, as if it were every robot's
    #[arg(long, env = "BATON_VEHICLE_TYPE", value_name = "ID")]
    vehicle_type: Option<String>,
    /// LIF: the load set that the package belongs to
    #[arg(long, env = "BATON_LOAD_SET", value_name = "NAME")]
    load_set: Option<String>,
    /// Open-RMF: seconds to pass a door
    #[arg(long, env = "BATON_DOOR_DELAY", value_name = "S", default_value_t = MapOptions::DOOR_DELAY, value_parser = seconds)]
    door_delay: f64,
    /// Open-RMF: seconds for a ride in a lift
    #[arg(long, env = "BATON_LIFT_DELAY", value_name = "S", default_value_t = MapOptions::LIFT_DELAY, value_parser = seconds)]
    lift_delay: f64,
    /// Occupancy map: metres from vertex to vertex [default: a pixel]
    #[arg(long, env = "BATON_CELL", value_name = "M", value_parser = metres)]
    cell: Option<f64>,
    /// Occupancy map: metres to keep from whatever is not free
    #[arg(long, env = "BATON_ROBOT_RADIUS", value_name = "M", default_value_t = 0.0, value_parser = metres)]
    robot_radius: f64,
    /// Lane and road tables: a table of id, x and y
    #[arg(long, env = "BATON_VERTICES", value_name = "FILE")]
    pub vertices: Option<PathBuf>,
    /// For files without a byte-order mark, such as windows-1250 [default: UTF-8, else Windows-1252]
    #[arg(long, env = "BATON_ENCODING", value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// The character between a table's cells, or "tab" [default: from its header]
    #[arg(long, env = "BATON_DELIMITER", value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// A table's decimal mark [default: from its numbers]
    #[arg(long, env = "BATON_DECIMAL", value_name = "MARK", value_parser = one_of(DECIMAL_MARKS))]
    decimal: Option<DecimalMark>,
    /// The heading under which a table has a field, such as ready_at="Created on"; with none, the field is left out
    #[arg(long, env = "BATON_COLUMN", value_name = "FIELD=HEADING", value_parser = renaming)]
    column: Vec<Renaming>,
    /// The order of day and month in a table's dates [default: from its dates]
    #[arg(long, env = "BATON_DATES", value_name = "ORDER", value_parser = one_of(DAY_ORDERS))]
    dates: Option<DayOrder>,
    /// The zone of dates that name none, and of results, such as Europe/Berlin
    #[arg(long, env = "BATON_TIME_ZONE", value_name = "ZONE", value_parser = times::time_zone, allow_hyphen_values = true)]
    time_zone: Option<TimeZone>,
    /// A workbook's sheet to read; give one for each table [default: the first that fits]
    #[arg(long, env = "BATON_SHEET", value_name = "NAME")]
    sheet: Vec<String>,
    /// The most vertices in a terrain
    #[arg(long, env = "BATON_MAX_VERTICES", value_name = "N", default_value_t = TerrainLimits::DEFAULT.vertices, help_heading = "Limits")]
    max_vertices: usize,
    /// The most lanes in a terrain
    #[arg(long, env = "BATON_MAX_LANES", value_name = "N", default_value_t = TerrainLimits::DEFAULT.lanes, help_heading = "Limits")]
    max_lanes: usize,
    /// The most bytes in an id or a name
    #[arg(long, env = "BATON_MAX_ID_LENGTH", value_name = "N", default_value_t = TerrainLimits::DEFAULT.id_bytes, help_heading = "Limits")]
    max_id_length: usize,
}

impl MapArgs {
    pub fn text(&self) -> TextOptions {
        TextOptions {
            encoding: self.encoding,
            delimiter: self.delimiter,
            decimal: self.decimal,
            day_order: self.dates,
            time_zone: self.time_zone.clone(),
            columns: self.column.clone(),
            sheets: self.sheet.clone(),
            purpose: None,
        }
    }

    /// A file of scenarios or shifts.
    pub fn input(&self, path: &Path) -> Result<Input> {
        Input::open(path, &self.text().seeking(shifts::JOBS))
    }

    pub fn limits(&self) -> TerrainLimits {
        TerrainLimits { vertices: self.max_vertices, lanes: self.max_lanes, id_bytes: self.max_id_length }
    }

    pub fn import(&self, paths: &[PathBuf]) -> Result<maps::Import> {
        let options = MapOptions {
            format: self.format,
            diagonals: self.diagonals,
            vehicle_type: self.vehicle_type.clone(),
            load_set: self.load_set.clone(),
            door_delay: self.door_delay,
            lift_delay: self.lift_delay,
            vertices: self.vertices.clone(),
            cell: self.cell,
            robot_radius: self.robot_radius,
            folder: PathBuf::new(),
            text: self.text(),
            limits: self.limits(),
        };
        maps::read_all(paths, &options).map_err(|error| {
            let advice = error.downcast_ref::<TerrainError>().map_or("", advice_on);
            anyhow!("{error:#}{advice}")
        })
    }

    /// Reads a map, and says what it read and what it left out.
    pub fn read(&self, paths: &[PathBuf]) -> Result<Terrain> {
        let maps::Import { terrain, format, notes } = self.import(paths)?;
        let vertices = counted(terrain.vertex_count() as u64, "vertex", "vertices");
        let lanes = counted(terrain.lanes().len() as u64, "lane", "lanes");
        let places = Some(terrain.places().len() as u64).filter(|&count| count > 0);
        let places =
            places.map(|count| format!(", {}", counted(count, "place", "places"))).unwrap_or_default();
        let types = Some(Quoted::list(terrain.vehicle_types())).filter(|names| !names.is_empty());
        let types = types.map(|names| format!("; vehicle types {names}")).unwrap_or_default();
        let files: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        say(&format!("read {} ({}): {vertices}, {lanes}{places}{types}", files.join(", "), format.name()));
        notes.iter().for_each(|note| say(&format!("  {note}")));
        Ok(terrain)
    }
}

/// For whichever process plans: the daemon, or a command with `--map`.
#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct PlannerArgs {
    /// The most jobs in a shift
    #[arg(long, env = "BATON_MAX_JOBS", value_name = "N", default_value_t = ScenarioLimits::DEFAULT.jobs)]
    max_jobs: usize,
    /// The most memory for scheduling one shift
    #[arg(long, env = "BATON_MAX_SHIFT_MEMORY", value_name = "SIZE", default_value_t = ByteSize(ScenarioLimits::DEFAULT.shift_bytes))]
    max_shift_memory: ByteSize,
    /// The most robots in a scenario or a shift
    #[arg(long, env = "BATON_MAX_ROBOTS", value_name = "N", default_value_t = ScenarioLimits::DEFAULT.robots)]
    max_robots: usize,
    /// The largest matrix; a terrain past it gets an index
    #[arg(long, env = "BATON_MATRIX_BUDGET", value_name = "SIZE", default_value_t = ByteSize(Budgets::DEFAULT.matrix))]
    matrix_budget: ByteSize,
    /// The largest index; a terrain past it is searched for each scenario
    #[arg(long, env = "BATON_INDEX_BUDGET", value_name = "SIZE", default_value_t = ByteSize(Budgets::DEFAULT.index))]
    index_budget: ByteSize,
    /// Threads that plan [default: one a core]
    #[arg(long, env = "BATON_THREADS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl PlannerArgs {
    pub fn limits(&self, map: &MapArgs) -> ScenarioLimits {
        ScenarioLimits {
            robots: self.max_robots,
            id_bytes: map.max_id_length,
            jobs: self.max_jobs,
            shift_bytes: self.max_shift_memory.0,
        }
    }

    pub fn budgets(&self) -> Budgets {
        Budgets { matrix: self.matrix_budget.0, index: self.index_budget.0 }
    }

    /// Zero stands for one a core.
    pub fn threads(&self) -> usize {
        self.threads.map_or(0, usize::from)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Daemon")]
pub struct ServerArgs {
    /// The daemon; https:// turns on TLS
    #[arg(long, env = "BATON_SERVER", value_name = "URL", default_value = "http://127.0.0.1:50051")]
    pub server: String,
    /// A bearer token. Other users can see arguments, so prefer the variable or --token-file
    #[arg(long, env = "BATON_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// A file that holds a bearer token; it comes before --token
    #[arg(long, env = "BATON_TOKEN_FILE", value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// The PEM certificate that signed the daemon's [default: the system's authorities]
    #[arg(long, env = "BATON_CA", value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// A PEM client certificate
    #[arg(long, env = "BATON_CERT", value_name = "FILE", requires = "key")]
    pub cert: Option<PathBuf>,
    /// The client certificate's PEM key
    #[arg(long, env = "BATON_KEY", value_name = "FILE", requires = "cert")]
    pub key: Option<PathBuf>,
}

impl ServerArgs {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.token_file, &self.ca, &self.cert, &self.key].into_iter().filter_map(Option::as_deref)
    }
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.0..f64::INFINITY).contains(value))
        .ok_or("expected seconds, at least 0")
}

fn metres(text: &str) -> Result<f64, &'static str> {
    seconds(text).map_err(|_| "expected metres, at least 0")
}

pub fn seconds_or_duration(text: &str) -> Result<f64, &'static str> {
    seconds(text).or_else(|fault| duration(text).map(|duration| duration.as_secs_f64()).map_err(|_| fault))
}

/// `30s`, `2min`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<std::time::Duration, humantime::DurationError> {
    humantime::parse_duration(text)
        .or_else(|error| humantime::parse_duration(&format!("{text}s")).map_err(|_| error))
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    let known = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
    known(name)
        .or_else(|| known(&name.replace('-', "")))
        .ok_or("expected a name such as utf-8, utf-16le or windows-1250")
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character, or \"tab\""),
    }
}

fn renaming(text: &str) -> Result<Renaming, String> {
    let (field, heading) = text.split_once('=').ok_or("expected a field, = and a heading")?;
    let known: std::collections::BTreeSet<_> = shifts::fields().collect();
    if !known.contains(field.trim()) {
        return Err(format!("{} is none of {}", Quoted(field), Vec::from_iter(known).join(", ")));
    }
    Ok(Renaming { field: field.trim().to_owned(), heading: heading.trim().to_owned() })
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    let halves = text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
    halves.map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("expected a name, = and a value")
}
