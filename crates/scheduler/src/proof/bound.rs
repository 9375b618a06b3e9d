//! What no schedule can beat.

use baton_terrain::Terrain;
use baton_terrain::travel::SortedSet;

use super::prospects::Prospect;
use super::queue::Machine;
use crate::model::{Cost, Objective, Seconds, Weight, Worth};
use crate::problem::{Driver, Instance, Point};

/// What one job adds to the cost at least.
struct Share {
    cost: Cost,
    worth: Worth,
}

/// No schedule costs less that leaves out at most `spare`, beside the jobs that cannot be done.
pub fn lower_bound(terrain: &Terrain, instance: &Instance, prospects: &[Prospect], spare: Worth) -> Cost {
    let (shift, shipments) = (&instance.shift, &instance.shipments);
    let possible = (0..shift.jobs.len()).filter(|&job| prospects[job].obstacle.is_none());
    let certain: Vec<_> =
        possible.clone().filter(|&job| shift.jobs[job].is_required || shipments[job].worth > spare).collect();
    let shares = |cost: &dyn Fn(usize) -> Cost| {
        possible.clone().map(|job| Share { cost: cost(job), worth: shipments[job].worth }).collect()
    };
    let machine = Machine::new(terrain, instance);
    let bound = match shift.objective {
        Objective::Delay => {
            least_sum(shares(&|job| shift.jobs[job].delay(prospects[job].delivered_at)), spare)
                .max(machine.work_off(instance, prospects, &certain).delay)
        }
        Objective::Makespan => least_maximum(shares(&|job| Weight::ONE * prospects[job].delivered_at), spare)
            .max(Weight::ONE * machine.work_off(instance, prospects, &certain).end),
        Objective::Driving => {
            least_sum(shares(&|job| Weight::ONE * prospects[job].carry / machine.most_slots), spare)
                .max(Weight::ONE * least_entries(instance, &certain))
        }
    };
    debug_assert!(!bound.0.is_nan());
    bound
}

/// The sum of the costs, without the dearest for their weight up to `spare`, even parts of them.
fn least_sum(mut shares: Vec<Share>, spare: Worth) -> Cost {
    let (mut spare, density) = (spare.weight(), |share: &Share| share.cost.0 / share.worth.weight().0);
    shares.retain(|share| share.worth > Worth::ZERO);
    shares.sort_by(|a, b| density(b).total_cmp(&density(a)));
    let kept = |Share { cost, worth }| {
        let dropped = spare.min(worth.weight());
        spare -= dropped;
        cost * (1.0 - dropped / worth.weight())
    };
    shares.into_iter().map(kept).sum()
}

/// The highest cost, without the dearest up to `spare`.
fn least_maximum(mut shares: Vec<Share>, spare: Worth) -> Cost {
    shares.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    let mut dropped = Worth::ZERO;
    let kept = shares.into_iter().find(|share| {
        dropped = dropped + share.worth;
        dropped > spare
    });
    kept.map_or(Cost::NEG_INFINITY, |kept| kept.cost)
}

/// Some robot drives to each point where none starts, from another such point or from a start.
fn least_entries(instance: &Instance, jobs: &[usize]) -> Seconds {
    let (drivers, shipments) = (&instance.drivers, &instance.shipments);
    let of_jobs = jobs.iter().flat_map(|&job| [shipments[job].pickup.point, shipments[job].dropoff.point]);
    let homes =
        drivers.iter().map(|driver| driver.end.point).filter(|&home| home != instance.points.anywhere());
    let starts: SortedSet<_> = drivers.iter().map(|driver| driver.start.point).collect();
    let points: SortedSet<_> = of_jobs.chain(homes).chain(starts.iter().copied()).collect();
    let mut quickest: Vec<_> = drivers.iter().collect();
    quickest.sort_by(|a, b| {
        a.pace.either.cmp(&b.pace.either).then(a.pace.least_scale.total_cmp(&b.pace.least_scale))
    });
    quickest.dedup_by_key(|driver| driver.pace.either);
    let entry = |&to: &Point| {
        let by = |driver: &&Driver| {
            let times = instance.matrices[driver.pace.either].to(to);
            let others = points.iter().filter(|&&from| from != to).map(|&from| times[from as usize]);
            Seconds(f64::from(others.fold(f32::INFINITY, f32::min)) * driver.pace.least_scale)
        };
        quickest.iter().map(by).fold(Seconds::INFINITY, Seconds::min)
    };
    let homeward =
        drivers.iter().map(|driver| instance.least_time(driver, driver.start.point, driver.end.point)).sum();
    let entries =
        points.iter().filter(|&&point| !starts.contains(point)).map(entry).sum::<Seconds>().max(homeward);
    if entries.is_finite() { entries } else { Seconds::ZERO }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares() -> Vec<Share> {
        [(10.0, 1.0), (30.0, 2.0), (8.0, 4.0)]
            .map(|(cost, weight)| Share { cost: Cost(cost), worth: Worth::of(Weight(weight)) })
            .into()
    }

    #[test]
    fn what_may_be_left_out_is_the_dearest_for_its_weight() {
        let sum = |spare| least_sum(shares(), Worth::of(Weight(spare)));
        assert_eq!([sum(0.0), sum(1.0), sum(3.0), sum(9.0)], [48.0, 33.0, 8.0, 0.0].map(Cost));
    }

    #[test]
    fn a_makespan_counts_the_last_job_that_cannot_be_spared() {
        let maximum = |spare| least_maximum(shares(), Worth::of(Weight(spare)));
        assert_eq!([maximum(1.0), maximum(2.0), maximum(7.0)], [30.0, 10.0, f64::NEG_INFINITY].map(Cost));
    }
}
