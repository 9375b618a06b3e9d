//! Ranks fleets and policies by simulating the same shifts with each.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::Args;
use super::fleets::{Counts, all_counts};
use crate::cli::backend::Backend;
use crate::cli::console::{Bar, say};
use crate::cli::count::Count;
use crate::cli::destination::require_apart;
use crate::cli::options::Usage;
use crate::cli::shifts::{Policy, answer};
use baton_api as api;
use baton_formats::Input;
use baton_formats::results::ranking::{self, Measure, Standing, Target};
use baton_formats::shifts::{Entry, Fleet};
use baton_formats::times::Calendar;
use baton_render::{Reading, Sizing};
use baton_terrain::Terrain;

const DEFAULT_SEEDS: u16 = 3;

pub fn run(args: &Args, input: Input) -> Result<()> {
    if let Some(out) = &args.study.out {
        ensure!(
            out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")),
            Usage("--out must end in .svg")
        );
        require_apart(
            out,
            args.fleet.iter().chain([&args.jobs]).map(PathBuf::as_path).chain(args.source.paths()),
        )?;
    }
    let read = |path: &PathBuf| Ok((path.display().to_string(), args.source.files.shift_fleet(Some(path))?));
    let mut fleets: Vec<_> = args.fleet.iter().map(read).collect::<Result<_>>()?;
    fleets.extend(fleets.is_empty().then(Default::default));
    let (counts, mut backend) = (all_counts(&args.study.vary)?, args.source.open()?);
    let entries: Vec<_> = args.source.files.shifts(input)?.entries().collect::<Result<_>>()?;
    ensure!(!entries.is_empty(), "{} has no shift", args.jobs.display());
    let has_due_times = entries
        .iter()
        .any(|entry| entry.fault.is_some() || entry.shift.jobs.iter().any(|job| job.due_at.is_some()));
    if !has_due_times && args.study.target.iter().any(|target| target.measure == Measure::Late) {
        say(
            "--target late: no job has a due_at, so none is late with any fleet; give the jobs one, or a target of mean or p95",
        );
    }
    let policies = match &args.study.policy[..] {
        [] => &[Policy::Baton, Policy::Nearest][..if fleets.len() * counts.len() > 1 { 1 } else { 2 }],
        given => given,
    };
    let own_chargers = if counts.iter().any(|counts| counts.chargers(&[]).is_some()) {
        chargers_of(&*backend.terrain()?)
    } else {
        Vec::new()
    };
    let (mut standings, bar, total) = (Vec::new(), Bar::new(), fleets.len() * counts.len() * policies.len());
    for ((name, fleet), counts) in
        fleets.iter().flat_map(|fleet| counts.iter().map(move |counts| (fleet, counts)))
    {
        let entries: Vec<_> = entries
            .iter()
            .map(|entry| staffed(args, entry, fleet, counts, &own_chargers))
            .collect::<Result<_>>()?;
        for &policy in policies {
            let done = standings.len();
            let show = |share: f64| {
                bar.show(format!("{} of {total}", done + 1), Some((done as f64 + share) / total as f64))
            };
            let standing = Standing {
                fleet: name.clone(),
                counts: counts.0.iter().map(|&(name, count)| (name.to_owned(), count)).collect(),
                policy: if policy == Policy::Baton { "baton" } else { "nearest" },
                ..Standing::default()
            };
            let runs = simulate(args, &mut *backend, &entries, policy, &show)
                .with_context(|| format!("with {}", standing.label()))?;
            standings.push(standing.measured(&runs));
        }
    }
    drop(bar);
    ranking::rank(&mut standings, &args.study.target);
    ranking::write(
        &standings,
        &Calendar::of(&entries[0].shift.calendar),
        args.output,
        &mut io::stdout().lock(),
    )?;
    args.study.out.iter().try_for_each(|out| draw(&standings, &args.study.target, out))
}

fn chargers_of(terrain: &Terrain) -> Vec<String> {
    terrain.chargers().iter().map(|&charger| terrain.name(charger).to_owned()).collect()
}

fn staffed(
    args: &Args,
    entry: &Entry,
    fleet: &Fleet,
    counts: &Counts,
    own_chargers: &[String],
) -> Result<Entry> {
    let mut entry = entry.clone();
    if !fleet.shift.robots.is_empty() {
        entry.shift.robots.clear();
    }
    let mut entry = args.rules.complete(entry, fleet);
    if entry.fault.is_none() {
        entry.set_robots(counts.apply(&entry.shift.robots)?);
        if let Some(count) = counts.chargers(&entry.shift.robots).map(usize::from) {
            let chargers = &mut entry.shift.chargers;
            chargers.extend_from_slice(if chargers.is_empty() { own_chargers } else { &[] });
            ensure!(
                (1..=chargers.len()).contains(&count),
                "--vary: chargers must be from 1 to the {} that there are, not {count}; name more with --charger",
                chargers.len()
            );
            chargers.truncate(count);
        }
    }
    Ok(entry)
}

/// For each shift, its summary under each seed.
fn simulate(
    args: &Args,
    backend: &mut dyn Backend,
    entries: &[Entry],
    policy: Policy,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<Vec<api::Summary>>> {
    // No chance goes into the nearest rule.
    let seeds = if policy == Policy::Nearest { 1 } else { args.study.seeds.unwrap_or(DEFAULT_SEEDS) };
    let (mut runs, mut order) =
        (vec![Vec::new(); entries.len()], args.search.order(Some(policy.into()), api::routes(true)));
    let (mut count, all) = (Count::of("shift"), usize::from(seeds) * entries.len());
    for _ in 0..seeds {
        for (entries, runs) in entries.chunks(order.width()).zip(runs.chunks_mut(order.width())) {
            let before = count.all as f64;
            let results = answer(backend, order, entries, &|done| progress((before + done) / all as f64))?;
            results.iter().for_each(|result| count.add(result.error()));
            runs.iter_mut().zip(results).for_each(|(runs, result)| runs.extend(result.summary));
        }
        count.require_all_valid()?;
        order.options.seed = order.options.seed.wrapping_add(1);
    }
    Ok(runs)
}

/// A line for each fleet and policy, through the best mix of each size.
fn draw(standings: &[Standing], targets: &[Target], out: &Path) -> Result<()> {
    let (measure, mut series) = (
        targets.first().map_or(Measure::Mean, |target| target.measure),
        BTreeMap::<_, BTreeMap<_, _>>::new(),
    );
    let is_varied = standings.iter().any(|standing| !standing.counts.is_empty());
    for standing in standings.iter().filter(|standing| standing.delivered == standings[0].delivered) {
        let name = if is_varied {
            format!("{} {}", standing.policy, standing.fleet)
        } else {
            standing.policy.to_owned()
        };
        let estimate = standing.estimate(measure);
        let reading =
            Reading { robots: standing.robots, value: estimate.mean, margin: estimate.margin.unwrap_or(0.0) };
        series.entry(name).or_default().entry(standing.robots).or_insert(reading);
    }
    let chart = Sizing {
        measure: measure.heading().into(),
        subtitle: "The best mix of each size, with 95% confidence intervals. Fleets that deliver fewer jobs are left out.".into(),
        series: series.into_iter().map(|(name, readings)| (name, readings.into_values().collect())).collect(),
        target: targets.first().map(|target| target.most),
    };
    std::fs::write(out, chart.svg()).with_context(|| out.display().to_string())
}
