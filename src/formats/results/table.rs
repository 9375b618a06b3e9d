//! A result as a person reads it: who carries from where to where, when, and who waits for whom.

use std::io::{self, Write};

use super::grid::{self, printable, rounded, row};
use crate::api::{Leg, Plan, PlanResult};

pub fn write(result: &PlanResult, out: &mut Vec<u8>) -> io::Result<()> {
    writeln!(out, "{}", printable(&format!("{}: {}", result.id, result_line(result))))?;
    let Some(plan) = result.plan().filter(|plan| !plan.legs.is_empty()) else { return writeln!(out) };
    let mut rows = vec![row!["robot", "from", "to", "there at", "handling", "departs", "arrives", "waiting"]];
    for (number, leg) in plan.legs.iter().enumerate() {
        let times =
            [leg.reach_at, leg.depart_at - leg.handling_at(), leg.depart_at, leg.arrive_at].map(rounded);
        let waiting = waiting(leg, plan.legs[..number].last());
        rows.push(row![leg.robot, leg.from, leg.to, times[0], times[1], times[2], times[3], waiting]);
    }
    grid::write("  ", "<<<>>>><", &rows, out)?;
    let unloading = plan.legs.last().map_or(0.0, |last| plan.delivery_time - last.arrive_at);
    if unloading > 0.0 {
        writeln!(out, "  then {} s to unload", rounded(unloading))?;
    }
    writeln!(out)
}

/// The outcome in one line.
pub fn result_line(result: &PlanResult) -> String {
    match (result.plan(), result.error()) {
        (Some(plan), _) => format!("delivered at {} s{}", rounded(plan.delivery_time), comparison(plan)),
        (None, error) => {
            error.map(|error| format!("{}: {}", error.code_name(), error.message)).unwrap_or_default()
        }
    }
}

fn comparison(plan: &Plan) -> String {
    let Some(solo) = &plan.solo else { return "; the package is already there".into() };
    let (saving, robot, alone) = (plan.saving(), &solo.robot, rounded(solo.delivery_time));
    if saving.abs() <= 1e-13 * solo.delivery_time {
        return format!(", the same as the best single robot, {robot}");
    }
    let share = 100.0 * saving.abs() / solo.delivery_time;
    let sooner = if saving > 0.0 { "sooner" } else { "later" };
    format!(
        ", {} s ({share:.1}%) {sooner} than the best single robot, {robot}, at {alone} s",
        rounded(saving.abs())
    )
}

fn waiting(leg: &Leg, previous: Option<&Leg>) -> String {
    let holder = previous.map_or("the package", |previous| &previous.robot);
    let gap = leg.reach_at - leg.package_at;
    let (waiter, awaited) = if gap > 0.0 { (holder, &*leg.robot) } else { (&*leg.robot, holder) };
    if gap.abs() < 1e-9 {
        "none".into()
    } else {
        format!("{waiter} waits {} s for {awaited}", rounded(gap.abs()))
    }
}
