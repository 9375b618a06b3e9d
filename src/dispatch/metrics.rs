//! What the dispatcher tells Prometheus.

use parking_lot::Mutex;
use prometheus_client::encoding::prometheus_text::encode;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::machine::{Dispatcher, Gauges, Tally};

#[derive(Clone, Copy, Default)]
struct Readings {
    tally: Tally,
    gauges: Gauges,
    is_connected: bool,
}

pub struct Metrics {
    pub response: Histogram,
    pub planning: Histogram,
    latest: Mutex<Readings>,
}

impl Metrics {
    pub fn new() -> Self {
        let histogram = || Histogram::new(exponential_buckets(0.000_8, 2.0, 14));
        Self { response: histogram(), planning: histogram(), latest: Mutex::default() }
    }

    pub fn update(&self, dispatcher: &Dispatcher) {
        *self.latest.lock() = Readings {
            tally: dispatcher.tally,
            gauges: dispatcher.gauges(),
            is_connected: dispatcher.is_connected,
        };
    }

    /// In Prometheus's text format.
    pub fn render(&self) -> String {
        let (Readings { tally, gauges, is_connected }, mut registry) =
            (*self.latest.lock(), Registry::with_prefix("baton_dispatch"));
        let counters = [
            ("delivered_jobs", "Jobs delivered", tally.delivered),
            ("failed_jobs", "Jobs that have failed", tally.failed),
            ("orders", "Orders and updates sent", tally.orders),
            ("repeats", "Orders sent again", tally.repeats),
            ("malformed_messages", "Messages that could not be read", tally.malformed),
            ("plans", "Plans begun", tally.plans),
            ("failed_plans", "Times that no plan was found", tally.failed_plans),
            ("stalemates", "Plans dropped since all vehicles waited", tally.stalemates),
        ];
        counters
            .into_iter()
            .for_each(|(name, help, count)| registry.register(name, help, ConstCounter::new(count)));
        let levels = [
            ("open_jobs", "Jobs that have not ended", gauges.open_jobs),
            ("ready_vehicles", "Vehicles that get work", gauges.ready_vehicles),
            ("troubled_vehicles", "Vehicles that get none", gauges.troubled_vehicles),
            ("connected", "Whether the broker is reached", usize::from(is_connected)),
        ];
        levels
            .into_iter()
            .for_each(|(name, help, count)| registry.register(name, help, ConstGauge::new(count as i64)));
        registry.register(
            "response_seconds",
            "From hearing a report to sending what it allows",
            self.response.clone(),
        );
        registry.register("planning_seconds", "How long plans took", self.planning.clone());
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = encode(&mut text, &registry);
        text
    }
}
