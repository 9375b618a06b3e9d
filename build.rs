//! Compiles the gRPC API with protox, so that building needs no protoc.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use prost::Message;
use protox::prost_reflect::prost_types::field_descriptor_proto::Type;

/// A stream's scenarios and results stay bytes until they reach a worker. On the wire that is the same.
const LEFT_ENCODED: [(&str, &str); 2] =
    [("PlanStreamRequest", "scenarios"), ("PlanStreamResponse", "results")];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut descriptors = protox::compile(["baton/v1/planner.proto", "baton/v1/terrain.proto"], ["proto"])?;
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
    tonic_prost_build::configure()
        .out_dir(out.join("tuned"))
        .bytes(".")
        .extern_path(".baton.v1.Robot", "crate::api::Robot")
        .extern_path(".baton.v1.Leg", "crate::api::Leg")
        .compile_fds(descriptors)?;
    Ok(())
}
