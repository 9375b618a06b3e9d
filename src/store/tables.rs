//! A terrain's matrix or index on disk.
//!
//! Rows are packed in blocks that fit a processor's cache, and blocks are grouped into shards, one sled
//! database each. sled keeps what it has touched in memory, so shards bound that, and let cores share the work.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::envelope::{self, damaged};
use super::{Lease, Result, TABLES, database, disk, packing};
use baton_routing::distance::{Cells, Index, Matrix, Table, TableKind, Tree};
use baton_terrain::Terrain;
use baton_terrain::control::{Progress, Stage, courtesy};

const LAYOUT: &str = "layout";
const BLOCK_CELLS: usize = 1 << 17;
const SHARD_BLOCKS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TableInfo {
    pub kind: TableKind,
    pub bytes: u64,
}

/// Store formats 1 and 2, with [`Shard`] and the two sizes above. A table that fails to read is computed again.
#[derive(Serialize, Deserialize)]
struct Layout {
    revision: [u8; 16],
    cell_count: u64,
    /// Each vertex's place among the rows.
    ranks: Vec<u32>,
    /// The elimination tree, which only an index has.
    parents: Option<Vec<u32>>,
}

#[derive(Serialize, Deserialize)]
struct Shard<'a> {
    revision: [u8; 16],
    number: u64,
    #[serde(borrow)]
    blocks: Vec<&'a serde_bytes::Bytes>,
}

impl Lease {
    pub fn write_table(&self, terrain: &Terrain, table: &Table, progress: &Progress) -> Result<()> {
        let (ranks, tree) = match table {
            Table::Matrix(matrix) => (matrix.slots(), None),
            Table::Index(index) => (index.tree().ranks(), Some(index.tree())),
        };
        let (revision, cell_count) = (self.revision().0, table.cells().len());
        let layout = Layout {
            revision,
            cell_count: cell_count as u64,
            ranks: ranks.to_vec(),
            parents: tree.map(|tree| tree.parents().to_vec()),
        };
        let folder = self.store.scratch()?;
        disk::write_durably(&folder.path().join(LAYOUT), &envelope::seal(&layout)?)?;
        let lengths = row_lengths(terrain, tree);
        let mut cells = &table.cells()[..];
        let blocks: Vec<_> =
            blocks(&lengths).filter_map(|(rows, count)| Some((rows, cells.split_off(..count)?))).collect();
        progress.begin(Stage::Storing, blocks.len());
        blocks.par_chunks(SHARD_BLOCKS).enumerate().try_for_each(|(number, blocks)| {
            let pack = |&(rows, cells)| {
                progress.cancel.check()?;
                Ok(packing::pack(cells, rows)?)
            };
            let packed: Vec<_> = blocks.iter().map(pack).collect::<Result<_>>()?;
            let shard = Shard {
                revision,
                number: number as u64,
                blocks: packed.iter().map(|block| serde_bytes::Bytes::new(block)).collect(),
            };
            database::write(&folder.path().join(number.to_string()), envelope::seal(&shard)?)?;
            Result::Ok(progress.advance(blocks.len())?)
        })?;
        self.store.publish(folder, TABLES, self.revision())
    }

    /// What kind of table is stored, without loading it.
    pub fn table_info(&self) -> Result<TableInfo> {
        let layout = self.read_layout()?;
        let kind = if layout.parents.is_some() { TableKind::Index } else { TableKind::Matrix };
        Ok(TableInfo { kind, bytes: 4 * layout.cell_count })
    }

    pub fn read_table(&self, terrain: &Terrain) -> Result<Table> {
        let Layout { revision, ranks, parents, .. } = self.read_layout()?;
        let tree = parents.map(|parents| Tree::new(ranks.clone(), parents));
        let lengths = row_lengths(terrain, tree.as_ref());
        let mut cells = Cells::new(lengths.iter().sum())?;
        let mut rest = &mut cells[..];
        let mut blocks: Vec<_> =
            blocks(&lengths).filter_map(|(rows, count)| Some((rows, rest.split_off_mut(..count)?))).collect();
        let folder = self.store.path(TABLES, self.revision());
        blocks.par_chunks_mut(SHARD_BLOCKS).enumerate().try_for_each(|(number, blocks)| {
            let bytes = database::read(&folder.join(number.to_string()))?;
            let shard: Shard = envelope::open(bytes.as_ref())?;
            if (shard.revision, shard.number, shard.blocks.len()) != (revision, number as u64, blocks.len()) {
                return Err(damaged("a shard is out of place"));
            }
            blocks.iter_mut().zip(shard.blocks).try_for_each(|((rows, cells), packed)| {
                courtesy::give_way();
                packing::unpack(packed, rows, cells).map_err(damaged)
            })
        })?;
        let symmetric = terrain.traits().symmetric;
        Ok(match tree {
            Some(tree) => Table::Index(Index::new(tree, symmetric, cells)),
            None => Table::Matrix(Matrix::new(ranks, symmetric, cells)),
        })
    }

    pub fn remove_table(&self) {
        disk::remove(&self.store.path(TABLES, self.revision()));
    }

    fn read_layout(&self) -> Result<Layout> {
        let layout: Layout =
            envelope::open(&disk::read(&self.store.path(TABLES, self.revision()).join(LAYOUT))?)?;
        if layout.revision == self.revision().0 {
            Ok(layout)
        } else {
            Err(damaged("it belongs to another revision"))
        }
    }
}

fn row_lengths(terrain: &Terrain, tree: Option<&Tree>) -> Vec<usize> {
    match tree {
        Some(tree) => Index::label_lengths(tree, terrain.traits().symmetric).collect(),
        None => vec![terrain.vertex_count(); terrain.vertex_count()],
    }
}

/// Runs of whole rows, each with its number of cells. A block's first row packs badly, so it has many.
fn blocks(mut lengths: &[usize]) -> impl Iterator<Item = (&[usize], usize)> {
    std::iter::from_fn(move || {
        let (mut rows, mut cells) = (0, 0);
        while rows < lengths.len() && (cells < BLOCK_CELLS || rows < 16) {
            (rows, cells) = (rows + 1, cells + lengths[rows]);
        }
        Some((lengths.split_off(..rows)?, cells)).filter(|_| rows > 0)
    })
}
