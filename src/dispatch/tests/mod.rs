//! Plays whole shifts against simulated vehicles, with faults, and judges by what the vehicles did.

mod world;

use fastrand::Rng;

use self::world::{Faults, World};
use baton_api::{self as api, Duty, JobState};

/// `DISPATCH_SEEDS=FROM..TO` plays others.
fn seeds() -> std::ops::Range<u64> {
    let given = std::env::var("DISPATCH_SEEDS").ok();
    given
        .and_then(|given| given.split_once("..").map(|(from, to)| from.parse().unwrap()..to.parse().unwrap()))
        .unwrap_or(0..1000)
}

#[test]
fn a_thousand_shifts_with_faults_have_no_clash_and_no_deadlock_and_do_each_job_once() {
    use rayon::prelude::*;
    let play = |seed| {
        let mut world = World::new(seed, Faults::ALL);
        world.play_to_the_end();
        (world.count(JobState::Delivered), world.jobs.len())
    };
    let (delivered, all) = seeds().into_par_iter().map(play).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    println!("{delivered} of {all} jobs delivered");
    assert!(10 * delivered > 9 * all, "{delivered} of {all}");
}

#[test]
fn without_faults_every_job_is_delivered_and_no_order_is_refused() {
    for seed in 0..60 {
        let mut world = World::new(seed, Faults::NONE);
        world.play_to_the_end();
        assert_eq!(
            (world.count(JobState::Delivered), world.rejections),
            (world.jobs.len(), 0),
            "seed {seed}"
        );
    }
}

#[test]
fn a_pause_stops_all_until_it_ends_and_outlasts_a_restart() {
    let mut world = World::new(1, Faults::NONE);
    world.play_for(10.0);
    world.dispatcher.set_paused(true, world.now);
    world.play_for(3.0);
    let before = world.whereabouts();
    world.restart();
    world.play_for(200.0);
    assert_eq!(world.whereabouts(), before);
    world.dispatcher.set_paused(false, world.now);
    world.play_to_the_end();
    assert_eq!(world.count(JobState::Delivered), world.jobs.len());
}

#[test]
fn a_closed_lane_is_not_driven_and_a_vehicle_that_is_out_stays_put() {
    for seed in 0..20 {
        let (mut world, mut rng) = (World::new(seed, Faults::NONE), Rng::with_seed(seed));
        let terrain = world.site.terrain();
        let lane = rng.choice(terrain.lanes()).map(|lane| [lane.from, lane.to]).unwrap();
        let [from, to] = lane.map(|end| terrain.name(end).to_owned());
        world.dispatcher.set_lane(api::ClosedLane { from, to }, true).unwrap();
        world.dispatcher.set_duty("r0", Duty::OutOfService, world.now).unwrap();
        let start = world.whereabouts()[0];
        for _ in 0..600 {
            world.play_for(0.1);
            let whereabouts = world.whereabouts();
            assert!(
                whereabouts[0] == start
                    && whereabouts.iter().all(|&[from, to]| [from, to] != lane && [to, from] != lane)
            );
        }
        assert!(world.dispatcher.tally.plans > 0);
    }
}

#[test]
fn a_job_is_taken_once_and_cancelled_only_before_it_is_loaded() {
    let mut world = World::new(2, Faults::NONE);
    let job = api::Job { id: "extra".into(), ready_at: 500.0, ..world.jobs[0].clone() };
    assert!(!world.submit(job.clone()).known && world.submit(job.clone()).known);
    let error = world.submit(api::Job { id: "bad".into(), dropoff: "moon".into(), ..job }).error.unwrap();
    assert!(error.message.starts_with("dropoff: unknown vertex \"moon\""), "{}", error.message);
    world.play_for(5.0);
    assert_eq!(world.dispatcher.cancel("extra", world.now).unwrap().state(), JobState::Cancelled);
    world.play_to_the_end();
    assert_eq!((world.count(JobState::Cancelled), world.count(JobState::Delivered)), (1, world.jobs.len()));
    assert!(world.dispatcher.cancel("j0", world.now).unwrap_err().to_string().contains("has ended"));
}
