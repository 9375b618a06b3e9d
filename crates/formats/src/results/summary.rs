//! What a batch of results comes to.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::grid::{self, rounded, row};
use baton_api::{PlanResult, Robot};
use baton_terrain::travel::Clock;

/// Gathers results. Exact percentiles need every time, so it keeps eight bytes a delivery.
#[derive(Debug, Default)]
pub struct Tally {
    errors: BTreeMap<&'static str, usize>,
    times: Vec<f64>,
    relays: usize,
    /// Relays for which some single robot could have done the job too.
    compared: usize,
    saved: f64,
    saved_share: f64,
    robots: BTreeMap<String, RobotUse>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct RobotUse {
    pub legs: usize,
    /// Seconds from leaving with the package to arriving with it.
    pub carrying_time: f64,
}

#[derive(Debug, Serialize)]
pub struct Times {
    pub mean: f64,
    pub median: f64,
    pub p95: f64,
}

#[derive(Debug, Serialize)]
pub struct Relays {
    pub count: usize,
    /// Of the deliveries.
    pub share: f64,
    /// Seconds gained over the best single robot, where a relay wins.
    pub mean_saving: f64,
    /// The same, as a share of that robot's time.
    pub mean_saving_share: f64,
}

#[derive(Debug, Serialize)]
pub struct Summary {
    pub scenarios: usize,
    pub outcomes: BTreeMap<&'static str, usize>,
    pub delivery_time: Option<Times>,
    pub relays: Relays,
    pub robots: BTreeMap<String, RobotUse>,
}

const DELIVERED: &str = "DELIVERED";

/// Interpolated between neighbours, as spreadsheets and NumPy do it. 0 if `sorted` is empty.
pub fn percentile(sorted: &[f64], share: f64) -> f64 {
    let place = share * sorted.len().saturating_sub(1) as f64;
    let [below, above] =
        [place.floor(), place.ceil()].map(|place| sorted.get(place as usize).copied().unwrap_or(0.0));
    below + (above - below) * place.fract()
}

impl Tally {
    /// Lists these robots even if they never carry.
    pub fn expect(&mut self, robots: &[Robot]) {
        for robot in robots {
            if !self.robots.contains_key(&*robot.id) {
                self.robots.insert(robot.id.to_string(), RobotUse::default());
            }
        }
    }

    pub fn add(&mut self, result: &PlanResult) {
        if let Some(error) = result.error() {
            *self.errors.entry(error.code_name()).or_default() += 1;
        }
        let Some(plan) = result.plan() else { return };
        self.times.push(plan.delivery_time);
        if plan.legs.len() > 1 {
            self.compared += usize::from(plan.solo.is_some());
            self.relays += 1;
            self.saved += plan.saving();
            self.saved_share += plan.saving_share();
        }
        for leg in &plan.legs {
            let robot = self.robots.entry(leg.robot.clone()).or_default();
            robot.legs += 1;
            robot.carrying_time += Clock::between(leg.depart_at, leg.arrive_at);
        }
    }

    pub fn summary(mut self) -> Summary {
        let delivered = self.times.len();
        self.times.sort_unstable_by(f64::total_cmp);
        let mean = |sum: f64, count: usize| sum / count.max(1) as f64;
        let times = || Times {
            mean: mean(self.times.iter().sum(), delivered),
            median: percentile(&self.times, 0.5),
            p95: percentile(&self.times, 0.95),
        };
        Summary {
            scenarios: delivered + self.errors.values().sum::<usize>(),
            delivery_time: (delivered > 0).then(times),
            relays: Relays {
                count: self.relays,
                share: mean(self.relays as f64, delivered),
                mean_saving: mean(self.saved, self.compared),
                mean_saving_share: mean(self.saved_share, self.compared),
            },
            outcomes: self.errors.into_iter().chain([(DELIVERED, delivered)]).collect(),
            robots: self.robots,
        }
    }
}

impl Summary {
    pub fn delivered(&self) -> usize {
        self.outcomes[DELIVERED]
    }

    pub fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let outcomes: Vec<_> =
            self.outcomes.iter().map(|(outcome, count)| format!("{count} {outcome}")).collect();
        let mut rows = vec![row!["scenarios", format!("{}: {}", self.scenarios, outcomes.join(", "))]];
        if let Some(times) = &self.delivery_time {
            let [mean, median, p95] = [times.mean, times.median, times.p95].map(rounded);
            rows.push(row![
                "delivery time",
                format!("mean {mean} s, median {median} s, 95th percentile {p95} s")
            ]);
            let Relays { count, share, mean_saving, mean_saving_share } = self.relays;
            let by = format!("by {} s ({:.1}%) on average", rounded(mean_saving), 100.0 * mean_saving_share);
            rows.push(row!["a relay wins", format!("{count} ({:.1}% of deliveries), {by}", 100.0 * share)]);
        }
        grid::write("", "<<", &rows, out)?;
        let mut robots: Vec<_> = self.robots.iter().collect();
        robots.sort_by_key(|(_, used)| std::cmp::Reverse(used.legs));
        let mut rows = vec![row![], row!["robot", "legs", "of deliveries", "carrying (s)"]];
        rows.extend(robots.into_iter().map(|(robot, used)| {
            let share = 100.0 * used.legs as f64 / self.delivered().max(1) as f64;
            row![robot, used.legs, format!("{share:.1}%"), rounded(used.carrying_time)]
        }));
        grid::write("", "<>>>", &rows, out)
    }

    /// One row a figure: its name, the outcome or robot that it is about, and its value.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut rows = vec![row!["measure", "of", "value"], row!["scenarios", "", self.scenarios]];
        rows.extend(self.outcomes.iter().map(|(outcome, count)| row!["outcome", outcome, count]));
        let times = self
            .delivery_time
            .iter()
            .flat_map(|times| [("mean", times.mean), ("median", times.median), ("p95", times.p95)]);
        rows.extend(times.map(|(name, value)| row!["delivery_time", name, value]));
        let Relays { count, share, mean_saving, mean_saving_share } = self.relays;
        let relays = [
            ("count", count as f64),
            ("share", share),
            ("mean_saving", mean_saving),
            ("mean_saving_share", mean_saving_share),
        ];
        rows.extend(relays.map(|(name, value)| row!["relays", name, value]));
        for (robot, used) in &self.robots {
            let robot = super::csv_text(robot);
            rows.extend([row!["legs", robot, used.legs], row!["carrying_time", robot, used.carrying_time]]);
        }
        super::write_csv_rows(&rows, out)
    }
}
