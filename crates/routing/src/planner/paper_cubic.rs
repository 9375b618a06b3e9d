//! The paper's O(m³n) algorithm. It keeps no tentative times: each round tries every settled vertex, every
//! unsettled one and every robot afresh.

use super::paper::Recurrence;
use baton_terrain::control::Cancelled;

#[inline(always)]
pub fn run(recurrence: &mut Recurrence) -> Result<(), Cancelled> {
    while recurrence.settle_next().is_some() {
        for (time, _) in
            recurrence.time.iter_mut().zip(&recurrence.is_settled).filter(|(_, settled)| !**settled)
        {
            *time = f64::INFINITY;
        }
        for turn in 0..recurrence.settled.len() {
            recurrence.task.network.cancel.check()?;
            recurrence.relax_from(recurrence.settled[turn]);
        }
    }
    Ok(())
}
