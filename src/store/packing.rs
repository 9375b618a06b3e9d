//! Lossless compression for rows of distances.
//!
//! Neighbouring rows belong to neighbouring vertices, so they differ by nearly the same amount over long
//! runs. Taking differences down the columns and then along the row leaves mostly zeros for zstd.

use std::io;

use baton_routing::distance::Simd;

/// `lengths` are those of the rows in `cells`.
pub fn pack(cells: &[f32], lengths: &[usize]) -> io::Result<Vec<u8>> {
    let mut rest: &[u32] = bytemuck::cast_slice(cells);
    let mut words = Vec::with_capacity(cells.len());
    let mut above: &[u32] = &[];
    for &length in lengths {
        let row = rest.split_off(..length).ok_or(io::ErrorKind::InvalidInput)?;
        let start = words.len();
        words.extend_from_slice(row);
        let changes = &mut words[start..];
        changes.iter_mut().zip(above).for_each(|(change, above)| *change = change.wrapping_sub(*above));
        let mut before = 0;
        for change in changes {
            (*change, before) = (change.wrapping_sub(before), *change);
        }
        above = row;
    }
    // Bytes of equal weight go together, since the high ones are nearly all zero.
    let mut planes = vec![0; 4 * words.len()];
    Simd::default().run(
        #[inline(always)]
        || {
            for (weight, plane) in planes.chunks_mut(words.len().max(1)).enumerate() {
                plane
                    .iter_mut()
                    .zip(&words)
                    .for_each(|(byte, &word)| *byte = (fold_sign(word) >> (8 * weight)) as u8);
            }
        },
    );
    zstd::bulk::compress(&planes, 1)
}

pub fn unpack(packed: &[u8], lengths: &[usize], cells: &mut [f32]) -> io::Result<()> {
    let count = cells.len();
    let planes = zstd::bulk::decompress(packed, 4 * count)?;
    if planes.len() != 4 * count {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let [a, b, c, d] = [0, 1, 2, 3].map(|weight| &planes[weight * count..][..count]);
    let mut rest: &mut [u32] = bytemuck::cast_slice_mut(cells);
    Simd::default().run(
        #[inline(always)]
        || {
            for (place, word) in rest.iter_mut().enumerate().take(count) {
                *word = unfold_sign(u32::from_le_bytes([a[place], b[place], c[place], d[place]]));
            }
            let mut above: &[u32] = &[];
            for &length in lengths {
                let row = rest.split_off_mut(..length).ok_or(io::ErrorKind::InvalidInput)?;
                let mut change = 0_u32;
                for word in row.iter_mut() {
                    change = change.wrapping_add(*word);
                    *word = change;
                }
                row.iter_mut().zip(above).for_each(|(word, above)| *word = word.wrapping_add(*above));
                above = row;
            }
            Ok(())
        },
    )
}

/// Makes small negative numbers small.
#[inline(always)]
fn fold_sign(word: u32) -> u32 {
    word << 1 ^ (word >> 31).wrapping_neg()
}

#[inline(always)]
fn unfold_sign(word: u32) -> u32 {
    word >> 1 ^ (word & 1).wrapping_neg()
}
