//! Generates the API as any client does, for the tests and the benchmark. The daemon's own is in `crates/api`.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut files: Vec<_> = std::fs::read_dir("proto/baton/v1")?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<_>>()?;
    files.sort();
    Ok(tonic_prost_build::configure().compile_fds(protox::compile(files, ["proto"])?)?)
}
