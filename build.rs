//! Compiles the gRPC API with protox, so that building needs no protoc.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let descriptors = protox::compile(["baton/v1/planner.proto", "baton/v1/terrain.proto"], ["proto"])?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    // The API as any client generates it, for the tests and the benchmark.
    tonic_prost_build::configure().compile_fds(descriptors.clone())?;
    // The same with two messages of our own, which hold nearly all the strings; see src/api.
    fs::create_dir_all(out.join("tuned"))?;
    tonic_prost_build::configure()
        .out_dir(out.join("tuned"))
        .extern_path(".baton.v1.Robot", "crate::api::Robot")
        .extern_path(".baton.v1.Leg", "crate::api::Leg")
        .compile_fds(descriptors)?;
    Ok(())
}
