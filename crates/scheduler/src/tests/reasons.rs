//! What is proved, and what is only not found.

use baton_terrain::Lane;

use crate::testing::*;
use crate::*;

fn reasons(site: &Site, shift: &Shift) -> Vec<Reason> {
    site.schedule(shift, OPTIONS).unwrap().unassigned.iter().map(|left| left.reason).collect()
}

#[test]
fn each_obstacle_is_named() {
    let site = Site::of([lane(0, 1, 10.0), Lane::one_way(v(1), v(2), 10.0), Lane::one_way(v(3), v(0), 10.0)]);
    let of = |job| reasons(&site, &shift([Robot { home: Some(v(0)), ..robot(0, 1.0) }], [job]));
    assert_eq!(
        of(Job { size: Size(2.0), ..job(0, 1, 0.0) }),
        [Reason::Impossible(Obstacle::TooLarge { largest: Size(1.0) })]
    );
    assert_eq!(of(job(3, 0, 0.0)), [Reason::Impossible(Obstacle::PickupOutOfReach)]);
    assert_eq!(of(job(0, 3, 0.0)), [Reason::Impossible(Obstacle::NoWay)]);
    assert_eq!(of(job(0, 2, 0.0)), [Reason::Impossible(Obstacle::NoWayHome)]);
    let late = of(Job { pickup_by: Seconds(9.0), ..job(1, 0, 0.0) });
    assert!(
        matches!(late[..], [Reason::Impossible(Obstacle::PickupTooLate { earliest })] if is_close(earliest.0, 10.0))
    );
}

#[test]
fn a_dead_end_is_not_blamed_on_windows() {
    let site = Site::of([Lane::one_way(v(0), v(1), 10.0), Lane::one_way(v(0), v(2), 11.0)]);
    assert_eq!(
        reasons(&site, &shift([robot(0, 1.0)], [job(0, 1, 0.0), job(0, 2, 0.0)])),
        [Reason::NotFound(Doubt::DeadEnd)]
    );
}

#[test]
fn a_deadline_that_is_met_exactly_is_met() {
    for length in [0.1, 100_000.1, 123_456_789.1] {
        let jobs = [Job { dropoff_by: Seconds(length), ..job(0, 1, 0.0) }, job(1, 0, 0.0)];
        assert_eq!(reasons(&Site::of([lane(0, 1, length)]), &shift([robot(0, 1.0)], jobs)), []);
    }
}

#[test]
fn a_light_job_counts_beside_a_heavy_one_that_has_no_room() {
    let heavy =
        |pickup, dropoff| Job { weight: Weight(1e12), pickup_by: Seconds(10.0), ..job(pickup, dropoff, 0.0) };
    let schedule = Site::line(3)
        .schedule(&shift([robot(1, 1.0)], [heavy(0, 1), heavy(2, 1), job(0, 2, 0.0)]), OPTIONS)
        .unwrap();
    assert!(schedule.unassigned.len() == 1 && schedule.delivered_at[2].is_some() && schedule.is_optimal);
}

#[test]
fn a_rounded_speed_keeps_no_robot_from_home() {
    let mut limited = lane(0, 1, 100.0);
    limited.rules.speed_limit = Some(1.0);
    let mut robots: Vec<_> = (0..300).map(|number| robot(0, 1.5 + 0.01 * f64::from(number))).collect();
    (robots[0].home, robots[0].home_by) = (Some(v(1)), Seconds(100.0));
    let schedule =
        Site::of([limited]).schedule(&shift(robots, [job(0, 1, 0.0), job(1, 0, 0.0)]), OPTIONS).unwrap();
    assert_eq!((schedule.unassigned, schedule.notes), (vec![], vec![]));
}

#[test]
fn each_of_many_aisles_gets_its_own_handover() {
    let kinds = ["a", "b"].map(|name| Site::line(2).terrain.find_type(name.as_bytes()).unwrap());
    let typed = |kind: usize, mut lane: Lane| {
        lane.rules.types = kinds[kind].alone();
        lane
    };
    let aisle = |first| {
        [
            typed(0, lane(0, first, 5.0)),
            typed(0, lane(first, first + 1, 5.0)),
            typed(1, lane(first + 1, first + 2, 5.0)),
            typed(1, lane(first + 2, 1, 5.0)),
        ]
    };
    let firsts = (0..200).map(|aisle| 2 + 3 * aisle);
    let robots = [0, 1].map(|kind| {
        Robot::new(v(kind), baton_terrain::travel::Vehicle { kind: kinds[kind], ..robot(0, 1.0).vehicle })
    });
    let shift = Shift {
        relays: true,
        ..shift(robots, Vec::from_iter(firsts.clone().map(|first| job(first, first + 2, 0.0))))
    };
    assert_eq!(
        Site::of(firsts.flat_map(aisle))
            .schedule(&shift, Options { effort: Some(0), ..OPTIONS })
            .unwrap()
            .unassigned,
        []
    );
}
