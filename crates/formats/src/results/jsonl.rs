//! One result as one line of JSON, under the names of the gRPC messages.
//!
//! Routes are nearly all of the output, so they go from the message's bytes to the line's without a `&str`
//! for each id. That is why the line is put together here and not derived.

use serde::Serialize;

use baton_api::{Leg, Path, PlanResult};

pub fn write(result: &PlanResult, out: &mut Vec<u8>) {
    put("{\"id\":", &result.id, out);
    if let Some(plan) = result.plan() {
        put(",\"plan\":{\"delivery_time\":", plan.delivery_time, out);
        if let Some(bound) = plan.lower_bound {
            put(",\"lower_bound\":", bound, out);
        }
        if plan.start_at > 0.0 {
            put(",\"start_at\":", plan.start_at, out);
        }
        if let Some(solo) = &plan.solo {
            put(",\"solo\":{\"robot\":", &solo.robot, out);
            put(",\"delivery_time\":", solo.delivery_time, out);
            out.push(b'}');
        }
        out.extend(b",\"legs\":[");
        for (number, leg) in plan.legs.iter().enumerate() {
            out.extend((number > 0).then_some(b','));
            put_leg(leg, out);
        }
        out.extend(b"]}");
    }
    if let Some(error) = result.error() {
        put(",\"error\":{\"code\":", error.code_name(), out);
        put(",\"message\":", &error.message, out);
        out.push(b'}');
    }
    if !result.revision.is_empty() {
        put(",\"revision\":", &result.revision, out);
    }
    out.extend(b"}\n");
}

fn put_leg(leg: &Leg, out: &mut Vec<u8>) {
    put("{\"robot\":", &leg.robot, out);
    put(",\"from\":", &leg.from, out);
    put(",\"to\":", &leg.to, out);
    put_path(",\"approach\":", &leg.approach, out);
    put_path(",\"route\":", &leg.route, out);
    put(",\"package_at\":", leg.package_at, out);
    put(",\"reach_at\":", leg.reach_at, out);
    put(",\"depart_at\":", leg.depart_at, out);
    put(",\"arrive_at\":", leg.arrive_at, out);
    out.push(b'}');
}

fn put_path<const TAG: u32>(key: &str, path: &Path<TAG>, out: &mut Vec<u8>) {
    if path.is_empty() {
        return;
    }
    out.extend(key.as_bytes());
    let mut separator = b'[';
    for id in path.bytes() {
        out.push(std::mem::replace(&mut separator, b','));
        if id.iter().any(|&byte| byte < b' ' || byte == b'"' || byte == b'\\') {
            put("", String::from_utf8_lossy(id), out);
        } else {
            out.push(b'"');
            out.extend(id);
            out.push(b'"');
        }
    }
    out.push(b']');
}

fn put(before: &str, value: impl Serialize, out: &mut Vec<u8>) {
    out.extend(before.as_bytes());
    // Neither text, numbers nor a vector can fail.
    let _ = serde_json::to_writer(out, &value);
}
