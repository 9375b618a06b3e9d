//! One map under test, with its table and its scenarios.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use baton::unstable::{
    Atlas, Blueprint, Budgets, MapOptions, Memory, Progress, Robot, Scenario, Speed, Table, Terrain, read_map,
};
use serde::Deserialize;

use crate::daemon::{BINARY, isolated};

pub const CLASSES: &str = "0.5,1.2,3";
pub const DISTINCT: &str = "0.5..3";
pub const FLEETS: [(&str, &str); 2] = [("three classes", CLASSES), ("distinct speeds", DISTINCT)];
/// Enough that the matrix cells which they touch do not stay in the cache from one pass to the next.
pub const MANY: usize = 20_000;

pub struct Subject {
    pub path: String,
    pub flags: &'static [&'static str],
    pub terrain: Terrain,
    pub folder: tempfile::TempDir,
    pub atlas: Atlas,
    table: OnceLock<Table>,
}

#[derive(Deserialize)]
pub struct Line {
    pub id: String,
    pub pickup: String,
    pub dropoff: String,
    #[serde(default)]
    pub robots: Vec<LineRobot>,
}

#[derive(Deserialize)]
pub struct LineRobot {
    pub id: String,
    pub at: String,
    pub speed: f64,
    #[serde(default, rename = "type")]
    pub kind: String,
}

pub fn preprocess(terrain: &Terrain) -> Table {
    let progress = Progress::default();
    Blueprint::new(terrain, Budgets::DEFAULT, &progress).unwrap().unwrap().build(&progress).unwrap()
}

impl Subject {
    pub fn read(path: &Path, diagonals: bool, scratch: &Path) -> Self {
        Self {
            path: path.to_str().unwrap().to_owned(),
            flags: if diagonals { &["--diagonals"] } else { &[] },
            terrain: read_map(path, &MapOptions { diagonals, ..MapOptions::default() }).unwrap().terrain,
            folder: tempfile::tempdir_in(scratch).unwrap(),
            atlas: Atlas::new(&Memory::new(Memory::DEFAULT_BUDGET)),
            table: OnceLock::new(),
        }
    }

    pub fn fits_matrix(&self) -> bool {
        Budgets::matrix_bytes(&self.terrain) <= Budgets::DEFAULT.matrix
    }

    pub fn table(&self) -> &Table {
        self.table.get_or_init(|| preprocess(&self.terrain))
    }

    pub fn generator(&self, count: usize, robots: usize, speeds: &str) -> std::process::Command {
        let mut command = isolated(BINARY);
        command
            .args(["scenarios", "--map", &self.path, "--speeds", speeds])
            .args(self.flags)
            .stderr(std::process::Stdio::null());
        command.args(["--count", &count.to_string(), "--robots", &robots.to_string()]);
        command
    }

    /// From `baton scenarios`, so a shorter file is the start of a longer one.
    pub fn file(&self, count: usize, robots: usize, speeds: &str) -> PathBuf {
        let path = self.folder.path().join(format!("{count}-{robots}-{speeds}.jsonl"));
        if !path.exists() {
            assert!(
                self.generator(count, robots, speeds)
                    .stdout(File::create(&path).unwrap())
                    .status()
                    .unwrap()
                    .success()
            );
        }
        path
    }

    pub fn lines(&self, count: usize, robots: usize, speeds: &str) -> impl Iterator<Item = Line> {
        let lines = BufReader::new(File::open(self.file(count, robots, speeds)).unwrap()).lines();
        lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap())
    }

    pub fn scenarios(&self, count: usize, robots: usize, speeds: &str) -> Vec<Scenario> {
        let vertex = |name: &str| self.terrain.find(name).unwrap();
        let scenario = |line: Line| Scenario {
            pickup: vertex(&line.pickup),
            dropoff: vertex(&line.dropoff),
            robots: line
                .robots
                .iter()
                .map(|robot| Robot {
                    at: vertex(&robot.at),
                    kind: self.terrain.find_type(robot.kind.as_bytes()).unwrap(),
                    speed: Speed::new(robot.speed).unwrap(),
                    ready_at: 0.0,
                })
                .collect(),
            ..Scenario::default()
        };
        self.lines(count, robots, speeds).map(scenario).collect()
    }
}
