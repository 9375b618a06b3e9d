//! The `vda5050:` properties of a plant model, as openTCS's own VDA 5050 driver takes them.

use std::f64::consts::PI;

use anyhow::{Context, Result, anyhow};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::xml::{Properties, number};
use baton_terrain::Quoted;
use baton_terrain::details::{
    Action, Blocking, Driving, OrientationType, Parameter, Stance, Station, principal_angle,
};

pub const PREFIX: &str = "vda5050:";
/// What a vehicle's properties say for every point that does not.
pub const DEFAULTS: [&str; 3] = ["vda5050:mapId", "vda5050:deviationXY", "vda5050:deviationTheta"];

#[derive(Clone, Copy, PartialEq)]
pub enum Gear {
    Forward,
    Reverse,
}

/// Whether a property of a point, a path or a location is one of those that are carried into orders.
pub fn is_carried(name: &str) -> bool {
    let name = name.trim_start_matches(PREFIX);
    let stems = [
        "mapId",
        "deviation",
        "orientation",
        "rotationAllowed.",
        "destinationAction.pick.parameter.",
        "destinationAction.drop.parameter.",
    ];
    stems.iter().any(|stem| name.starts_with(stem)) || name.starts_with("action.") && !name.ends_with(".tags")
}

fn get<'a>(properties: &'a Properties, name: &str) -> Option<&'a str> {
    properties.get(&format!("{PREFIX}{name}")).map(|value| value.trim())
}

fn number_in(properties: &Properties, name: &str) -> Result<Option<f64>> {
    get(properties, name).map(|text| number(name, text)).transpose()
}

fn word<T: DeserializeOwned>(name: &str, text: &str) -> Result<T> {
    serde_json::from_value(text.trim().to_uppercase().into())
        .map_err(|_| anyhow!("{name}: unknown value {}", Quoted(text)))
}

pub fn radians(degrees: f64) -> f64 {
    principal_angle(degrees.to_radians())
}

pub fn map_id(properties: &Properties) -> &str {
    get(properties, "mapId").unwrap_or_default()
}

pub fn stance(properties: &Properties, theta: Option<f64>) -> Result<Stance> {
    Ok(Stance {
        theta,
        deviation_xy: number_in(properties, "deviationXY")?,
        deviation_theta: number_in(properties, "deviationTheta")?.map(f64::to_radians),
        actions: actions(properties)?,
        ..Stance::default()
    })
}

pub fn driving(properties: &Properties, gear: Gear) -> Result<Driving> {
    let name = |stem| format!("{stem}.{}", if gear == Gear::Forward { "forward" } else { "reverse" });
    let stated = number_in(properties, &name("orientation"))?.map(radians);
    let kind =
        get(properties, &name("orientationType")).map(|text| word("orientationType", text)).transpose()?;
    // Against its direction, a path is driven in reverse gear.
    let backs = gear == Gear::Reverse && stated.is_none();
    Ok(Driving {
        orientation: if backs { Some(PI) } else { stated },
        orientation_type: if backs { Some(OrientationType::Tangential) } else { kind },
        rotation_allowed: get(properties, &name("rotationAllowed"))
            .map(|text| text.eq_ignore_ascii_case("true")),
        actions: actions(properties)?,
        ..Driving::default()
    })
}

pub fn station(name: &str, properties: &Properties) -> Result<Station> {
    let (pick, drop) = (
        parameters(properties, "destinationAction.pick")?,
        parameters(properties, "destinationAction.drop")?,
    );
    Ok(Station { name: name.to_owned(), height: None, pick, drop })
}

fn starting_with<'a>(
    properties: &'a Properties,
    stem: &str,
) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
    let stem = format!("{PREFIX}{stem}");
    properties
        .range(stem.clone()..)
        .map_while(move |(name, value)| Some((name.strip_prefix(&stem)?, &**value)))
}

pub fn actions(properties: &Properties) -> Result<Vec<Action>> {
    let action = |(index, kind): (&str, &str)| {
        let own = |field| get(properties, &format!("action.{index}.{field}"));
        Ok(Action {
            action_type: kind.trim().to_owned(),
            blocking_type: own("blockingType")
                .map_or(Ok(Blocking::None), |text| word("blockingType", text))?,
            description: String::new(),
            parameters: parameters(properties, &format!("action.{index}"))?,
            when: own("when")
                .into_iter()
                .flat_map(|list| list.split('|'))
                .map(|text| word("when", text))
                .collect::<Result<_>>()?,
        })
    };
    starting_with(properties, "action.").filter(|(index, _)| !index.contains('.')).map(action).collect()
}

fn parameters(properties: &Properties, action: &str) -> Result<Vec<Parameter>> {
    let parameter = |(key, text): (&str, &str)| {
        let value: Value = match text.split_once(':') {
            Some(("float", digits)) => number(key, digits)?.into(),
            Some(("integer", digits)) => digits
                .trim()
                .parse::<i64>()
                .ok()
                .with_context(|| format!("{key}: {} is not a whole number", Quoted(digits)))?
                .into(),
            Some(("boolean", truth)) => truth.trim().eq_ignore_ascii_case("true").into(),
            Some(("string", text)) => text.into(),
            _ => text.into(),
        };
        Ok(Parameter { key: key.to_owned(), value })
    };
    starting_with(properties, &format!("{action}.parameter.")).map(parameter).collect()
}
