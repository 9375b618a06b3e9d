//! `baton serve`

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use bytesize::ByteSize;
use tokio::signal::unix::{SignalKind, signal};

use super::options::{self, MapArgs, PlannerArgs, switch};
use super::serving::{Access, LogArgs, address, start_logging};
use crate::service::{self, Config, Limits};

/// Run the daemon
#[derive(clap::Args)]
#[command(after_help = "Example:\n  baton serve --data-dir baton-data --load depot=examples/depot.json")]
pub struct Args {
    /// Where terrains and their tables are kept
    #[arg(long, env = "BATON_DATA_DIR", value_name = "DIR", default_value = "baton-data")]
    data_dir: PathBuf,
    /// The gRPC address; port 0 takes a free one, which the log names
    #[arg(long, env = "BATON_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:50051", value_parser = address)]
    listen: SocketAddr,
    /// Make sure that this name has this map before serving; give one for each
    #[arg(long, env = "BATON_LOAD", value_name = "NAME=FILE", value_parser = options::pair)]
    load: Vec<(String, String)>,
    /// Serve /metrics and /healthz over plain HTTP here
    #[arg(long, env = "BATON_METRICS_LISTEN", value_name = "ADDR", value_parser = address)]
    metrics_listen: Option<SocketAddr>,
    #[command(flatten)]
    log: LogArgs,
    /// How long open calls may go on after SIGTERM
    #[arg(long, env = "BATON_DRAIN_TIMEOUT", value_name = "TIME", default_value = "10s", value_parser = options::duration)]
    drain_timeout: Duration,
    /// How long a peer may be silent before it is pinged, and again before it is dropped
    #[arg(long, env = "BATON_KEEPALIVE", value_name = "TIME", default_value = "30s", value_parser = options::duration)]
    keepalive: Duration,
    /// Stop when standard input closes, so as never to outlive the program that started the daemon
    #[arg(long, env = "BATON_STOP_WITH_INPUT", value_parser = switch())]
    stop_with_input: bool,
    #[command(flatten)]
    access: Access,
    /// The most that loaded tables and the work under way may take together
    #[arg(
        long,
        env = "BATON_MEMORY_BUDGET",
        value_name = "SIZE",
        default_value = "8GiB",
        help_heading = "Limits"
    )]
    memory_budget: ByteSize,
    /// The largest gRPC message to accept
    #[arg(
        long,
        env = "BATON_MAX_MESSAGE_SIZE",
        value_name = "SIZE",
        default_value = "16MiB",
        help_heading = "Limits"
    )]
    max_message_size: ByteSize,
    /// The most open streams, and also the most single calls under way
    #[arg(long, env = "BATON_MAX_STREAMS", value_name = "N", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(1..=1_000_000), help_heading = "Limits")]
    max_streams: u32,
    #[command(flatten)]
    planner: PlannerArgs,
    #[command(flatten)]
    files: MapArgs,
}

pub fn run(args: Args) -> Result<()> {
    args.access.check(Some(args.listen), args.metrics_listen)?;
    let runtime = tokio::runtime::Runtime::new()?;
    let hangups = runtime.block_on(async { signal(SignalKind::hangup()) })?;
    start_logging(&args.log);
    if args.stop_with_input {
        std::thread::Builder::new().spawn(stop_when_input_ends)?;
    }
    let read = |(name, file): &(String, String)| {
        let import = args.files.import(&[file.into()])?;
        import.notes.iter().for_each(|note| tracing::warn!(terrain = ?name, ?note, "read a map"));
        Ok((name.clone(), import.terrain))
    };
    let config = Config {
        load: args.load.iter().map(read).collect::<Result<_>>()?,
        credentials: Arc::new(args.access.credentials()?),
        listen: args.listen,
        metrics_listen: args.metrics_listen,
        budgets: args.planner.budgets(),
        memory_budget: args.memory_budget.0.min(i64::MAX as u64),
        limits: Limits {
            terrain: args.files.limits(),
            scenario: args.planner.limits(&args.files),
            message_bytes: args.max_message_size.0 as usize,
            streams: args.max_streams,
        },
        threads: args.planner.threads(),
        keepalive: args.keepalive.clamp(Duration::from_millis(100), Duration::from_secs(7200)),
        drain_timeout: args.drain_timeout,
        data_dir: args.data_dir,
    };
    let served = runtime.block_on(service::serve(config, hangups));
    // Preprocessing that is still running is not waited for: the store is safe against a stop at any moment.
    runtime.shutdown_background();
    served
}

fn stop_when_input_ends() {
    use rustix::process::{Signal, getpid, kill_process};
    // An error ends the input too, and a process may always signal itself.
    let _ = io::copy(&mut io::stdin().lock(), &mut io::sink());
    let _ = kill_process(getpid(), Signal::TERM);
}
