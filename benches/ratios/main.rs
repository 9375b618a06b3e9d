//! Baton's speed and memory as ratios, side by side in one run. See docs/performance.md.

#[path = "../../tests/common/daemon.rs"]
#[allow(dead_code)]
mod daemon;
mod fairness;
mod lane_rules;
mod lanes_only;
mod peers;
mod readers;
mod search;
mod served;
mod subject;
mod wire;

use std::path::PathBuf;
use std::time::Instant;

use clap::{Parser, ValueEnum};

use crate::subject::Subject;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Args {
    /// Maps in any format [default: a generated warehouse]
    maps: Vec<PathBuf>,
    /// Add a generated warehouse of about this many vertices
    #[arg(long, value_name = "VERTICES")]
    generate: Vec<usize>,
    /// Diagonal lanes for the MovingAI maps whose names hold this text
    #[arg(long, value_name = "TEXT")]
    diagonals: Option<String>,
    /// Run only these [default: all that suit each map]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Search,
    Rules,
    LaneRules,
    Peers,
    Agreement,
    Wire,
    Fairness,
    Daemon,
    Memory,
    Large,
    Readers,
}

type Rows = fn(&Subject);

fn main() {
    let mut args = Args::parse();
    if !args.bench {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    if args.maps.is_empty() && args.generate.is_empty() {
        args.generate.push(5700);
    }
    for vertices in &args.generate {
        let side = (*vertices as f64 / 13.0).sqrt().ceil() as usize;
        let map = if *vertices < 10_000 {
            daemon::warehouse(side / 2, side, side)
        } else {
            daemon::warehouse(side, side, 0)
        };
        args.maps.push(folder.path().join(format!("generated-{vertices}.map")));
        std::fs::write(args.maps.last().unwrap(), map).unwrap();
    }
    let is_wanted = |part| args.only.is_empty() || args.only.contains(part);
    for path in &args.maps {
        let diagonals = args.diagonals.as_ref().is_some_and(|text| path.to_string_lossy().contains(text));
        let subject = Subject::read(path, diagonals, folder.path());
        heading(&format!(
            "{}: {} vertices",
            path.file_name().unwrap().display(),
            subject.terrain.vertex_count()
        ));
        let parts: &[(Part, Rows)] = if subject.terrain.traits().ruled_lanes > 0 {
            &[(Part::LaneRules, lane_rules::against_sweep)]
        } else if subject.fits_matrix() {
            &[
                (Part::Search, search::baselines),
                (Part::Rules, search::rules),
                (Part::LaneRules, lane_rules::against_plain),
                (Part::Peers, peers::compare),
                (Part::Agreement, search::agreement),
                (Part::Wire, wire::throughput),
                (Part::Fairness, fairness::beside_heavy_work),
                (Part::Daemon, served::end_to_end),
                (Part::Memory, served::memory),
            ]
        } else {
            &[(Part::Large, served::large)]
        };
        parts.iter().filter(|(part, _)| is_wanted(part)).for_each(|(_, run)| run(&subject));
    }
    if is_wanted(&Part::Readers) {
        readers::growth();
    }
}

/// A figure, and how it reads.
#[derive(Clone)]
pub struct Figure(f64, String);

impl Figure {
    pub fn seconds(value: f64) -> Self {
        let (scale, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
            .into_iter()
            .find(|(scale, _)| value * scale >= 1.0)
            .unwrap_or((1e9, "ns"));
        Self(value, format!("{} {unit}", three_digits(value * scale)))
    }

    pub fn bytes(value: u64) -> Self {
        Self(value as f64, format!("{} MB", three_digits(value as f64 / 1e6)))
    }

    pub fn settling(self, vertices: f64) -> Self {
        Self(self.0, format!("{} ({vertices:.0} settled)", self.1))
    }
}

fn three_digits(value: f64) -> String {
    format!("{value:.*}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

fn heading(title: &str) {
    println!("\n{title}\n{:<62}{:>24}{:>24}{:>10}", "", "first", "second", "ratio");
}

pub fn report(what: &str, first: &Figure, second: &Figure) {
    println!("{what:<62}{:>24}{:>24}{:>9}×", first.1, second.1, three_digits(first.0 / second.0));
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let value = work();
    (started.elapsed().as_secs_f64(), value)
}

/// The median of up to five runs, or fewer once they have taken two seconds.
pub fn median(mut run: impl FnMut() -> f64) -> f64 {
    let (started, mut times) = (Instant::now(), Vec::new());
    while times.len() < 5 && (times.is_empty() || started.elapsed().as_secs() < 2) {
        times.push(run());
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
