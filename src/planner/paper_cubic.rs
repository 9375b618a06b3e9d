//! The paper's O(m³n) algorithm. It keeps no tentative times: each round tries every settled vertex, every
//! unsettled one and every robot afresh.

use super::paper::Labels;
use crate::control::Cancelled;

#[inline(always)]
pub fn run(labels: &mut Labels) -> Result<(), Cancelled> {
    while labels.settle_next().is_some() {
        for (time, _) in labels.time.iter_mut().zip(&labels.is_settled).filter(|(_, settled)| !**settled) {
            *time = f64::INFINITY;
        }
        for turn in 0..labels.settled.len() {
            labels.job.cancel.check()?;
            labels.relax_from(labels.settled[turn]);
        }
    }
    Ok(())
}
