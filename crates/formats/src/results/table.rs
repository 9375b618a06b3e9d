//! A result as a person reads it: who carries from where to where, when, and who waits for whom.

use std::io::{self, Write};

use super::grid::{self, printable, rounded, row};
use baton_api::{Leg, Plan, PlanResult};
use baton_terrain::travel::Clock;

pub fn write(result: &PlanResult, out: &mut Vec<u8>) -> io::Result<()> {
    writeln!(out, "{}", printable(&format!("{}: {}", result.id, result_line(result))))?;
    let Some(plan) = result.plan().filter(|plan| !plan.legs.is_empty()) else { return writeln!(out) };
    let mut rows = vec![row!["robot", "from", "to", "there at", "handling", "departs", "arrives", "waiting"]];
    for (number, leg) in plan.legs.iter().enumerate() {
        let times =
            [leg.reach_at, Clock::between(leg.handling_at(), leg.depart_at), leg.depart_at, leg.arrive_at]
                .map(rounded);
        let waiting = waiting(leg, plan.legs[..number].last(), plan.start_at);
        rows.push(row![leg.robot, leg.from, leg.to, times[0], times[1], times[2], times[3], waiting]);
    }
    grid::write("  ", "<<<>>>><", &rows, out)?;
    let unloading = plan.legs.last().map_or(0.0, |last| Clock::between(last.arrive_at, plan.delivery_time));
    if unloading > 0.0 {
        writeln!(out, "  then {} s to unload", rounded(unloading))?;
    }
    writeln!(out)
}

/// The outcome in one line.
pub fn result_line(result: &PlanResult) -> String {
    match (result.plan(), result.error()) {
        (Some(plan), _) => {
            let doubt = plan
                .lower_bound
                .map(|bound| format!("; not proved the best, but none is before {} s", rounded(bound)));
            format!(
                "delivered at {} s{}{}",
                rounded(plan.delivery_time),
                comparison(plan),
                doubt.unwrap_or_default()
            )
        }
        (None, error) => {
            error.map(|error| format!("{}: {}", error.code_name(), error.message)).unwrap_or_default()
        }
    }
}

fn comparison(plan: &Plan) -> String {
    let Some(solo) = &plan.solo else {
        return if plan.legs.is_empty() {
            "; the package is already there"
        } else {
            "; no one robot could do it"
        }
        .into();
    };
    let (saving, robot, alone) = (plan.saving(), &solo.robot, rounded(solo.delivery_time));
    if saving.abs() <= 1e-13 * (solo.delivery_time - plan.start_at) {
        return format!(", the same as the best single robot, {robot}");
    }
    let share = 100.0 * plan.saving_share().abs();
    let sooner = if saving > 0.0 { "sooner" } else { "later" };
    format!(
        ", {} s ({share:.1}%) {sooner} than the best single robot, {robot}, at {alone} s",
        rounded(saving.abs())
    )
}

fn waiting(leg: &Leg, previous: Option<&Leg>, start_at: f64) -> String {
    let holder = previous.map_or("the package", |previous| &previous.robot);
    // Nobody waits for anybody before the first can start.
    let gap = Clock::between(leg.package_at.max(start_at), leg.reach_at);
    let (waiter, awaited) = if gap > 0.0 { (holder, &*leg.robot) } else { (&*leg.robot, holder) };
    if gap.abs() < 1e-9 {
        "none".into()
    } else {
        format!("{waiter} waits {} s for {awaited}", rounded(gap.abs()))
    }
}
