//! Simulates the same shifts with several fleets and policies, for `compare` and `report`.

mod fleets;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::fleets::Variation;
pub use self::fleets::{Counts, all_counts};
use super::backend::{Backend, SourceArgs};
use super::console::{Bar, say};
use super::count::Count;
use super::shifts::{Policy, RuleArgs, SearchArgs, answer};
use baton_api as api;
use baton_formats::Input;
use baton_formats::results::ranking::{Measure, Standing, Target};
use baton_formats::shifts::{Entry, Fleet};
use baton_formats::times::Calendar;
use baton_render::{Reading, Sizing};
use baton_terrain::Terrain;

const DEFAULT_SEEDS: u16 = 3;

#[derive(clap::Args)]
pub struct TrialArgs {
    /// Shifts or scenarios, or a table of jobs; - is standard input
    pub jobs: PathBuf,
    /// A fleet, as a table or JSON, in place of their own robots; give one for each
    #[arg(long, env = "BATON_FLEET", value_name = "FILE", num_args = 1..)]
    pub fleet: Vec<PathBuf>,
    #[command(flatten)]
    pub study: StudyArgs,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Comparing on shifts")]
pub struct StudyArgs {
    /// Who gives out the jobs; give one for each [default: baton, and in a report or with one fleet also nearest]
    #[arg(long, env = "BATON_POLICY", value_delimiter = ',')]
    pub policy: Vec<Policy>,
    /// Simulate each shift with this many seeds, from --seed on [default: 3]
    #[arg(long, env = "BATON_SEEDS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    seeds: Option<u16>,
    /// Try each count of the robots of a type, of copies of one robot, of "all", or of "chargers"; give one for each
    #[arg(long, env = "BATON_VARY", value_name = "NAME=LOW..HIGH")]
    pub vary: Vec<Variation>,
    /// Find the smallest fleet that delivers every job within mean=TIME, p95=TIME or late=JOBS
    #[arg(long, env = "BATON_TARGET", value_name = "MEASURE=MOST", value_delimiter = ',')]
    pub target: Vec<Target>,
}

impl TrialArgs {
    /// The files that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.fleet.iter().chain([&self.jobs]).map(PathBuf::as_path).chain(self.source.paths())
    }
}

pub struct Trials<'a> {
    args: &'a TrialArgs,
    pub backend: Box<dyn Backend>,
    /// Each with its name. There is at least one, which may be empty.
    fleets: Vec<(String, Fleet)>,
    /// At least one.
    entries: Vec<Entry>,
    /// The terrain's, once they are needed.
    chargers: Vec<String>,
}

impl<'a> Trials<'a> {
    pub fn read(args: &'a TrialArgs, input: Input) -> Result<Self> {
        let read =
            |path: &PathBuf| Ok((path.display().to_string(), args.source.files.shift_fleet(Some(path))?));
        let mut fleets: Vec<_> = args.fleet.iter().map(read).collect::<Result<_>>()?;
        fleets.extend(fleets.is_empty().then(Default::default));
        let backend = args.source.open()?;
        let entries: Vec<_> = args.source.files.shifts(input)?.entries().collect::<Result<_>>()?;
        ensure!(!entries.is_empty(), "{} has no shift", args.jobs.display());
        let trials = Self { args, backend, fleets, entries, chargers: Vec::new() };
        if !trials.has_due_times() && args.study.target.iter().any(|target| target.measure == Measure::Late) {
            say(
                "--target late: no job has a due_at, so none is late with any fleet; give the jobs one, or a target of mean or p95",
            );
        }
        Ok(trials)
    }

    pub fn has_due_times(&self) -> bool {
        self.entries.iter().flat_map(|entry| &entry.shift.jobs).any(|job| job.due_at.is_some())
    }

    pub fn calendar(&self) -> Calendar {
        Calendar::of(&self.entries[0].shift.calendar)
    }

    /// The shifts of a [`Standing::trial`] that was run with `counts`.
    pub fn shifts(&self, counts: &[Counts], trial: usize) -> Result<Vec<Entry>> {
        let ((_, fleet), counts) = (&self.fleets[trial / counts.len()], &counts[trial % counts.len()]);
        self.entries.iter().map(|entry| staffed(self.args, entry, fleet, counts, &self.chargers)).collect()
    }

    /// Each fleet with each of `counts` and each policy, not yet ranked.
    pub fn run(&mut self, counts: &[Counts], policies: &[Policy]) -> Result<Vec<Standing>> {
        if counts.iter().any(|counts| counts.chargers(&[]).is_some()) {
            self.chargers = chargers_of(&*self.backend.terrain()?);
        }
        let (mut standings, bar, trials) = (Vec::new(), Bar::new(), self.fleets.len() * counts.len());
        for trial in 0..trials {
            let entries = self.shifts(counts, trial)?;
            for &policy in policies {
                let (done, total) = (standings.len(), trials * policies.len());
                let show = |share: f64| {
                    bar.show(format!("{} of {total}", done + 1), Some((done as f64 + share) / total as f64))
                };
                let standing = Standing {
                    fleet: self.fleets[trial / counts.len()].0.clone(),
                    counts: counts[trial % counts.len()]
                        .0
                        .iter()
                        .map(|&(name, count)| (name.to_owned(), count))
                        .collect(),
                    policy: policy.name(),
                    trial,
                    ..Standing::default()
                };
                let runs = simulate(self.args, &mut *self.backend, &entries, policy, &show)
                    .with_context(|| format!("with {}", standing.label()))?;
                standings.push(standing.measured(&runs));
            }
        }
        Ok(standings)
    }

    /// A line for each fleet and policy, through the best mix of each size. `standings` are ranked.
    pub fn sizing(&self, standings: &[Standing], target: Option<&Target>) -> Sizing {
        let (measure, mut series) =
            (target.map_or(Measure::Mean, |target| target.measure), BTreeMap::<_, BTreeMap<_, _>>::new());
        let is_named = self.fleets.len() > 1 && standings.iter().any(|standing| !standing.counts.is_empty());
        for standing in standings.iter().filter(|standing| standing.delivered == standings[0].delivered) {
            let name = if is_named {
                format!("{} {}", standing.policy, standing.fleet)
            } else {
                standing.policy.to_owned()
            };
            let estimate = standing.estimate(measure);
            let reading = Reading {
                robots: standing.robots,
                value: estimate.mean,
                margin: estimate.margin.unwrap_or(0.0),
            };
            series.entry(name).or_default().entry(standing.robots).or_insert(reading);
        }
        Sizing {
            measure: measure.heading().into(),
            subtitle: "The best mix of each size, with 95% confidence intervals. Fleets that deliver fewer jobs are left out.".into(),
            series: series.into_iter().map(|(name, readings)| (name, readings.into_values().collect())).collect(),
            target: target.map(|target| target.most),
            calendar: (measure != Measure::Late).then(|| self.calendar()),
        }
    }
}

fn chargers_of(terrain: &Terrain) -> Vec<String> {
    terrain.chargers().iter().map(|&charger| terrain.name(charger).to_owned()).collect()
}

fn staffed(
    args: &TrialArgs,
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
    args: &TrialArgs,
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
