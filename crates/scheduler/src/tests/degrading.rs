//! One robot or job spoils no other.

use baton_terrain::{Lane, Load};

use crate::testing::*;
use crate::*;

fn both_ways(site: &Site, shift: &Shift) -> [Schedule; 3] {
    [site.schedule(shift, OPTIONS), site.simulate(shift, BATON), site.simulate(shift, Policy::Nearest)]
        .map(Result::unwrap)
}

#[test]
fn jobs_go_on_after_one_robots_hours() {
    let early = Robot { home_by: Seconds(50.0), ..robot(2, 1.0) };
    let shift = shift([early, robot(0, 1.0)], [job(0, 1, 100.0), job(1, 2, 200.0)]);
    for schedule in both_ways(&Site::line(3), &shift) {
        assert_eq!((schedule.stops[0].len(), schedule.unassigned, schedule.notes), (0, vec![], vec![]));
    }
}

#[test]
fn a_robot_that_cannot_be_home_unloads_goes_home_and_takes_nothing() {
    let late = Robot { home: Some(v(3)), home_by: Seconds(5.0), ..robot(0, 1.0) };
    let shift = shift([late, robot(3, 1.0)], [held(0, 1), job(1, 2, 0.0)]);
    for schedule in both_ways(&Site::line(4), &shift) {
        assert_eq!(deliveries(&schedule), [10.0, 30.0]);
        assert_eq!(schedule.notes, [Note::LateHome { robot: 0, at: Seconds(30.0) }]);
    }
}

#[test]
fn a_robot_with_no_way_home_stays() {
    let site = Site::of([lane(0, 1, 10.0), Lane::one_way(v(2), v(1), 10.0)]);
    let shift = shift([Robot { home: Some(v(2)), ..robot(0, 1.0) }, robot(1, 1.0)], [job(0, 1, 0.0)]);
    for schedule in both_ways(&site, &shift) {
        assert_eq!((deliveries(&schedule), schedule.notes), (vec![20.0], vec![Note::NoWayHome { robot: 0 }]));
    }
}

#[test]
fn a_late_package_on_board_goes_as_soon_as_the_punctual_ones_allow() {
    let by = |time, job| Job { dropoff_by: Seconds(time), ..job };
    let jobs = [by(5.0, held(0, 0)), by(10.0, held(0, 4)), Job { weight: Weight(100.0), ..held(0, 5) }];
    let shift = shift([Robot { capacity: Size(3.0), ..robot(3, 1.0) }], jobs);
    for schedule in both_ways(&Site::line(6), &shift) {
        assert_eq!(deliveries(&schedule), [50.0, 10.0, 100.0]);
        assert!(matches!(schedule.notes[..], [Note::LateJob { job: 0, .. }]) && !schedule.is_optimal);
    }
}

#[test]
fn a_package_on_board_with_no_way_is_the_one_error() {
    let site = Site::of([Lane::one_way(v(1), v(0), 10.0)]);
    let reason = Reason::Impossible(Obstacle::NoWay);
    assert_eq!(
        site.schedule(&shift([robot(0, 1.0)], [held(0, 1)]), OPTIONS),
        Err(Fault::RequiredJob(Unassigned { job: 0, reason }))
    );
}

#[test]
fn a_pin_gives_way_to_a_home_and_to_a_deadline() {
    let site = Site::line(4);
    let away = Visit::moving_to(v(3));
    let homely =
        shift([Robot { home: Some(v(0)), home_by: Seconds(45.0), ..robot(0, 1.0) }], [job(0, 1, 0.0)]);
    let urgent = shift([robot(0, 1.0)], [Job { dropoff_by: Seconds(10.0), ..held(0, 1) }]);
    for (shift, job) in [(homely, None), (urgent, Some(0))] {
        let schedule =
            site.schedule(&Shift { previous: vec![vec![away]], pinned: vec![1], ..shift }, OPTIONS).unwrap();
        assert_eq!(
            (deliveries(&schedule), schedule.notes),
            (vec![10.0], vec![Note::HarmfulPin { robot: 0, visit: away, job }])
        );
    }
}

#[test]
fn a_robot_takes_a_package_along_where_only_that_gets_it_home() {
    let mut only_loaded = lane(0, 1, 10.0);
    only_loaded.rules.only = Some(Load::Loaded);
    let jobs: Vec<_> =
        (0..14).map(|number| job(2 - number % 2, 1 + number % 2, 0.0)).chain([job(0, 1, 0.0)]).collect();
    let shift = shift([Robot { home: Some(v(2)), ..robot(0, 1.0) }, robot(2, 1.0)], jobs);
    let schedule = Site::of([only_loaded, lane(1, 2, 10.0)]).schedule(&shift, OPTIONS).unwrap();
    assert_eq!((schedule.unassigned, schedule.notes), (vec![], vec![]));
}

#[test]
fn a_tight_memory_limit_costs_hubs_and_no_job() {
    let site = Site::line(120);
    let sized = |number: usize| Job { size: Size(1.0 + number as f64), ..job(number, number + 1, 0.0) };
    let robots: Vec<_> =
        (0..60).map(|number| Robot { capacity: Size(1.0 + number as f64), ..robot(number, 1.0) }).collect();
    let shift = Shift {
        relays: true,
        buffers: (0..120).map(v).collect(),
        ..shift(robots, Vec::from_iter((0..60).map(sized)))
    };
    let within = |most_bytes| {
        crate::problem::Problem::new(site.setting(), shift.clone(), &[], Options { most_bytes, ..OPTIONS })
    };
    let Err(Fault::NoMemory(least)) = within(0) else { panic!("no refusal") };
    assert!(
        within(least + 1000).unwrap().journeys.hubs.len() < within(u64::MAX).unwrap().journeys.hubs.len() / 8
    );
    assert_eq!(site.schedule(&shift, Options { most_bytes: least, ..OPTIONS }).unwrap().unassigned, []);
}
