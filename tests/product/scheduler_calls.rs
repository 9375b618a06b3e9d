//! `SchedulerService`, as a generated client sees it.

use tonic::Code;

use crate::api::{self, StopAction};
use crate::support::*;

#[tokio::test]
async fn a_stream_answers_in_order_and_a_bad_shift_spoils_no_other() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(100, &["--max-jobs", "20"]);
    let (mut client, good) = (daemon.scheduler().await, corridor_shift(100, 3, 12));
    let mut bad = good.clone();
    bad.jobs[2].size = Some(-1.0);
    let requests = [bad, corridor_shift(100, 3, 21), good.clone()].map(|shift| {
        let api::ScheduleRequest { terrain, revision, shift, options } = schedule_request(shift, 2);
        api::ScheduleStreamRequest { terrain, revision, shift, options }
    });
    let mut responses =
        client.schedule_stream(futures_util::stream::iter(requests)).await.unwrap().into_inner();
    let mut next = async || schedule_of(responses.message().await.unwrap().unwrap().result);
    let refusal = next().await.unwrap_err();
    assert!(refusal.contains("jobs[2].size") && refusal.contains("-1"), "{refusal}");
    assert!(next().await.unwrap_err().contains("--max-jobs"));
    assert_eq!(
        next().await,
        schedule_of(client.schedule(schedule_request(good, 2)).await.unwrap().into_inner().result)
    );
    let empty = api::ScheduleRequest { terrain: "site".into(), ..Default::default() };
    assert_eq!(client.schedule(empty).await.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_shift_can_be_watched_and_leaving_stops_the_work() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(500, &[]);
    let (mut client, shift) = (daemon.scheduler().await, Some(corridor_shift(500, 6, 80)));
    let watch = |time_limit| api::ImproveRequest {
        terrain: "site".into(),
        shift: shift.clone(),
        options: Some(api::ScheduleOptions { time_limit: Some(time_limit), ..Default::default() }),
        ..Default::default()
    };
    let (mut updates, mut costs, mut last) =
        (client.improve(watch(1.0)).await.unwrap().into_inner(), Vec::new(), false);
    while let Some(update) = updates.message().await.unwrap() {
        last = update.last;
        costs.extend(update.result.map(|result| schedule_of(Some(result)).unwrap().cost));
    }
    assert!(last && costs.len() > 1 && costs.is_sorted_by(|a, b| *b <= a + 1e-6), "{costs:?}");

    let mut updates = client.improve(watch(1e6)).await.unwrap().into_inner();
    let first = loop {
        if let Some(result) = updates.message().await.unwrap().unwrap().result {
            break schedule_of(Some(result)).unwrap();
        }
    };
    drop(updates);
    daemon.await_idle();
    let asked = api::EvaluateScheduleRequest {
        terrain: "site".into(),
        shift,
        schedule: Some(first.clone()),
        ..Default::default()
    };
    let replayed = schedule_of(client.evaluate_schedule(asked).await.unwrap().into_inner().result).unwrap();
    assert!((replayed.cost - first.cost).abs() < 1e-6);
}

#[tokio::test]
async fn a_replan_takes_a_broken_robot_a_cancelled_job_and_a_closure_as_ordinary_input() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(100, &[]);
    let (mut client, mut shift) = (daemon.scheduler().await, corridor_shift(100, 6, 15));
    let mut ask = async |shift: &api::Shift| {
        schedule_of(client.schedule(schedule_request(shift.clone(), 2)).await.unwrap().into_inner().result)
            .unwrap()
    };
    shift.previous = Some(ask(&shift).await);
    let (broken, cancelled) = (shift.robots.remove(2).id, shift.jobs.remove(0).id);
    shift.closed_lanes.push(api::ClosedLane { from: "98".into(), to: "99".into() });
    let again = ask(&shift).await;
    let stops: Vec<_> = again.robots.iter().flat_map(|robot| &robot.stops).collect();
    assert!(
        stops.iter().all(|stop| stop.job != cancelled
            && stop.partner != broken
            && !stop.route.contains(&"99".into()))
    );
    let delivered = stops.iter().filter(|stop| stop.action() == StopAction::Dropoff).count();
    assert!(delivered >= 12 && again.jobs.len() + again.unassigned.len() == 14);
}
