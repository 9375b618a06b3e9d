//! What the daemon tells Prometheus.

use std::sync::Arc;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use baton_api::{ErrorCode, PlanResult, ScheduleResult};
use baton_routing::memory::Memory;

type Tags<const N: usize> = [(&'static str, &'static str); N];

/// In the order of [`ErrorCode`], with a delivery in the place of no error.
const OUTCOMES: [&str; 5] =
    ["delivered", "unreachable", "unknown_vertex", "invalid_scenario", "limit_exceeded"];

/// Gathered apart, so that workers do not contend for a counter on every scenario.
#[derive(Default)]
pub struct Outcomes([u64; OUTCOMES.len()]);

impl Outcomes {
    pub fn add(&mut self, result: &PlanResult) {
        self.0[result.error().map_or(ErrorCode::Unspecified, |error| error.code()) as usize] += 1;
    }
}

#[derive(Debug)]
pub struct Metrics {
    registry: Registry,
    outcomes: [Counter; 5],
    shifts: Family<Tags<1>, Counter>,
    pub requests: Family<[(&'static str, String); 2], Counter>,
    pub latency: Family<Tags<1>, Histogram, fn() -> Histogram>,
    pub open_calls: Gauge,
    pub queued: Gauge,
    pub terrains: Gauge,
    table_bytes: Gauge,
    working_bytes: Gauge,
    memory: Arc<Memory>,
    pub table_loads: Counter,
    pub preprocessing: Histogram,
    resident_bytes: Gauge,
    pub certificate_expiry: Gauge,
    pub failed_handshakes: Counter,
    /// Those that were refused, and those that were taken.
    reloads: [Counter; 2],
}

impl Metrics {
    pub fn new(memory: &Arc<Memory>) -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::default();
        let r = &mut registry;
        let scenarios: Family<Tags<1>, Counter> =
            add(r, "baton_scenarios", "Scenarios answered", Family::default());
        let reloads: Family<Tags<1>, Counter> =
            add(r, "baton_reloads", "Reloads of certificates and tokens", Family::default());
        let latency: fn() -> Histogram = || Histogram::new(exponential_buckets(0.000_05, 3.0, 14));
        add::<Gauge>(
            r,
            "baton_memory_budget_bytes",
            "The most that tables and working memory may take",
            Gauge::default(),
        )
        .set(memory.budget() as i64);
        Self {
            outcomes: OUTCOMES.map(|outcome| scenarios.get_or_create(&[("outcome", outcome)]).clone()),
            shifts: add(r, "baton_shifts", "Shifts answered", Family::default()),
            requests: add(r, "baton_requests", "Calls that have ended", Family::default()),
            latency: add(
                r,
                "baton_request_duration_seconds",
                "How long calls took",
                Family::new_with_constructor(latency),
            ),
            open_calls: add(r, "baton_open_calls", "Calls and streams under way", Gauge::default()),
            queued: add(r, "baton_queued_slices", "Slices of work that wait for a thread", Gauge::default()),
            terrains: add(r, "baton_terrains", "Stored terrains", Gauge::default()),
            table_bytes: add(r, "baton_table_bytes", "Tables in memory", Gauge::default()),
            working_bytes: add(
                r,
                "baton_working_bytes",
                "Memory that work under way has claimed",
                Gauge::default(),
            ),
            memory: Arc::clone(memory),
            table_loads: add(r, "baton_table_loads", "Tables read from disk", Counter::default()),
            preprocessing: add(
                r,
                "baton_preprocessing_seconds",
                "Computing and storing a table",
                Histogram::new(exponential_buckets(0.01, 4.0, 9)),
            ),
            resident_bytes: add(
                r,
                "process_resident_memory_bytes",
                "Resident memory, or 0 without /proc",
                Gauge::default(),
            ),
            certificate_expiry: add(
                r,
                "baton_certificate_expiry_timestamp_seconds",
                "When the certificate in use ends, or 0 without TLS",
                Gauge::default(),
            ),
            failed_handshakes: add(
                r,
                "baton_failed_handshakes",
                "TLS handshakes that either side refused",
                Counter::default(),
            ),
            reloads: ["refused", "taken"]
                .map(|outcome| reloads.get_or_create(&[("outcome", outcome)]).clone()),
            registry,
        }
    }

    pub fn count(&self, outcomes: Outcomes) {
        for (counter, count) in self.outcomes.iter().zip(outcomes.0) {
            counter.inc_by(count);
        }
    }

    pub fn count_shift(&self, result: &ScheduleResult) {
        let outcome = result.error().map_or("scheduled", |error| OUTCOMES[error.code() as usize]);
        self.shifts.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub fn count_reload(&self, is_taken: bool) {
        self.reloads[usize::from(is_taken)].inc();
    }

    /// In Prometheus's text format.
    pub fn render(&self) -> String {
        self.resident_bytes.set(resident_bytes().unwrap_or(0));
        let kept = self.memory.kept();
        self.table_bytes.set(kept as i64);
        self.working_bytes.set(self.memory.used().saturating_sub(kept) as i64);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::prometheus_text::encode(&mut text, &self.registry);
        text
    }
}

fn resident_bytes() -> Option<i64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: i64 = status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(1024 * kibibytes)
}
