//! `baton report`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use super::console::{counted, say};
use super::destination::require_apart;
use super::options::Usage;
use super::shifts::{Policy, answer};
use super::trials::{Counts, TrialArgs, Trials, all_counts};
use crate::engine::{Prepared, ScenarioLimits};
use baton_api as api;
use baton_formats::results::ranking::{self, Measure, Standing, Target};
use baton_formats::results::schedule::headline;
use baton_formats::results::write_csv_rows;
use baton_formats::times::Calendar;
use baton_render::report::Study;
use baton_terrain::Quoted;

/// With no target and no due times, a fleet is enough if its mean delay is within this of the best.
const NEAR_THE_BEST: f64 = 1.1;

/// Write one page that says how many robots a shift needs, and where its time goes
///
/// The shift is simulated with its fleet, and with a few robots fewer and more, unless --vary or several fleets say
/// what to try. With no --target, it is that no job is late, or else a mean delay within 10% of the best.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  baton report examples/orders.csv --fleet examples/vehicles.csv --map examples/depot.json \\\n    --traffic --out report.html --out jobs.csv"
)]
pub struct Args {
    /// Where to write: the page to a name that ends in .html, and a row a job to one that ends in .csv
    #[arg(long, env = "BATON_OUT", value_name = "FILE", required = true)]
    out: Vec<PathBuf>,
    /// The shift to show in detail [default: the first]
    #[arg(long, env = "BATON_ID")]
    id: Option<String>,
    #[command(flatten)]
    trial: TrialArgs,
}

fn ends_in(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

pub fn run(args: Args) -> Result<()> {
    for out in &args.out {
        ensure!(ends_in(out, &["html", "htm", "csv"]), Usage("--out must end in .html or .csv"));
        require_apart(out, args.trial.paths())?;
    }
    let TrialArgs { jobs, fleet, study, source, search, .. } = &args.trial;
    let mut trials = Trials::read(&args.trial, source.input(jobs)?)?;
    let own = trials.shifts(&[Counts::default()], 0)?;
    let unknown = |id: &String| format!("{} has no shift {}", jobs.display(), Quoted(id));
    let shown = args.id.as_ref().map_or(Ok(0), |id| {
        own.iter().position(|entry| entry.shift.id == *id).with_context(|| unknown(id))
    })?;
    let own_size = (study.vary.is_empty() && fleet.len() < 2).then(|| own[shown].shift.robots.len());
    let counts =
        own_size.filter(|&size| size > 0).map_or_else(|| all_counts(&study.vary), |size| Ok(around(size)))?;
    let policies =
        if study.policy.is_empty() { &[Policy::Baton, Policy::Nearest] } else { &study.policy[..] };
    let mut standings = trials.run(&counts, policies)?;
    let targets = if study.target.is_empty() {
        vec![default_target(&trials, &standings)]
    } else {
        study.target.clone()
    };
    ranking::rank(&mut standings, &targets);

    let of_policy = || standings.iter().filter(|standing| standing.policy == policies[0].name());
    let enough = smallest(of_policy());
    let focus = of_policy()
        .find(|standing| Some(standing.robots) == own_size)
        .or(enough)
        .or(of_policy().next())
        .context("no fleet was tried")?;
    let entry = trials.shifts(&counts, focus.trial)?.swap_remove(shown);
    let order = search.order(Some(policies[0].into()), api::routes(false));
    let result = answer(&mut *trials.backend, order, std::slice::from_ref(&entry), &|_| ())?.remove(0);
    ensure!(result.schedule().is_some(), headline(&result));

    let calendar = trials.calendar();
    let origin = match (study.target.is_empty(), targets[0].measure) {
        (true, Measure::Mean) => ", which is 10% above the best of the fleets tried",
        _ => "",
    };
    let study = Study {
        answer: verdict(&standings, policies, &goal(&targets, &calendar), own_size),
        rule: format!(
            "A fleet meets the target if it delivers every job with {}{origin}, over the whole 95% confidence interval of its runs.",
            goal(&targets, &calendar)
        ),
        fleet: fleet_name(focus),
        sizing: trials.sizing(&standings, targets.iter().find(|target| target.measure != Measure::Late)),
        ranking: ranking::rows(&standings, &calendar),
    };
    let site = Prepared::new(trials.backend.terrain()?, ScenarioLimits::NONE);
    let report =
        site.engine().report(&entry.shift, &result, &study).map_err(|error| anyhow!(error.message))?;
    let mut table = Vec::new();
    write_csv_rows(&report.jobs, &mut table)?;
    for out in &args.out {
        let bytes = if ends_in(out, &["csv"]) { &table } else { report.page.as_bytes() };
        std::fs::write(out, bytes).with_context(|| out.display().to_string())?;
    }
    say(&study.answer);
    Ok(())
}

/// Five sizes or so, from about half of `size` to half as many again.
fn around(size: usize) -> Vec<Counts<'static>> {
    let step = size.div_ceil(5);
    let sizes =
        (0..5).filter_map(|number| (size + number * step).checked_sub(2 * step)).filter(|&size| size > 0);
    sizes.map(|size| Counts(vec![("all", size.min(u16::MAX.into()) as u16)])).collect()
}

fn default_target(trials: &Trials, standings: &[Standing]) -> Target {
    let most_delivered = standings.iter().map(|standing| standing.delivered).fold(0.0, f64::max);
    let complete = standings.iter().filter(|standing| standing.delivered == most_delivered);
    let best = complete
        .map(|standing| standing.mean_delay.mean + standing.mean_delay.margin.unwrap_or(0.0))
        .fold(f64::MAX, f64::min);
    match trials.has_due_times() {
        true => Target { measure: Measure::Late, most: 0.0 },
        false => Target { measure: Measure::Mean, most: (NEAR_THE_BEST * best).ceil() },
    }
}

fn smallest<'a>(standings: impl Iterator<Item = &'a Standing>) -> Option<&'a Standing> {
    let enough = standings.filter(|standing| standing.meets_target == Some(true));
    enough.min_by_key(|standing| (standing.robots, standing.counts.get("chargers").copied()))
}

fn goal(targets: &[Target], calendar: &Calendar) -> String {
    let part = |&Target { measure, most }: &Target| match measure {
        Measure::Mean => format!("a mean delay of at most {}", calendar.duration(most)),
        Measure::P95 => format!("95% of delays within {}", calendar.duration(most)),
        Measure::Late if most == 0.0 => "no late job".into(),
        Measure::Late => format!("at most {most} late jobs"),
    };
    targets.iter().map(part).collect::<Vec<_>>().join(" and ")
}

fn fleet_name(standing: &Standing) -> String {
    let robots = counted(standing.robots as u64, "robot", "robots");
    let is_plain = standing.counts.len() == 1 && standing.counts.contains_key("all")
        || standing.counts.is_empty() && standing.fleet.is_empty();
    if is_plain { robots } else { format!("{robots} ({})", standing.label()) }
}

/// How many robots meet the target, under the first policy and under the other.
fn verdict(standings: &[Standing], policies: &[Policy], goal: &str, own_size: Option<usize>) -> String {
    let least =
        |policy: &Policy| smallest(standings.iter().filter(|standing| standing.policy == policy.name()));
    let sizes = || standings.iter().map(|standing| standing.robots);
    let (fewest, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    let Some(enough) = least(&policies[0]) else {
        let lacks = if standings[0].delivered < standings[0].jobs as f64 {
            ", since none delivers every job"
        } else {
            ""
        };
        return format!(
            "No fleet of up to {} meets the target of {goal}{lacks}.",
            counted(most as u64, "robot", "robots")
        );
    };
    let bound = if enough.robots == fewest && fewest > 1 { ", the fewest tried," } else { "" };
    let own = own_size
        .filter(|&size| size != enough.robots)
        .map(|size| format!("; the fleet has {size}"))
        .unwrap_or_default();
    let other = policies.get(1).map(|policy| match least(policy) {
        Some(other) => format!(" With the policy \"{}\" it takes {}.", policy.name(), other.robots),
        None => format!(" With the policy \"{}\", {most} are not enough.", policy.name()),
    });
    let verb = if enough.robots == 1 { "meets" } else { "meet" };
    format!("{}{bound} {verb} the target of {goal}{own}.{}", fleet_name(enough), other.unwrap_or_default())
}
