//! MovingAI grids, as the League of Robot Runners writes them too, and Kiva grids.

use anyhow::{Context, Result, bail, ensure};

use super::Notes;
use super::grid::{Grid, Neighbours};
use baton_terrain::{Builder, Quoted};

/// A header that is only the grid's size.
pub struct ShortHeader {
    width: usize,
    height: usize,
    /// Then three counts follow, and each cell but `@` is free.
    is_kiva: bool,
}

/// From a first line `rows,columns`, and what follows it.
pub fn short_header(text: &str) -> Option<ShortHeader> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let (rows, columns) = lines.next()?.split_once(',')?;
    let (width, height) = columns.trim().parse().ok().zip(rows.trim().parse().ok())?;
    let is_row = |line: &str| line.len() == width && !line.contains([',', ';', '\t']);
    let is_kiva = lines.clone().take(3).filter(|line| line.parse::<u64>().is_ok()).count() == 3;
    (is_kiva || lines.next().is_some_and(is_row)).then_some(ShortHeader { width, height, is_kiva })
}

pub fn read(text: &str, neighbours: Neighbours, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let mut lines = text.lines().map(str::trim).zip(1_usize..).filter(|(line, _)| !line.is_empty());
    let short = short_header(text);
    let is_kiva = short.as_ref().is_some_and(|header| header.is_kiva);
    let (width, height) = match short {
        Some(ShortHeader { width, height, .. }) => {
            lines.nth(if is_kiva { 3 } else { 0 });
            (width, height)
        }
        None => read_header(&mut lines)?,
    };
    let mut grid = Grid { width, is_free: Vec::new(), step: 1.0, neighbours };
    for row in 0..height {
        let (line, number) = lines
            .next()
            .with_context(|| format!("the header promises {height} rows, and there are {row}"))?;
        if let Some(cell) = line.chars().find(|cell| !cell.is_ascii_graphic()) {
            bail!("line {number}: {cell:?} is not a cell");
        }
        ensure!(
            line.len() == width,
            "line {number}: the header promises {width} cells a row, and this has {}",
            line.len()
        );
        for (column, cell) in line.bytes().enumerate() {
            let is_free = if is_kiva { cell != b'@' } else { matches!(cell, b'.' | b'G' | b'S' | b'E') };
            match cell {
                _ if is_free => {}
                b'@' | b'O' | b'T' => {}
                b'W' => notes.add("blocked: water", format_args!("{column},{row}")),
                _ => notes.add("blocked: cells of an unknown kind", char::from(cell)),
            }
            grid.is_free.push(is_free);
        }
    }
    if let Some((_, number)) = lines.next() {
        bail!("line {number}: the header promises {height} rows, and there are more");
    }
    grid.add_to(builder, |column, row| (column, row))
}

fn read_header<'a>(lines: &mut impl Iterator<Item = (&'a str, usize)>) -> Result<(usize, usize)> {
    let (mut width, mut height) = (None, None);
    for (line, number) in lines {
        let (key, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let size = || {
            value.trim().parse().with_context(|| format!("line {number}: {} is not a size", Quoted(value)))
        };
        match key.to_ascii_lowercase().as_str() {
            "type" => {}
            "width" => width = Some(size()?),
            "height" => height = Some(size()?),
            "map" => {
                return width
                    .zip(height)
                    .with_context(|| format!("line {number}: no width or no height before the map"));
            }
            _ => bail!("line {number}: expected type, height, width or map, not {}", Quoted(line)),
        }
    }
    bail!("the header has no \"map\" line")
}
