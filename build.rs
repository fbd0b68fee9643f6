//! Compiles the proto files with protox, so that building needs no `protoc`.

#[cfg(feature = "gate")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=proto");
    println!("cargo:rerun-if-changed=migrations");
    println!("cargo:rerun-if-changed=dashboard");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).include_imports(true);
    compiler.open_files(["feed", "market", "control"].map(|name| format!("haltline/v1/{name}.proto")))?;

    let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure().build_server(false).compile_fds(compiler.file_descriptor_set())?;

    // The servers are generated apart, since theirs sends the streams' messages as bytes encoded once,
    // and stops decoding a batch of ticks at its limit.
    std::fs::create_dir_all(out.join("servers"))?;
    tonic_prost_build::configure()
        .build_client(false)
        .out_dir(out.join("servers"))
        .extern_path(".haltline.v1", "crate::wire::pb")
        .extern_path(".haltline.v1.WatchResponse", "crate::ports::grpc::watch::Encoded")
        .extern_path(".haltline.v1.StatusUpdate", "crate::ports::grpc::watch::Encoded")
        .extern_path(".haltline.v1.PublishTradesRequest", "crate::ports::grpc::batch::Trades")
        .extern_path(".haltline.v1.PublishQuotesRequest", "crate::ports::grpc::batch::Quotes")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}

#[cfg(not(feature = "gate"))]
fn main() {}
