//! Compiles the gRPC API with protox, so that building needs no protoc.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use prost::Message;
use protox::prost_reflect::prost_types::field_descriptor_proto::{Label, Type};
use protox::prost_reflect::prost_types::{FieldDescriptorProto, FileDescriptorSet};
use tonic_prost_build::Builder;

const FILES: [&str; 4] = [
    "baton/v1/dispatcher.proto",
    "baton/v1/planner.proto",
    "baton/v1/scheduler.proto",
    "baton/v1/terrain.proto",
];

/// These stay bytes until they are worked on. On the wire that is the same.
const LEFT_ENCODED: [(&str, &str); 4] = [
    ("PlanStreamRequest", "scenarios"),
    ("PlanStreamResponse", "results"),
    ("PutRequest", "part"),
    ("ExportResponse", "part"),
];

/// Messages that mirror `terrain::details`, and are converted by way of the JSON that both have.
const DETAILS: [&str; 7] =
    ["Parameter", "Action", "Stance", "ControlPoint", "Trajectory", "Driving", "Station"];

/// Messages that users write in files. A field that has its default is left out.
const QUESTIONS: [&str; 4] = ["Shift", "ShiftRobot", "Job", "ClosedLane"];
/// Messages that Baton writes, numbers in full, and also reads back.
const ANSWERS: [&str; 8] =
    ["Schedule", "Itinerary", "Stop", "Delivery", "Unassigned", "Summary", "TimeShares", "Release"];
/// Their fields that name vertices, and so take positions too.
const PLACES: [&str; 10] = [
    "at",
    "home",
    "pickup",
    "dropoff",
    "from",
    "to",
    "handover_at",
    "buffers",
    "chargers",
    "expected_pickups",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut descriptors = protox::compile(FILES, ["proto"])?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    // The API as any client generates it, for the tests.
    tonic_prost_build::configure().compile_fds(descriptors.clone())?;

    // The same API tuned for speed; see src/lib.rs.
    for message in descriptors.file.iter_mut().flat_map(|file| &mut file.message_type) {
        let name = message.name().to_owned();
        for field in message.field.iter_mut().filter(|field| LEFT_ENCODED.contains(&(&name, field.name()))) {
            field.set_type(Type::Bytes);
            field.type_name = None;
        }
    }
    fs::create_dir_all(out.join("tuned"))?;
    fs::write(out.join("tuned/shapes.rs"), shapes(&descriptors))?;
    with_json(tonic_prost_build::configure(), &descriptors)
        .out_dir(out.join("tuned"))
        .codec_path("crate::codec::Bounded")
        .bytes(".")
        .extern_path(".baton.v1.Robot", "crate::Robot")
        .extern_path(".baton.v1.Leg", "crate::Leg")
        .compile_fds(descriptors)?;
    Ok(())
}

/// Each message's lists, for src/swelling.rs.
fn shapes(descriptors: &FileDescriptorSet) -> String {
    let shape = |field: &FieldDescriptorProto| {
        let (name, is_list) =
            (field.type_name().trim_start_matches(".baton.v1."), field.label() == Label::Repeated);
        let (bytes_each, inner) = match field.r#type() {
            // A map's entry: two strings in a table that is partly empty.
            Type::Message if name.contains('.') => ("128".into(), "&[]".into()),
            Type::Message if is_list => {
                (format!("size_of::<{name}>()"), format!("<{name} as swelling::Shaped>::FIELDS"))
            }
            Type::Message => ("0".into(), format!("<{name} as swelling::Shaped>::FIELDS")),
            Type::String | Type::Bytes if is_list => ("32".into(), "&[]".to_owned()),
            _ => return None,
        };
        Some(format!(
            "swelling::Field {{ tag: {}, bytes_each: {bytes_each}, inner: {inner} }},",
            field.number()
        ))
    };
    let messages = descriptors.file.iter().flat_map(|file| &file.message_type);
    let implementations = messages.map(|message| {
        let fields = message.field.iter().filter(|_| !message.name().ends_with("Response"));
        let (name, fields) = (message.name(), fields.filter_map(shape).collect::<String>());
        format!(
            "impl swelling::Shaped for {name} {{ const FIELDS: &'static [swelling::Field] = &[{fields}]; }}\n"
        )
    });
    implementations.collect()
}

/// Gives messages their JSON from the schema, so that a new field cannot be forgotten.
fn with_json(mut builder: Builder, descriptors: &FileDescriptorSet) -> Builder {
    let messages = descriptors.file.iter().flat_map(|file| &file.message_type);
    for message in messages {
        let (name, path) = (message.name(), format!(".baton.v1.{}", message.name()));
        if ![&DETAILS[..], &QUESTIONS, &ANSWERS].concat().contains(&name) {
            continue;
        }
        let derive = "#[derive(serde::Serialize, serde::Deserialize)]";
        builder = builder.message_attribute(
            &path,
            format!(r#"{derive} #[serde(default, deny_unknown_fields, expecting = "an object")]"#),
        );
        for field in &message.field {
            let attributes =
                if DETAILS.contains(&name) { of_detail(name, field) } else { of_shift(name, field) };
            builder = builder
                .field_attribute(format!("{path}.{}", field.name()), format!("#[serde({attributes})]"));
        }
    }
    builder
}

fn of_detail(message: &str, field: &FieldDescriptorProto) -> String {
    match (field.label(), field.r#type()) {
        _ if (message, field.name()) == ("Parameter", "value") => r#"with = "json::nested""#,
        (Label::Optional, Type::String) => r#"skip_serializing_if = "String::is_empty""#,
        _ => "",
    }
    .into()
}

fn of_shift(message: &str, field: &FieldDescriptorProto) -> String {
    let (name, optional) = (field.name(), if field.proto3_optional() { "optional_" } else { "" });
    let plural = if field.label() == Label::Repeated { "s" } else { "" };
    let reader = match field.r#type() {
        Type::Enum => format!(r#"with = "json::{name}""#),
        Type::String if PLACES.contains(&name) => format!(r#"deserialize_with = "json::place{plural}""#),
        Type::String => format!(r#"deserialize_with = "json::id{plural}""#),
        Type::Double => format!(r#"deserialize_with = "json::{optional}number""#),
        Type::Bool => format!(r#"deserialize_with = "json::{optional}truth""#),
        _ => r#"deserialize_with = "lenient::or_default""#.into(),
    };
    let is_spared = match message {
        "Stop" => matches!(name, "job" | "partner" | "route" | "pinned" | "held_up" | "charge"),
        "Schedule" => matches!(name, "traffic" | "calendar"),
        "TimeShares" => name == "charging",
        _ => QUESTIONS.contains(&message) && name != "jobs",
    };
    let writer = if is_spared { r#", skip_serializing_if = "json::is_default""# } else { "" };
    // In a file, a schedule of the user's own is read into the same field; see `formats::shifts`.
    let alias = if name == "previous" { r#", alias = "schedule""# } else { "" };
    // gRPC's own JSON has the names in camel case.
    let camel = if field.json_name() == name {
        String::new()
    } else {
        format!(r#", alias = "{}""#, field.json_name())
    };
    format!("{reader}{writer}{alias}{camel}")
}
