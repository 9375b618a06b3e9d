//! Map files: one reader a format, each feeding the same [`Builder`].

mod census;
mod detect;
mod dimacs;
mod globe;
mod grid;
mod lane_table;
mod lif;
mod movingai;
pub mod native;
mod nav2;
mod occupancy;
mod opentcs;
mod rmf;
mod roads;
mod square;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::grid::Neighbours;
pub(crate) use self::lane_table::COLUMNS as LANE_COLUMNS;
use super::sheet::{Header, Square, Suspicion};
use super::text::{self, Purpose, TextOptions};
use super::yaml::MAX_DEPTH;
use baton_terrain::{Builder, Quoted, Terrain, TerrainLimits};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Native,
    Movingai,
    Dimacs,
    Nav2,
    Rmf,
    Opentcs,
    Lif,
    Csv,
    Building,
    Occupancy,
    Osmnx,
    Gmns,
    Pgrouting,
    Square,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Native => "native JSON",
            Self::Movingai => "MovingAI grid",
            Self::Dimacs => "DIMACS graph",
            Self::Nav2 => "Nav2 route graph",
            Self::Rmf => "Open-RMF nav graph",
            Self::Opentcs => "openTCS plant model",
            Self::Lif => "VDMA LIF",
            Self::Csv => "lane table",
            Self::Building => "Open-RMF building",
            Self::Occupancy => "ROS occupancy map",
            Self::Osmnx => "OSMnx edges",
            Self::Gmns => "GMNS links",
            Self::Pgrouting => "pgRouting edges",
            Self::Square => "square table",
        }
    }
}

#[derive(Debug, Clone)]
pub struct MapOptions {
    pub format: Option<Format>,
    pub diagonals: bool,
    pub vehicle_type: Option<String>,
    pub load_set: Option<String>,
    pub door_delay: f64,
    pub lift_delay: f64,
    pub vertices: Option<PathBuf>,
    /// Metres.
    pub cell: Option<f64>,
    pub robot_radius: f64,
    /// Where the files are that a map names. Reading a file sets it.
    pub folder: PathBuf,
    pub text: TextOptions,
    pub limits: TerrainLimits,
}

impl MapOptions {
    pub const DOOR_DELAY: f64 = 4.0;
    pub const LIFT_DELAY: f64 = 10.0;
}

impl Default for MapOptions {
    fn default() -> Self {
        Self {
            format: None,
            diagonals: false,
            vehicle_type: None,
            load_set: None,
            door_delay: Self::DOOR_DELAY,
            lift_delay: Self::LIFT_DELAY,
            vertices: None,
            cell: None,
            robot_radius: 0.0,
            folder: PathBuf::new(),
            text: TextOptions::default(),
            limits: TerrainLimits::DEFAULT,
        }
    }
}

#[derive(Debug)]
pub struct Import {
    pub terrain: Terrain,
    pub format: Format,
    /// What was left out or is not modelled, a line each.
    pub notes: Vec<String>,
}

/// Counts what a reader passes over, so that nothing is dropped silently.
#[derive(Default)]
struct Notes {
    counted: BTreeMap<&'static str, (usize, Vec<String>)>,
    lines: Vec<String>,
}

impl Notes {
    fn add(&mut self, what: &'static str, example: impl Display) {
        let (count, examples) = self.counted.entry(what).or_default();
        *count += 1;
        let example = (examples.len() < 3).then(|| Quoted(&example.to_string()).to_string());
        examples.extend(example.filter(|example| !examples.contains(example)));
    }

    fn add_if(&mut self, applies: bool, what: &'static str, example: &str) {
        if applies {
            self.add(what, example);
        }
    }

    fn extend(&mut self, lines: &[String]) {
        self.lines.extend_from_slice(lines);
    }

    fn into_lines(self) -> Vec<String> {
        let line = |(what, (count, examples)): (&str, (usize, Vec<String>))| {
            format!(
                "{what}: {count} ({}{})",
                examples.join(", "),
                if count > examples.len() { ", …" } else { "" }
            )
        };
        self.lines.into_iter().chain(self.counted.into_iter().map(line)).collect()
    }
}

pub fn read(path: &Path, options: &MapOptions) -> Result<Import> {
    let purpose = Purpose {
        titles: &["map", "lane", "distance", "matrix", "edge"],
        fits: |text, options| table_format(text, options).is_some(),
    };
    let options = &MapOptions {
        folder: path.parent().unwrap_or(path).into(),
        text: options.text.seeking(purpose),
        ..options.clone()
    };
    let (import, notes) = text::read_table(path, &options.text, |text, _| {
        let import = parse(text, &text::extension(path), options)?;
        let notes = import.notes.clone();
        Ok((import, notes))
    })?;
    Ok(Import { notes, ..import })
}

/// Of the tables that are no other program's.
fn table_format(text: &str, options: &TextOptions) -> Option<Format> {
    let lanes = Header::find(text, lane_table::COLUMNS, Suspicion::Export, options).ok().map(|_| Format::Csv);
    lanes.or_else(|| Square::find(text, options).map(|_| Format::Square))
}

/// Like [`read`]. Several files, or a folder, are the nav graphs of one building, each named as its file is.
pub fn read_all(paths: &[PathBuf], options: &MapOptions) -> Result<Import> {
    let mut paths = match paths {
        [folder] if folder.is_dir() => {
            let entries = std::fs::read_dir(folder).with_context(|| folder.display().to_string())?;
            let paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
            paths.into_iter().filter(|path| matches!(&*text::extension(path), "yaml" | "yml")).collect()
        }
        [file] => return read(file, options),
        _ => paths.to_vec(),
    };
    ensure!(!paths.is_empty(), "the folder has no nav graphs (.yaml); give a map file");
    paths.sort_by_key(|path| path.file_stem().map(|stem| (stem.len(), stem.to_owned())));
    let texts = paths
        .iter()
        .map(|path| text::read_file(path, &options.text).with_context(|| path.display().to_string()));
    let texts: Vec<_> = texts.collect::<Result<_>>()?;
    let names: Vec<_> =
        paths.iter().map(|path| path.file_stem().unwrap_or_default().to_string_lossy()).collect();
    ensure!(
        names.windows(2).all(|pair| pair[0] != pair[1]),
        "two graphs have one file name, which names their type"
    );
    let files: Vec<_> = names.iter().zip(&texts).map(|(name, text)| (&**name, &**text)).collect();
    let (mut builder, mut notes) = (Builder::new(options.limits), Notes::default());
    rmf::read(&files, options, &mut builder, &mut notes)
        .context("several maps must be Open-RMF nav graphs of one building")?;
    Ok(Import { terrain: builder.build()?, format: Format::Rmf, notes: notes.into_lines() })
}

pub fn parse(text: &str, extension: &str, options: &MapOptions) -> Result<Import> {
    ensure!(!text.trim().is_empty(), "the file is empty");
    let format = match options.format.map_or_else(|| detect::format(text, extension), Ok)? {
        Format::Csv => {
            roads::format(text, options).or_else(|| table_format(text, &options.text)).unwrap_or(Format::Csv)
        }
        Format::Rmf => detect::yaml_format(text),
        other => other,
    };
    let (mut builder, mut notes) = (Builder::new(options.limits), Notes::default());
    let flags: [(_, _, &[Format]); _] = [
        ("--diagonals", options.diagonals, &[Format::Movingai, Format::Occupancy]),
        ("--vehicle-type", options.vehicle_type.is_some(), &[Format::Lif, Format::Building]),
        ("--load-set", options.load_set.is_some(), &[Format::Lif]),
        (
            "--vertices",
            options.vertices.is_some(),
            &[Format::Csv, Format::Osmnx, Format::Gmns, Format::Pgrouting],
        ),
        ("--cell", options.cell.is_some(), &[Format::Occupancy]),
        ("--robot-radius", options.robot_radius > 0.0, &[Format::Occupancy]),
    ];
    for (flag, is_given, applies_to) in flags {
        notes.add_if(
            is_given && !applies_to.contains(&format),
            "flags that this format has no use for",
            flag,
        );
    }
    census::check(text, format, &builder)?;
    let neighbours = if options.diagonals { Neighbours::Eight } else { Neighbours::Four };
    match format {
        Format::Native => native::read(text, &mut builder),
        Format::Movingai => movingai::read(text, neighbours, &mut builder, &mut notes),
        Format::Dimacs => dimacs::read(text, &mut builder, &mut notes),
        Format::Building => rmf::read_building(text, options, &mut builder, &mut notes),
        Format::Occupancy => occupancy::read(text, options, &mut builder, &mut notes),
        Format::Osmnx | Format::Gmns | Format::Pgrouting => {
            roads::read(text, format, options, &mut builder, &mut notes)
        }
        Format::Nav2 => nav2::read(text, &mut builder, &mut notes),
        Format::Rmf => rmf::read(&[("", text)], options, &mut builder, &mut notes),
        Format::Opentcs => opentcs::read(text, &mut builder, &mut notes),
        Format::Lif => lif::read(text, options, &mut builder, &mut notes),
        Format::Csv => lane_table::read(text, options, &mut builder, &mut notes),
        Format::Square => square::read(text, &options.text, &mut builder, &mut notes),
    }?;
    let terrain = builder.build()?;
    if format == Format::Csv {
        lane_table::note_ways_back(&terrain, &mut notes);
    }
    Ok(Import { terrain, format, notes: notes.into_lines() })
}

/// Visits a list in a file. An error gets the list's name and the item's place in it.
fn each<T>(
    list: &str,
    items: impl IntoIterator<Item = T>,
    mut visit: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    items
        .into_iter()
        .enumerate()
        .try_for_each(|(place, item)| visit(item).with_context(|| format!("{list}[{place}]")))
}
