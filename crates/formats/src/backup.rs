//! The backup file: JSON lines that need nothing but a JSON parser to read.
//!
//! A header, then a line for each terrain with its native JSON, then a line with their count. A terrain's
//! revision is its checksum, and the count shows that the file is whole.

use std::io::{self, BufRead, Read, Write};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::json;
use super::maps::native;
use baton_terrain::{Builder, Quoted, Terrain, TerrainLimits};

const VERSION: u32 = 3;

#[derive(Deserialize)]
struct Header {
    baton_backup: u32,
}

#[derive(Deserialize)]
struct Line<'a> {
    name: Option<String>,
    revision: Option<String>,
    #[serde(borrow)]
    terrain: Option<&'a RawValue>,
    terrains: Option<usize>,
}

/// Whether a file is a backup of any version, whole or not, or empty.
pub fn may_replace(file: impl Read) -> io::Result<bool> {
    let mut start = Vec::new();
    file.take(256).read_to_end(&mut start)?;
    Ok(start.is_empty()
        || start
            .split(|&byte| byte == b'\n')
            .next()
            .is_some_and(|line| serde_json::from_slice::<Header>(line).is_ok()))
}

pub struct Writer<W> {
    out: W,
    count: usize,
}

impl<W: Write> Writer<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        writeln!(out, "{{\"baton_backup\":{VERSION}}}")?;
        Ok(Self { out, count: 0 })
    }

    pub fn add(&mut self, name: &str, terrain: &Terrain) -> io::Result<()> {
        let name = serde_json::to_string(name)?;
        write!(self.out, "{{\"name\":{name},\"revision\":\"{}\",\"terrain\":", terrain.revision())?;
        native::write(terrain, "", &mut self.out)?;
        self.count += 1;
        writeln!(self.out, "}}")
    }

    /// Gives the number of terrains.
    pub fn finish(mut self) -> io::Result<usize> {
        writeln!(self.out, "{{\"terrains\":{}}}", self.count)?;
        self.out.flush().map(|()| self.count)
    }
}

/// Visits each terrain in turn, and fails at the first sign of damage.
pub fn read(input: impl BufRead, mut visit: impl FnMut(String, Terrain) -> Result<()>) -> Result<()> {
    let mut lines = input.lines().zip(1..);
    let header = lines.next().and_then(|(line, _)| json::parse::<Header>(&line.ok()?, 1).ok());
    let version = header.context("this is not a Baton backup")?.baton_backup;
    ensure!(
        version <= VERSION,
        "this backup has format {version}, from a newer Baton; this one reads up to {VERSION}"
    );
    for (count, (line, number)) in lines.enumerate() {
        let text = line.with_context(|| format!("line {number}"))?;
        match json::parse(&text, number)? {
            Line { name: Some(name), revision: Some(revision), terrain: Some(terrain), .. } => {
                let terrain = check(terrain.get(), &revision)
                    .with_context(|| format!("line {number}: terrain {}", Quoted(&name)))?;
                visit(name, terrain)?;
            }
            Line { terrains: Some(expected), .. } if expected == count => return Ok(()),
            _ => bail!("line {number}: neither a terrain nor the right count of them"),
        }
    }
    bail!("the backup is cut short")
}

fn check(text: &str, revision: &str) -> Result<Terrain> {
    let mut builder = Builder::new(TerrainLimits::WIDEST);
    native::read(text, &mut builder)?;
    let terrain = builder.build()?;
    ensure!(terrain.revision().to_string() == revision, "its content does not match its revision");
    Ok(terrain)
}
