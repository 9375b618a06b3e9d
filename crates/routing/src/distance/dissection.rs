//! Nested dissection: a contraction order in which each separator follows the parts that it separates.

use rayon::prelude::*;

use super::part::Part;
use super::separator;
use baton_terrain::control::{Cancelled, Progress};

/// Parts up to this size are not worth a separator.
const SMALL: usize = 6;

/// The vertices in the order in which to contract them.
pub fn order(whole: &Part, progress: &Progress) -> Result<Vec<u32>, Cancelled> {
    let mut order = vec![0; whole.len()];
    order_parts(whole.split(&[]), &mut order, progress)?;
    Ok(order)
}

fn order_parts(parts: Vec<Part>, mut order: &mut [u32], progress: &Progress) -> Result<(), Cancelled> {
    let is_shared_out = order.len() > 512 && !progress.is_for_request;
    let shares = parts.into_iter().filter_map(|part| Some((order.split_off_mut(..part.len())?, part)));
    let order_share = |(share, part)| order_connected(part, share, progress);
    if is_shared_out {
        shares.collect::<Vec<_>>().into_par_iter().try_for_each(order_share)
    } else {
        { shares }.try_for_each(order_share)
    }
}

fn order_connected(part: Part, order: &mut [u32], progress: &Progress) -> Result<(), Cancelled> {
    let last = if part.len() <= SMALL {
        let mut all: Vec<_> = (0..part.len()).collect();
        all.sort_by_key(|&vertex| part.span(vertex).len());
        all
    } else {
        separator::find(&part, &progress.cancel)?
    };
    let (rest, tail) = order.split_at_mut(part.len() - last.len());
    tail.iter_mut().zip(&last).for_each(|(slot, &vertex)| *slot = part.originals[vertex]);
    progress.advance(last.len())?;
    let parts = part.split(&last);
    drop(part);
    order_parts(parts, rest, progress)
}
