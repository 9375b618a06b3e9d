//! Seeded random terrains and files for property tests.

use fastrand::Rng;
use proptest::test_runner::{Config, RngSeed};

use crate::travel::{Closures, Ends, Vehicle};
use crate::{Builder, Lane, LaneRules, Load, Terrain, TerrainLimits, Vertex, VertexId};

/// The same cases on every run. `PROPTEST_CASES` asks for more of them.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|text| text.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(0xba70), failure_persistence: None, ..Config::default() }
}

#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub size: usize,
    pub lane_rules: bool,
    pub vehicle_types: usize,
}

impl Shape {
    pub fn plain(size: usize) -> Self {
        Self { size, lane_rules: false, vehicle_types: 0 }
    }
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Long and thin, so that relays pay, with islands, loops, ties, and one-way, parallel and empty lanes.
pub fn terrain(rng: &mut Rng, shape: Shape) -> Terrain {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let types = &["a", "b", "c"][..shape.vehicle_types];
    builder.declare_types(types).unwrap();
    let has_pass_through = shape.lane_rules && rng.u8(..4) == 0;
    for vertex in 0..shape.size {
        let pass_through = has_pass_through && rng.u8(..4) == 0;
        builder.add_vertex(Vertex { pass_through, ..Vertex::named(&format!("v{vertex}")) }).unwrap();
    }
    let (one_way_share, whole, reach) =
        (pick(rng, &[0.0, 0.0, 0.1, 0.4]), rng.bool(), pick(rng, &[2, 4, 12]));
    let rule_shares = [(); 4].map(|()| if shape.lane_rules { pick(rng, &[0.0, 0.3]) } else { 0.0 });
    let has_many_limits = rng.u8(..4) == 0;
    for from in 1..shape.size {
        for _ in 0..pick(rng, &[1, 1, 2, 3]) {
            let mut ends =
                [from, from.saturating_sub(rng.usize(..=reach * 8).div_ceil(8))].map(VertexId::new);
            rng.shuffle(&mut ends);
            let length = if whole || rng.u8(..8) == 0 { f64::from(rng.u8(..6)) } else { 5.0 * rng.f64() };
            let rules = LaneRules {
                speed_limit: (rng.f64() < rule_shares[0]).then(|| {
                    if has_many_limits { 0.3 + 3.0 * rng.f64() } else { pick(rng, &[0.5, 1.1, 2.5]) }
                }),
                speed_share: if rng.f64() < rule_shares[3] { pick(rng, &[0.25, 0.8]) } else { 1.0 },
                types: builder.types(types.iter().filter(|_| rng.bool())).unwrap(),
                delay: if rng.f64() < rule_shares[1] { pick(rng, &[0.5, 3.0]) } else { 0.0 },
                only: (rng.f64() < rule_shares[2]).then(|| pick(rng, &[Load::Empty, Load::Loaded])),
            };
            let one_way = rng.f64() < one_way_share;
            builder.add_lane(Lane { one_way, rules, ..Lane::two_way(ends[0], ends[1], length) }).unwrap();
        }
    }
    builder.build().unwrap()
}

pub fn vertex(rng: &mut Rng, terrain: &Terrain) -> VertexId {
    VertexId::new(rng.usize(..terrain.vertex_count()))
}

pub fn closures(rng: &mut Rng, terrain: &Terrain, count: usize) -> Vec<(VertexId, VertexId)> {
    let lanes = (0..count).filter_map(|_| rng.choice(terrain.lanes()));
    lanes.map(|lane| (lane.from, lane.to)).collect()
}

/// The time over the best open lane between two neighbours, worked out from the list of lanes alone.
pub fn hop(terrain: &Terrain, closed: &Closures, (from, to): Ends, vehicle: Vehicle, load: Load) -> f64 {
    let lanes = terrain.lanes().iter().filter(|lane| {
        let joins = (lane.from, lane.to) == (from, to) || !lane.one_way && (lane.to, lane.from) == (from, to);
        joins
            && lane.rules.only.is_none_or(|only| only == load)
            && lane.rules.types.contains(vehicle.kind)
            && !closed.contains((from, to))
    });
    let speed = |lane: &Lane| {
        (vehicle.speed.get() * lane.rules.speed_share).min(lane.rules.speed_limit.unwrap_or(f64::MAX))
    };
    lanes.map(|lane| lane.rules.delay + lane.length / speed(lane)).fold(f64::INFINITY, f64::min)
}

/// By Floyd and Warshall, empty and loaded.
pub fn all_times(terrain: &Terrain, closed: &Closures, vehicle: Vehicle) -> [Vec<Vec<f64>>; 2] {
    let size = terrain.vertex_count();
    [Load::Empty, Load::Loaded].map(|load| {
        let time = |a, b| {
            if a == b {
                0.0
            } else {
                hop(terrain, closed, (VertexId::new(a), VertexId::new(b)), vehicle, load)
            }
        };
        let mut times: Vec<Vec<f64>> = (0..size).map(|a| (0..size).map(|b| time(a, b)).collect()).collect();
        for (via, a, b) in (0..size.pow(3)).map(|n| (n / size / size, n / size % size, n % size)) {
            times[a][b] = times[a][b].min(times[a][via] + times[via][b]);
        }
        times
    })
}

/// The same text as editors and spreadsheets save it, each form with its name.
pub fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("UTF-8", text.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final line end", text.trim_end_matches('\n').into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("marked UTF-8 with CRLF", marked.into()),
    ]
}

/// The same table as people type and export it. `clean` has no quotes, and points only in numbers.
pub fn table_forms(clean: &str) -> Vec<(&'static str, String)> {
    let cells = |delimiter: &str, cell: &dyn Fn(&str) -> String| {
        clean
            .lines()
            .map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(delimiter) + "\n")
            .collect()
    };
    let (header, rows) = clean.split_once('\n').unwrap();
    vec![
        ("clean", clean.to_owned()),
        ("semicolons", cells(";", &str::to_owned)),
        ("tabs", cells("\t", &str::to_owned)),
        ("semicolons and decimal commas", cells(";", &|cell| cell.replace('.', ","))),
        ("tabs and decimal commas", cells("\t", &|cell| cell.replace('.', ","))),
        ("quoted decimal commas", cells(",", &|cell| format!("\"{}\"", cell.replace('.', ",")))),
        ("spaces", cells(",", &|cell| format!("  {cell} "))),
        ("spaces around quotes", cells(", ", &|cell| format!("\"{cell}\" "))),
        ("a loud header", format!("{}\n{rows}", header.to_uppercase().replace('_', " "))),
        ("empty rows", format!("\n{}", clean.replace('\n', "\n\n,,\n"))),
        ("a title", format!("Hall 2, as of \"May\n,,\n{clean}")),
        ("a separator line", format!("sep=,\n{clean}")),
        ("trailing delimiters", clean.replace('\n', ",,\n")),
    ]
}

/// Cuts, drops, repeats and overwrites a few parts.
pub fn damaged(rng: &mut Rng, sound: impl AsRef<[u8]>) -> Vec<u8> {
    let words = [
        "-1",
        "1e999",
        "NaN",
        "99999999999999999999",
        "\"",
        "[",
        "{",
        "<",
        "&a ",
        "*a",
        "\n",
        ",",
        "\0",
        "é",
        "0",
    ];
    let mut bytes = sound.as_ref().to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let span = start..bytes.len().min(start + pick(rng, &[0, 1, 1, 4, 40]));
        let replacement = match rng.u8(..8) {
            0 => return bytes[..start].to_vec(),
            1 => Vec::new(),
            2 => bytes[span.clone()].repeat(2),
            3 => vec![rng.u8(..)],
            _ => pick(rng, &words).into(),
        };
        bytes.splice(span, replacement);
    }
    bytes
}
