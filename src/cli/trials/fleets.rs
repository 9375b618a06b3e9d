//! Fleets with more or fewer robots than the user's.

use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::{Result, ensure};
use foldhash::HashSet;

use baton_api::ShiftRobot;
use baton_terrain::Quoted;

const MOST_FLEETS: usize = 10_000;
const CHARGERS: &str = "chargers";

#[derive(Debug, Clone, PartialEq)]
pub struct Variation {
    name: String,
    counts: RangeInclusive<u16>,
}

impl FromStr for Variation {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (name, counts) = text.rsplit_once('=')?;
            let (low, high) = counts.split_once("..").unwrap_or((counts, counts));
            Some(Self { name: name.to_owned(), counts: low.parse().ok()?..=high.parse().ok()? })
        };
        parse()
            .filter(|variation| !variation.counts.is_empty())
            .ok_or("expected a name and counts, such as tugger=2..6")
    }
}

/// How many robots there are of each name.
#[derive(Clone, Default)]
pub struct Counts<'a>(pub Vec<(&'a str, u16)>);

/// Every combination.
pub fn all_counts(variations: &[Variation]) -> Result<Vec<Counts<'_>>> {
    let mut all = vec![Counts::default()];
    for Variation { name, counts } in variations {
        ensure!(
            all.len() * counts.len() <= MOST_FLEETS,
            "--vary: that is more than {MOST_FLEETS} fleets; narrow the ranges"
        );
        ensure!(all[0].0.iter().all(|other| other.0 != name), "--vary: {} is given twice", Quoted(name));
        all = all
            .iter()
            .flat_map(|so_far| counts.clone().map(|count| Counts([&so_far.0[..], &[(name, count)]].concat())))
            .collect();
    }
    Ok(all)
}

impl Counts<'_> {
    /// How many of the chargers there are, unless the name is a robot's or a type's.
    pub fn chargers(&self, fleet: &[ShiftRobot]) -> Option<u16> {
        let is_free = fleet.iter().all(|robot| robot.id != CHARGERS && robot.r#type != CHARGERS);
        self.0.iter().find(|(name, _)| is_free && *name == CHARGERS).map(|&(_, count)| count)
    }

    /// The robots of a name are taken in turn, and again as copies with a number after their id.
    pub fn apply(&self, fleet: &[ShiftRobot]) -> Result<Vec<ShiftRobot>> {
        let (mut robots, mut ids) =
            (fleet.to_vec(), fleet.iter().map(|robot| robot.id.clone()).collect::<HashSet<_>>());
        for &(name, count) in
            self.0.iter().filter(|(name, _)| *name != CHARGERS || self.chargers(fleet).is_none())
        {
            let is_type = fleet.iter().any(|robot| robot.r#type == name);
            let is_all = name == "all" && !is_type && !ids.contains(name);
            let is_named =
                |robot: &ShiftRobot| is_all || if is_type { robot.r#type == name } else { robot.id == name };
            let models: Vec<_> = robots.extract_if(.., |robot| is_named(robot)).collect();
            ensure!(
                fleet.iter().any(is_named),
                "--vary: the fleet has no type and no robot {}",
                Quoted(name)
            );
            for (number, model) in models.iter().cycle().take(count.into()).enumerate() {
                let mut copies = (1 + number / models.len()..).map(|copy| format!("{}-{copy}", model.id));
                let id = (number >= models.len()).then(|| copies.find(|id| ids.insert(id.clone()))).flatten();
                robots.push(ShiftRobot { id: id.unwrap_or_else(|| model.id.clone()), ..model.clone() });
            }
        }
        Ok(robots)
    }
}
