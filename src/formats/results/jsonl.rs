//! One result as one line of JSON, under the names of the gRPC messages.

use serde::Serialize;

use crate::api::PlanResult;

#[derive(Serialize)]
struct Line<'a> {
    id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<Plan<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Error<'a>>,
    #[serde(skip_serializing_if = "str::is_empty")]
    revision: &'a str,
}

#[derive(Serialize)]
struct Plan<'a> {
    delivery_time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    solo: Option<Solo<'a>>,
    legs: Vec<Leg<'a>>,
}

#[derive(Serialize)]
struct Solo<'a> {
    robot: &'a str,
    delivery_time: f64,
}

#[derive(Serialize)]
struct Leg<'a> {
    robot: &'a str,
    from: &'a str,
    to: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    approach: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    route: &'a [String],
    package_at: f64,
    reach_at: f64,
    depart_at: f64,
    arrive_at: f64,
}

#[derive(Serialize)]
struct Error<'a> {
    code: &'a str,
    message: &'a str,
}

pub fn write(result: &PlanResult, out: &mut Vec<u8>) {
    let plan = result.plan().map(|plan| {
        let legs = plan.legs.iter().map(|leg| Leg {
            robot: &leg.robot,
            from: &leg.from,
            to: &leg.to,
            approach: &leg.approach,
            route: &leg.route,
            package_at: leg.package_at,
            reach_at: leg.reach_at,
            depart_at: leg.depart_at,
            arrive_at: leg.arrive_at,
        });
        let solo =
            plan.solo.as_ref().map(|solo| Solo { robot: &solo.robot, delivery_time: solo.delivery_time });
        Plan { delivery_time: plan.delivery_time, solo, legs: legs.collect() }
    });
    let error = result.error().map(|error| Error { code: error.code_name(), message: &error.message });
    // Neither these types nor a vector can fail.
    let _ =
        serde_json::to_writer(&mut *out, &Line { id: &result.id, plan, error, revision: &result.revision });
    out.push(b'\n');
}
