//! A read-only page with the map, the vehicles, the queue, and who waits for whom.

use std::sync::Arc;

use axum::routing::get;
use http::StatusCode;
use serde_json::{Value, json};

use super::driver::Handle;
use super::machine::{Dispatcher, Site};
use baton_api as api;
use baton_render::SiteMap;

const MOST_JOBS: usize = 200;

pub fn routes(site: &Site, handle: Handle) -> axum::Router {
    let map = SiteMap::new(site.terrain());
    let points: Arc<[_]> = site.terrain().forward().vertices().map(|vertex| map.point(vertex)).collect();
    let page = format!(
        include_str!("page.html"),
        map = map.element(r#"<g id="overlay"></g>"#),
        script = include_str!("page.js")
    );
    let state = move || async move {
        let state = handle.call(move |dispatcher, _| state(dispatcher, &points).to_string()).await;
        state
            .map(|state| ([("content-type", "application/json"), ("cache-control", "no-store")], state))
            .ok_or(StatusCode::SERVICE_UNAVAILABLE)
    };
    axum::Router::new()
        .route("/", get(move || async move { axum::response::Html(page) }))
        .route("/state", get(state))
}

/// What `page.js` reads. `points` has where each vertex is in the picture.
fn state(dispatcher: &Dispatcher, points: &[Option<[f64; 2]>]) -> Value {
    let (fleet, point) =
        (dispatcher.fleet(), |name: &String| points[dispatcher.site.terrain().find(name)?.index()]);
    let vehicle = |vehicle: &api::VehicleStatus| {
        let way = [&vehicle.at]
            .into_iter()
            .chain(&vehicle.released)
            .filter(|_| vehicle.duty() != api::Duty::OffTheFloor);
        let api::VehicleStatus { id, at, trouble, waits_for, jobs, charge, charging, .. } = vehicle;
        json!({"id": id, "at": at, "way": Vec::from_iter(way.filter_map(point)), "trouble": trouble, "waitsFor": waits_for, "jobs": jobs, "charge": charge, "charging": charging})
    };
    let job = |status: api::JobStatus| {
        let state = status.state().as_str_name().trim_start_matches("JOB_STATE_").to_lowercase();
        let given = status.job.unwrap_or_default();
        json!([given.id, given.pickup, given.dropoff, state, status.robot, status.reason])
    };
    json!({
        "connected": fleet.connected,
        "paused": fleet.paused,
        "closed": Vec::from_iter(fleet.closed_lanes.iter().filter_map(|lane| point(&lane.from).zip(point(&lane.to)))),
        "vehicles": Vec::from_iter(fleet.vehicles.iter().map(vehicle)),
        "jobs": Vec::from_iter(dispatcher.open_jobs().take(MOST_JOBS).map(job)),
        "open": dispatcher.gauges().open_jobs,
        "delivered": dispatcher.tally.delivered,
        "failed": dispatcher.tally.failed,
    })
}
