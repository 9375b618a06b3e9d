//! Among schedules of equal cost, the one that a dispatcher would choose.

use crate::testing::*;
use crate::*;

#[test]
fn with_no_delay_at_stake_the_near_robot_gets_the_job() {
    let easy = |pickup, dropoff| Job { due_at: Seconds(3600.0), ..job(pickup, dropoff, 0.0) };
    let shift = shift([robot(9, 1.0), robot(0, 1.0)], [easy(0, 1), easy(9, 7)]);
    for effort in [0, 100] {
        let schedule = Site::line(10).schedule(&shift, Options { effort: Some(effort), ..OPTIONS }).unwrap();
        assert_eq!((deliveries(&schedule), schedule.is_optimal), (vec![10.0, 20.0], true));
    }
    assert_eq!(deliveries(&Site::line(10).simulate(&shift, BATON).unwrap()), [10.0, 20.0]);
}

#[test]
fn what_is_not_last_is_still_delivered_soon() {
    let shift = Shift {
        objective: Objective::Makespan,
        ..shift([robot(0, 1.0), robot(9, 1.0)], [job(0, 1, 500.0), job(9, 8, 0.0), job(8, 7, 0.0)])
    };
    assert_eq!(
        deliveries(&Site::line(10).schedule(&shift, Options { effort: Some(100), ..OPTIONS }).unwrap()),
        [510.0, 10.0, 20.0]
    );
}

#[test]
fn of_two_robots_that_are_in_time_the_nearer_drives() {
    let shift = shift([robot(9, 1.0), robot(1, 1.0)], [job(0, 1, 500.0), job(1, 2, 600.0)]);
    let schedule = Site::line(10).schedule(&shift, Options { effort: Some(100), ..OPTIONS }).unwrap();
    assert_eq!((deliveries(&schedule), schedule.stops[0].len()), (vec![510.0, 610.0], 0));
}

#[test]
fn a_robot_loads_no_earlier_than_the_dropoff_needs() {
    let booked = Job { dropoff_after: Seconds(4000.0), ..job(1, 2, 0.0) };
    let shift = shift([robot(0, 1.0)], [booked, Job { dropoff_by: Seconds(600.0), ..job(2, 1, 100.0) }]);
    let schedule = Site::line(3).simulate(&shift, BATON).unwrap();
    assert_eq!(
        (deliveries(&schedule), schedule.stops[0][2].start_at),
        (vec![4000.0, 130.0], Seconds(3990.0))
    );
}

#[test]
fn a_job_of_no_weight_is_done_where_it_costs_nothing() {
    let free = Job { weight: Weight::ZERO, ..job(1, 2, 10.0) };
    let shift = shift([robot(0, 1.0)], [job(0, 1, 10.0), free]);
    assert_eq!(deliveries(&Site::line(3).simulate(&shift, BATON).unwrap()), [20.0, 30.0]);
    let driving = Site::line(3).schedule(&Shift { objective: Objective::Driving, ..shift }, OPTIONS).unwrap();
    assert_eq!(driving.unassigned, [Unassigned { job: 1, reason: Reason::NotFound(Doubt::Worthless) }]);
}
