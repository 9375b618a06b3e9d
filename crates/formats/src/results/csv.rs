//! One row a result.

use std::borrow::Cow;
use std::io;

use baton_api::PlanResult;

pub const HEADER: &str =
    "id,outcome,delivery_time,solo_robot,solo_time,saving,legs,robots,handovers,message,revision\n";

/// Keeps a spreadsheet from running a user's text as a formula.
pub fn as_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}").into() } else { text.into() }
}

pub fn write(results: &[PlanResult], out: &mut Vec<u8>) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for result in results {
        let (plan, error) = (result.plan(), result.error());
        let solo = plan.and_then(|plan| plan.solo.as_ref());
        let legs = plan.map_or(&[][..], |plan| &plan.legs);
        let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        let robots: Vec<_> = legs.iter().map(|leg| leg.robot.as_str()).collect();
        let handovers: Vec<_> = legs.iter().skip(1).map(|leg| leg.from.as_str()).collect();
        writer.write_record([
            &*as_text(&result.id),
            error.map_or("DELIVERED", |error| error.code_name()),
            &number(plan.map(|plan| plan.delivery_time)),
            &as_text(solo.map_or("", |solo| &solo.robot)),
            &number(solo.map(|solo| solo.delivery_time)),
            &number(
                plan.filter(|plan| plan.solo.is_some() || plan.legs.is_empty()).map(|plan| plan.saving()),
            ),
            &number(plan.map(|plan| plan.legs.len() as f64)),
            &as_text(&robots.join(" | ")),
            &as_text(&handovers.join(" | ")),
            &as_text(error.map_or("", |error| &error.message)),
            &result.revision,
        ])?;
    }
    writer.flush()
}
