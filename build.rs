//! Compiles the gRPC API with protox, so that building needs no protoc.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use prost::Message;
use protox::prost_reflect::prost_types::FileDescriptorSet;
use protox::prost_reflect::prost_types::field_descriptor_proto::{Label, Type};
use tonic_prost_build::Builder;

const FILES: [&str; 2] = ["baton/v1/planner.proto", "baton/v1/terrain.proto"];

/// A stream's scenarios and results stay bytes until they reach a worker. On the wire that is the same.
const LEFT_ENCODED: [(&str, &str); 2] =
    [("PlanStreamRequest", "scenarios"), ("PlanStreamResponse", "results")];

/// Messages that mirror `terrain::details`, and are converted by way of the JSON that both have.
const DETAILS: [&str; 7] =
    ["Parameter", "Action", "Stance", "ControlPoint", "Trajectory", "Driving", "Station"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut descriptors = protox::compile(FILES, ["proto"])?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    // The API as any client generates it, for the tests and the benchmark.
    tonic_prost_build::configure().compile_fds(descriptors.clone())?;

    // The same API tuned for speed; see src/api.
    for message in descriptors.file.iter_mut().flat_map(|file| &mut file.message_type) {
        let name = message.name().to_owned();
        for field in message.field.iter_mut().filter(|field| LEFT_ENCODED.contains(&(&name, field.name()))) {
            field.set_type(Type::Bytes);
            field.type_name = None;
        }
    }
    fs::create_dir_all(out.join("tuned"))?;
    with_json(tonic_prost_build::configure(), &descriptors)
        .out_dir(out.join("tuned"))
        .bytes(".")
        .extern_path(".baton.v1.Robot", "crate::api::Robot")
        .extern_path(".baton.v1.Leg", "crate::api::Leg")
        .compile_fds(descriptors)?;
    Ok(())
}

/// Gives messages their JSON from the schema, so that a new field cannot be forgotten.
fn with_json(mut builder: Builder, descriptors: &FileDescriptorSet) -> Builder {
    let messages = descriptors.file.iter().flat_map(|file| &file.message_type);
    for message in messages.filter(|message| DETAILS.contains(&message.name())) {
        let path = format!(".baton.v1.{}", message.name());
        let derive = "#[derive(serde::Serialize, serde::Deserialize)] #[serde(default, deny_unknown_fields)]";
        builder = builder.message_attribute(&path, derive);
        for field in &message.field {
            let attribute = match (field.label(), field.r#type()) {
                _ if (message.name(), field.name()) == ("Parameter", "value") => {
                    r#"with = "crate::api::json::nested""#
                }
                (Label::Optional, Type::String) => r#"skip_serializing_if = "String::is_empty""#,
                _ => continue,
            };
            builder =
                builder.field_attribute(format!("{path}.{}", field.name()), format!("#[serde({attribute})]"));
        }
    }
    builder
}
