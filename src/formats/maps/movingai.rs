//! MovingAI grids. A cell's id is `x,y`, counted from the top left.

use std::f64::consts::SQRT_2;

use anyhow::{Context, Result, bail, ensure};
use compact_str::format_compact;

use crate::terrain::{Builder, Lane, Quoted, Vertex, VertexId};

pub fn read(text: &str, diagonals: bool, builder: &mut Builder) -> Result<()> {
    let mut lines = text.lines().map(str::trim).zip(1_usize..).filter(|(line, _)| !line.is_empty());
    let (width, height) = read_header(&mut lines)?;
    let mut above = Vec::new();
    for y in 0..height {
        let (line, number) =
            lines.next().with_context(|| format!("the header promises {height} rows, and there are {y}"))?;
        let mut add_row = || {
            ensure!(
                line.len() == width,
                "the header promises {width} cells a row, and this has {}",
                line.chars().count()
            );
            let row = add_cells(line, y, builder)?;
            add_lanes(&above, &row, diagonals, builder).map(|()| row)
        };
        above = add_row().with_context(|| format!("line {number}"))?;
    }
    match lines.next() {
        Some((_, number)) => bail!("line {number}: the header promises {height} rows, and there are more"),
        None => Ok(()),
    }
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

fn add_cells(line: &str, y: usize, builder: &mut Builder) -> Result<Vec<Option<VertexId>>> {
    let add = |(x, cell): (usize, char)| match cell {
        '.' | 'G' | 'S' => {
            Ok(Some(builder.add_vertex(Vertex::at(&format_compact!("{x},{y}"), x as f64, y as f64))?))
        }
        _ if cell.is_ascii_graphic() => Ok(None),
        _ => bail!("{cell:?} is not a cell"),
    };
    line.chars().enumerate().map(add).collect()
}

fn add_lanes(
    above: &[Option<VertexId>],
    row: &[Option<VertexId>],
    diagonals: bool,
    builder: &mut Builder,
) -> Result<()> {
    for (x, here) in row.iter().enumerate().filter_map(|(x, cell)| Some((x, (*cell)?))) {
        let at = |cells: &[Option<VertexId>], x: usize| cells.get(x).copied().flatten();
        let (left, right) = (x.wrapping_sub(1), x + 1);
        // A diagonal may not cut a corner.
        let diagonal =
            |side| at(above, side).filter(|_| diagonals && at(above, x).is_some() && at(row, side).is_some());
        for (neighbour, length) in
            [(at(row, left), 1.0), (at(above, x), 1.0), (diagonal(left), SQRT_2), (diagonal(right), SQRT_2)]
        {
            if let Some(neighbour) = neighbour {
                builder.add_lane(Lane::two_way(neighbour, here, length))?;
            }
        }
    }
    Ok(())
}
