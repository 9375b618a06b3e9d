//! How fleets and policies fared on the same shifts, with confidence intervals.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::str::FromStr;

use serde::Serialize;

use super::grid::{self, printable, rounded, row};
use super::{Output, csv_text, write_csv_rows};
use crate::times::{self, Calendar};
use baton_api::Summary;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Mean,
    P95,
    Late,
}

impl Measure {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Mean => "Mean delay",
            Self::P95 => "95th percentile of delay",
            Self::Late => "Late jobs a shift",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    pub measure: Measure,
    pub most: f64,
}

impl FromStr for Target {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, most) = text.split_once('=').unwrap_or_default();
        let measure = [("mean", Measure::Mean), ("p95", Measure::P95), ("late", Measure::Late)]
            .into_iter()
            .find(|pair| pair.0 == name);
        let most = most
            .parse()
            .ok()
            .or_else(|| times::duration(most).filter(|_| name != "late"))
            .filter(|most| (0.0..1e15).contains(most));
        measure
            .zip(most)
            .map(|((_, measure), most)| Self { measure, most })
            .ok_or("expected mean=SECONDS, p95=SECONDS or late=JOBS")
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of the 95% confidence interval. One sample has none.
    pub margin: Option<f64>,
}

fn mean(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |sum, value| sum + value) / values.len().max(1) as f64
}

/// The 97.5th percentile of Student's t. Past the table, its series in 1/n is right to three decimals.
fn student_t(freedom: usize) -> f64 {
    let n = freedom as f64;
    let table = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306];
    table.get(freedom - 1).copied().unwrap_or(1.95996 + 2.3723 / n + 2.8225 / n.powi(2) + 2.556 / n.powi(3))
}

impl Estimate {
    fn of(samples: &[f64]) -> Self {
        let (mean, count) = (mean(samples), samples.len());
        let squares: f64 = samples.iter().map(|sample| (sample - mean).powi(2)).sum();
        let margin =
            (count > 1).then(|| student_t(count - 1) * (squares / (count * (count - 1)) as f64).sqrt());
        // Equal samples differ from their mean by rounding.
        Self { mean, margin: margin.map(|margin| if margin < 1e-12 * mean { 0.0 } else { margin }) }
    }
}

#[derive(Default, Serialize)]
pub struct Standing {
    pub rank: usize,
    /// Empty for the shifts' own robots.
    pub fleet: String,
    pub counts: BTreeMap<String, u16>,
    pub policy: &'static str,
    pub robots: usize,
    /// Of all shifts together.
    pub jobs: u64,
    pub delivered: f64,
    pub mean_delay: Estimate,
    pub p95_delay: Estimate,
    pub late: Estimate,
    pub throughput: Estimate,
    pub handovers: Estimate,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meets_target: Option<bool>,
    /// Whether it has the fewest robots, then the fewest chargers, and then the best rank, of those that meet the target.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smallest: Option<bool>,
    /// Which of the fleets that were tried it is about.
    #[serde(skip)]
    pub trial: usize,
}

impl Standing {
    /// `runs` has each shift's summary under each seed. Runs of one shift are not independent, so a shift is one
    /// sample, unless it is the only one.
    pub fn measured(self, runs: &[Vec<Summary>]) -> Self {
        let values = |runs: &[Summary], read: fn(&Summary) -> f64| runs.iter().map(read).collect::<Vec<_>>();
        let estimate = |read| match runs {
            [only] => Estimate::of(&values(only, read)),
            _ => Estimate::of(&runs.iter().map(|runs| mean(&values(runs, read))).collect::<Vec<_>>()),
        };
        Self {
            robots: runs.iter().flatten().map(|run| run.robots.len()).max().unwrap_or(0),
            jobs: runs.iter().filter_map(|runs| runs.first()).map(|run| u64::from(run.jobs)).sum(),
            delivered: runs.iter().map(|runs| mean(&values(runs, |run| run.delivered.into()))).sum(),
            mean_delay: estimate(|run| run.mean_delay),
            p95_delay: estimate(|run| run.p95_delay),
            late: estimate(|run| run.late.into()),
            throughput: estimate(|run| run.throughput),
            handovers: estimate(|run| run.handovers.into()),
            ..self
        }
    }

    pub fn estimate(&self, measure: Measure) -> Estimate {
        match measure {
            Measure::Mean => self.mean_delay,
            Measure::P95 => self.p95_delay,
            Measure::Late => self.late,
        }
    }

    pub fn label(&self) -> String {
        let counts = self.counts.iter().map(|(name, count)| format!("{name}={count}"));
        let parts: Vec<_> =
            Some(self.fleet.clone()).filter(|name| !name.is_empty()).into_iter().chain(counts).collect();
        if parts.is_empty() { "own robots".into() } else { parts.join(" ") }
    }

    /// Only if the whole interval does.
    pub fn meets(&self, target: &Target) -> bool {
        let Estimate { mean, margin } = self.estimate(target.measure);
        self.delivered == self.jobs as f64 && mean + margin.unwrap_or(0.0) <= target.most
    }
}

/// Puts the best first.
pub fn rank(standings: &mut [Standing], targets: &[Target]) {
    let score = |standing: &Standing| (-standing.delivered, standing.mean_delay.mean);
    let scores: Vec<_> = standings.iter().map(score).collect();
    for standing in standings.iter_mut() {
        standing.rank = 1 + scores.iter().filter(|&&other| other < score(standing)).count();
        standing.meets_target =
            (!targets.is_empty()).then(|| targets.iter().all(|target| standing.meets(target)));
        standing.smallest = standing.meets_target.map(|_| false);
    }
    standings.sort_by_key(|standing| standing.rank);
    let enough = standings.iter_mut().filter(|standing| standing.meets_target == Some(true));
    enough
        .min_by_key(|standing| (standing.robots, standing.counts.get("chargers").copied()))
        .into_iter()
        .for_each(|standing| standing.smallest = Some(true));
}

pub fn write(
    standings: &[Standing],
    calendar: &Calendar,
    output: Output,
    out: &mut impl Write,
) -> io::Result<()> {
    match output {
        Output::Table => write_table(standings, calendar, out),
        Output::Jsonl => {
            standings.iter().try_for_each(|standing| writeln!(out, "{}", serde_json::to_string(standing)?))
        }
        Output::Csv => write_csv(standings, out),
    }
}

/// The ranking for people, with a header.
pub fn rows(standings: &[Standing], calendar: &Calendar) -> Vec<Vec<String>> {
    let has_target = standings.iter().any(|standing| standing.meets_target.is_some());
    let shown = |Estimate { mean, margin }, show: &dyn Fn(f64) -> String| {
        show(mean) + &margin.map_or(String::new(), |margin| format!(" ± {}", show(margin)))
    };
    let text = |estimate| {
        shown(estimate, &|seconds| {
            if *calendar == Calendar::Seconds { rounded(seconds) } else { calendar.duration(seconds) }
        })
    };
    let last = if has_target { "target" } else { "" };
    let mut rows = vec![row![
        "rank",
        "fleet",
        "policy",
        "robots",
        "delivered",
        "mean delay",
        "p95 delay",
        "late",
        "jobs an hour",
        last
    ]];
    for standing in standings {
        let &Standing {
            rank,
            policy,
            robots,
            jobs,
            delivered,
            mean_delay,
            p95_delay,
            late,
            throughput,
            meets_target,
            ..
        } = standing;
        let (delivered, verdict) = (
            format!("{} of {jobs}", rounded(delivered)),
            meets_target.map_or("", |meets| if meets { "met" } else { "missed" }),
        );
        rows.push(row![
            rank,
            standing.label(),
            policy,
            robots,
            delivered,
            text(mean_delay),
            text(p95_delay),
            shown(late, &rounded),
            rounded(throughput.mean),
            verdict
        ]);
    }
    rows
}

fn write_table(standings: &[Standing], calendar: &Calendar, out: &mut impl Write) -> io::Result<()> {
    let has_target = standings.iter().any(|standing| standing.meets_target.is_some());
    grid::write("", "><<>>>>>><", &rows(standings, calendar), out)?;
    match standings.iter().find(|standing| standing.smallest == Some(true)) {
        Some(least) => writeln!(
            out,
            "\nthe smallest fleet that meets the target: {}, under {}",
            printable(&least.label()),
            least.policy
        ),
        None if has_target => writeln!(out, "\nno fleet meets the target"),
        None => Ok(()),
    }
}

fn write_csv(standings: &[Standing], out: &mut impl Write) -> io::Result<()> {
    let measures = ["mean_delay", "p95_delay", "late", "throughput", "handovers"];
    let mut rows =
        vec![row!["rank", "fleet", "policy", "robots", "jobs", "delivered", "meets_target", "smallest"]];
    rows[0].extend(measures.into_iter().flat_map(|name| [name.to_owned(), format!("{name}_margin")]));
    for standing in standings {
        let [meets, smallest] = [standing.meets_target, standing.smallest]
            .map(|truth| truth.map(|truth| truth.to_string()).unwrap_or_default());
        let mut row = row![
            standing.rank,
            csv_text(&standing.label()),
            standing.policy,
            standing.robots,
            standing.jobs,
            standing.delivered,
            meets,
            smallest
        ];
        for Estimate { mean, margin } in
            [standing.mean_delay, standing.p95_delay, standing.late, standing.throughput, standing.handovers]
        {
            row.extend([mean.to_string(), margin.map(|margin| margin.to_string()).unwrap_or_default()]);
        }
        rows.push(row);
    }
    write_csv_rows(&rows, out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_students() {
        // Mean 4, standard deviation 2.
        let three = Estimate::of(&[2.0, 4.0, 6.0]);
        assert!((three.margin.unwrap() - 4.303 * 2.0 / 3_f64.sqrt()).abs() < 1e-9);
        assert_eq!(Estimate::of(&[5.0]), Estimate { mean: 5.0, margin: None });
        for (freedom, published) in [(9, 2.262), (10, 2.228), (30, 2.042), (120, 1.980)] {
            assert!((student_t(freedom) - published).abs() < 1e-3, "{freedom}");
        }
    }
}
