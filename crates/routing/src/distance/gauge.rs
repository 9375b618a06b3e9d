//! Lower bounds on any vehicle's times, from the tables of a few round speeds.
//!
//! Which tables are used depends only on the terrain and the speed, never on what is in the cache, so that no
//! answer depends on what was asked before.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Atlas, Lookup, TimeTable};
use crate::memory::Held;
use baton_terrain::travel::{Network, ROUNDING, Vehicle, higher};
use baton_terrain::{Load, Speed, VehicleType, VertexId};

/// The speeds that get tables. A terrain's limits join them, if it has few.
const LADDER: [f64; 31] = [
    0.05, 0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0,
    5.0, 6.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0,
];
const FEW_KNEES: usize = 12;
const REMEMBERED: usize = 6;

/// How to bound one profile's times. Tables are numbered by the [`Gauges`] that made it.
#[derive(Debug, Clone, Copy)]
pub enum Gauge {
    /// No rule makes a lane faster than its length at full speed.
    Lengths { pace: f64 },
    /// The times themselves, closures aside.
    Exact { table: u16, scale: f64 },
    /// Between two speeds with no limit among them, each route's time is linear in the pace. The least of
    /// those is concave, so it lies above the line between its two ends.
    Blend { slow: u16, fast: u16, slow_share: f64 },
    /// A vehicle is no sooner than a faster one, and gains on a slower one at most the ratio of their speeds.
    Bracket { slow: u16, fast: u16, slow_scale: f64 },
    /// The times of faster vehicles.
    Floor { table: u16 },
}

type Vehicles = SmallVec<[Vehicle; 4]>;

/// The tables that one request has asked for.
pub struct Gauges<'a, L> {
    /// Without closures, which only ever delay.
    network: Network<'a>,
    atlas: Option<&'a Atlas>,
    lengths: &'a L,
    keys: SmallVec<[(Vehicles, Option<Load>); 12]>,
    tables: SmallVec<[Arc<Held<TimeTable>>; 12]>,
    /// The first few gauges given. Most fleets have few classes.
    given: SmallVec<[(Vehicle, Option<Load>, Gauge); REMEMBERED]>,
}

impl<'a, L: Lookup> Gauges<'a, L> {
    pub fn new(network: Network<'a>, atlas: Option<&'a Atlas>, lengths: &'a L) -> Self {
        let network = Network::open(network.terrain, network.cancel);
        Self {
            network,
            atlas,
            lengths,
            keys: SmallVec::new(),
            tables: SmallVec::new(),
            given: SmallVec::new(),
        }
    }

    #[inline(always)]
    pub fn time(&self, gauge: Gauge, from: VertexId, to: VertexId) -> f64 {
        let read = |table: u16| self.tables[usize::from(table)].time(from, to);
        match gauge {
            Gauge::Lengths { pace } => self.lengths.outward(from, to) * pace,
            Gauge::Exact { table, scale } => read(table) * scale,
            Gauge::Blend { slow, fast, slow_share } => {
                read(slow) * slow_share + read(fast) * (1.0 - slow_share)
            }
            Gauge::Bracket { slow, fast, slow_scale } => higher(read(fast), read(slow) * slow_scale),
            Gauge::Floor { table } => read(table),
        }
    }

    /// No gauge of a vehicle of this pace gives less. It is cheap over many trips to one target, and spares most
    /// looks at the tables.
    #[inline(always)]
    pub fn rough(&self, pace: f64, from: VertexId, target: VertexId) -> f64 {
        self.lengths.inward(from, target) * pace * (1.0 - ROUNDING)
    }

    /// [`Self::rough`] for many trips from one source, or zero where that would cost more than it spares.
    #[inline(always)]
    pub fn rough_outward(&self, pace: f64, source: VertexId, to: VertexId) -> f64 {
        if L::IS_INSTANT { self.lengths.outward(source, to) * pace * (1.0 - ROUNDING) } else { 0.0 }
    }

    pub fn of(&mut self, vehicle: Vehicle, load: Option<Load>) -> Gauge {
        let load = load.filter(|_| self.network.terrain.traits().has_load_rules);
        if let Some(&(.., gauge)) = self.given.iter().find(|given| (given.0, given.1) == (vehicle, load)) {
            return gauge;
        }
        let gauge = self.with_tables(vehicle, load).unwrap_or(Gauge::Lengths { pace: vehicle.speed.pace() });
        if self.given.len() < REMEMBERED {
            self.given.push((vehicle, load, gauge));
        }
        gauge
    }

    /// For the vehicle with each of `loads`.
    #[inline]
    pub fn of_loads<const N: usize>(&mut self, vehicle: Vehicle, loads: [Option<Load>; N]) -> [Gauge; N] {
        if self.network.terrain.traits().has_load_rules {
            loads.map(|load| self.of(vehicle, load))
        } else {
            [self.of(vehicle, None); N]
        }
    }

    /// For a package that may change at no cost among `vehicles`, which are the fastest of each type, in order.
    pub fn of_best(&mut self, vehicles: &[Vehicle], load: Option<Load>) -> Gauge {
        if let [only] = vehicles {
            return self.of(*only, load);
        }
        let mut bracket = || {
            let rungs: SmallVec<[_; 4]> =
                vehicles.iter().map(|&vehicle| self.rungs(vehicle)).collect::<Option<_>>()?;
            let mut fast = Vehicles::from_iter(rungs.iter().map(|[_, fast]| *fast));
            if rungs.iter().all(|[slow, fast]| slow.speed == fast.speed) {
                return Some(Gauge::Exact { table: self.table(&fast, load)?, scale: 1.0 });
            }
            // Odd speeds come in more combinations than tables can be kept. No type is faster than the fastest.
            let top = fast.iter().map(|vehicle| vehicle.speed).max_by(|a, b| a.get().total_cmp(&b.get()))?;
            fast.iter_mut().for_each(|vehicle| vehicle.speed = top);
            Some(Gauge::Floor { table: self.table(&fast, load)? })
        };
        let paces = vehicles.iter().map(|vehicle| vehicle.speed.pace());
        bracket().unwrap_or(Gauge::Lengths { pace: paces.fold(f64::MAX, f64::min) })
    }

    fn with_tables(&mut self, vehicle: Vehicle, load: Option<Load>) -> Option<Gauge> {
        let lanes = self.network.terrain.traits();
        if let Some((standard, scale)) = standard_form(self.network, vehicle) {
            return Some(Gauge::Exact { table: self.table(&[standard], load)?, scale });
        }
        let rungs = self.rungs(vehicle)?;
        let (slow, fast) = (self.table(&rungs[..1], load)?, self.table(&rungs[1..], load)?);
        let [low, high] = rungs.map(|rung| rung.speed);
        let next_knee = lanes.knees.get(lanes.knees.partition_point(|&knee| knee <= low.get()));
        Some(if slow == fast {
            Gauge::Exact { table: fast, scale: 1.0 }
        } else if next_knee.is_none_or(|&knee| knee >= high.get()) {
            // Kept off 0 and 1, where an infinite time would give no number.
            let share = (vehicle.speed.pace() - high.pace()) / (low.pace() - high.pace());
            Gauge::Blend { slow, fast, slow_share: share.clamp(1e-15, 1.0 - 1e-15) }
        } else {
            Gauge::Bracket { slow, fast, slow_scale: low.get() / vehicle.speed.get() }
        })
    }

    /// The same vehicle at the nearest speeds with tables, below and above its own.
    fn rungs(&self, vehicle: Vehicle) -> Option<[Vehicle; 2]> {
        let (speed, knees) = (vehicle.speed.get(), &self.network.terrain.traits().knees);
        let above = LADDER.iter().filter(|&&rung| rung < speed).count();
        let mut high = *LADDER.get(above)?;
        let mut low = if high == speed { speed } else { *LADDER.get(above.checked_sub(1)?)? };
        for &knee in knees.iter().take_while(|_| knees.len() <= FEW_KNEES) {
            low = if knee <= speed { low.max(knee) } else { low };
            high = if knee >= speed { high.min(knee) } else { high };
        }
        Some([
            Vehicle { speed: Speed::new(low)?, ..vehicle },
            Vehicle { speed: Speed::new(high)?, ..vehicle },
        ])
    }

    fn table(&mut self, vehicles: &[Vehicle], load: Option<Load>) -> Option<u16> {
        let load = load.filter(|_| self.network.terrain.traits().has_load_rules);
        let known = self.keys.iter().rposition(|key| key.1 == load && *key.0 == *vehicles);
        let number = known.or_else(|| {
            self.tables.push(self.atlas?.table(self.network, vehicles, load)?);
            self.keys.push((vehicles.into(), load));
            Some(self.keys.len() - 1)
        });
        number?.try_into().ok()
    }
}

/// Where no delay and no limit touches a vehicle, its times are those of one standard speed, scaled.
pub fn standard_form(network: Network, vehicle: Vehicle) -> Option<(Vehicle, f64)> {
    let lanes = network.terrain.traits();
    let speed = Speed::new(lanes.lowest_knee().min(1.0))?;
    let kind = if lanes.unrestricted.contains(VehicleType::NONE) { VehicleType::NONE } else { vehicle.kind };
    let scales = !lanes.has_delays && vehicle.speed.get() <= lanes.lowest_knee();
    scales.then(|| (Vehicle { kind, speed }, speed.get() / vehicle.speed.get()))
}
