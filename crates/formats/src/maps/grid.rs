//! Free and blocked cells, as a terrain. A cell's id is `column,row`, counted from the top left.

use std::f64::consts::SQRT_2;

use anyhow::Result;
use compact_str::format_compact;

use baton_terrain::{Builder, Lane, Vertex, VertexId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Neighbours {
    Four,
    /// A diagonal may not cut a corner.
    Eight,
}

pub struct Grid {
    pub width: usize,
    /// Row by row.
    pub is_free: Vec<bool>,
    /// Metres from cell to cell.
    pub step: f64,
    pub neighbours: Neighbours,
}

impl Grid {
    /// `position` takes a column and a row.
    pub fn add_to(&self, builder: &mut Builder, position: impl Fn(f64, f64) -> (f64, f64)) -> Result<()> {
        builder.check_size(self.is_free.iter().filter(|&&is_free| is_free).count(), 0)?;
        builder.check_size(0, self.free_cells().map(|cell| self.earlier_neighbours(cell).count()).sum())?;
        // Lanes reach back no further than this.
        let mut recent = vec![VertexId::new(0); self.width + 2];
        for (column, row) in self.free_cells() {
            let ((x, y), place) = (position(column as f64, row as f64), row * self.width + column);
            let here = builder.add_vertex(Vertex::at(&format_compact!("{column},{row}"), x, y))?;
            recent[place % (self.width + 2)] = here;
            for (neighbour, steps) in self.earlier_neighbours((column, row)) {
                builder.add_lane(Lane::two_way(recent[neighbour % recent.len()], here, steps * self.step))?;
            }
        }
        Ok(())
    }

    fn free_cells(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.is_free.chunks(self.width.max(1)).enumerate();
        rows.flat_map(|(row, cells)| {
            (0..cells.len()).filter(|&column| cells[column]).map(move |column| (column, row))
        })
    }

    fn earlier_neighbours(&self, (column, row): (usize, usize)) -> impl Iterator<Item = (usize, f64)> {
        let (place, free) = (row * self.width + column, |place: &usize| self.is_free[*place]);
        let left = (column > 0).then(|| place - 1).filter(free);
        let right = (column + 1 < self.width).then(|| place + 1).filter(free);
        let above = (row > 0).then(|| place - self.width).filter(free);
        let diagonal = |side: Option<usize>| {
            above
                .and(side)
                .filter(|_| self.neighbours == Neighbours::Eight)
                .map(|side| side - self.width)
                .filter(free)
        };
        let all = [(left, 1.0), (above, 1.0), (diagonal(left), SQRT_2), (diagonal(right), SQRT_2)];
        all.into_iter().filter_map(|(neighbour, steps)| Some((neighbour?, steps)))
    }
}
