//! Ranks fleets by their plans for single packages.

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::cli::backend::Asked;
use crate::cli::console::Bar;
use crate::cli::count::Count;
use crate::cli::trials::TrialArgs;
use baton_formats::results::grid::{self, rounded, row};
use baton_formats::results::summary::{Summary, Tally};
use baton_formats::results::{self, Output};
use baton_formats::{Input, scenarios};

#[derive(Serialize)]
struct Standing {
    rank: usize,
    fleet: String,
    #[serde(flatten)]
    summary: Summary,
}

impl Standing {
    /// Lower is better.
    fn score(&self) -> (isize, f64) {
        (
            -(self.summary.delivered() as isize),
            self.summary.delivery_time.as_ref().map_or(0.0, |times| times.mean),
        )
    }
}

pub fn run(args: &TrialArgs, output: Output, input: Input) -> Result<()> {
    let fleets: Vec<_> = args.fleet.iter().map(|path| args.source.fleet(path)).collect::<Result<_>>()?;
    let mut backend = args.source.open()?;
    let without_robots = |mut entry: scenarios::Entry| {
        entry.scenario.robots = Vec::new();
        entry
    };
    let jobs: Arc<[_]> = args
        .source
        .scenarios(input)?
        .entries()
        .map(|entry| entry.map(without_robots))
        .collect::<Result<_>>()?;
    let (mut standings, mut validity, bar) = (Vec::new(), Ok(()), Bar::new());
    for (path, fleet) in args.fleet.iter().zip(fleets) {
        let (name, mut tally, mut count) =
            (path.display().to_string(), Tally::default(), Count::of("scenario"));
        tally.expect(&fleet.robots);
        let (shared, mut next) = (Arc::clone(&jobs), 0..);
        let batches = Box::new(move || {
            Ok(next.next().and_then(|next| shared.chunks(512).nth(next)).unwrap_or_default().to_vec())
        });
        backend.plan(
            &Asked { omit_routes: true, defaults: Some(fleet), ..Asked::default() },
            batches,
            &mut |results| {
                results.iter().for_each(|result| count.add(result.error()));
                results.iter().for_each(|result| tally.add(result));
                bar.show(
                    format!("fleet {} of {}", standings.len() + 1, args.fleet.len()),
                    Some(count.all as f64 / jobs.len() as f64),
                );
                Ok(())
            },
        )?;
        validity = validity.and(count.require_all_valid().with_context(|| format!("with {name}")));
        standings.push(Standing { rank: 0, fleet: name, summary: tally.summary() });
    }
    drop(bar);
    let scores: Vec<_> = standings.iter().map(Standing::score).collect();
    for standing in &mut standings {
        standing.rank = 1 + scores.iter().filter(|&&other| other < standing.score()).count();
    }
    standings.sort_by_key(|standing| standing.rank);
    write(&standings, output, &mut io::stdout().lock())?;
    validity
}

fn write(standings: &[Standing], output: Output, out: &mut impl Write) -> io::Result<()> {
    if output == Output::Jsonl {
        return standings
            .iter()
            .try_for_each(|standing| writeln!(out, "{}", serde_json::to_string(standing)?));
    }
    let is_csv = output == Output::Csv;
    let number = |value: f64| if is_csv { value.to_string() } else { rounded(value) };
    let mut rows =
        vec![row!["rank", "fleet", "robots", "jobs", "delivered", "mean", "median", "p95", "relays"]];
    for Standing { rank, fleet, summary } in standings {
        let times =
            summary.delivery_time.as_ref().map(|times| [times.mean, times.median, times.p95].map(number));
        let [mean, median, p95] = times.unwrap_or_default();
        let fleet = if is_csv { results::csv_text(fleet) } else { fleet.into() };
        rows.push(row![
            rank,
            fleet,
            summary.robots.len(),
            summary.scenarios,
            summary.delivered(),
            mean,
            median,
            p95,
            summary.relays.count
        ]);
    }
    if is_csv { results::write_csv_rows(&rows, out) } else { grid::write("", "><>>>>>>>", &rows, out) }
}
