//! `baton dispatch`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use tokio::signal::unix::{SignalKind, signal};

use super::console::say_notes;
use super::options::{self, MapArgs, PlannerArgs, Usage, switch};
use super::orders::VehicleArgs;
use super::serving::{Access, LogArgs, address, start_logging};
use super::shifts::{RuleArgs, SearchArgs};
use crate::dispatch::{self, Broker, BrokerTls, Config, Settings, Site, Vehicles};
use crate::engine::Prepared;
use crate::service::read_secret;
use baton_api::{self as api, VdaVersion};
use baton_formats::shifts::Entry;
use baton_formats::times::Calendar;
use baton_terrain::control::Progress;

/// Drive vehicles over VDA 5050, with jobs from a file or over gRPC
///
/// Baton is not a safety system: each vehicle must protect people and itself. Started again on the same data folder,
/// the dispatcher carries on, and does no job twice.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  baton dispatch examples/shift.json --map examples/depot.json --simulated --page-listen 127.0.0.1:8080\n  \
    baton dispatch --fleet examples/vehicles.csv --map examples/depot.json \\\n    --broker mqtt://127.0.0.1 --manufacturer acme --listen 127.0.0.1:50052"
)]
pub struct Args {
    /// One shift, or a table of jobs. Times below 1,000,000,000 count from the first start on the data folder
    shift: Option<PathBuf>,
    /// The robots, and in JSON the rules, if the shift gives none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE", required_unless_present = "shift")]
    fleet: Option<PathBuf>,
    /// The map; repeat it, or give a folder, for a building's nav graphs
    #[arg(long, env = "BATON_MAP", value_name = "FILE", required = true)]
    map: Vec<PathBuf>,
    /// Where jobs and orders are kept [default: baton-dispatch, or with --simulated a folder that is removed]
    #[arg(long, env = "BATON_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// Drive built-in simulated vehicles, with no broker
    #[arg(long, env = "BATON_SIMULATED", value_parser = switch())]
    simulated: bool,
    /// How many times as fast the time of simulated vehicles runs
    #[arg(long, env = "BATON_SPEED_UP", value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..=100))]
    speed_up: u16,
    /// Stop once every job has ended, with status 1 if any has failed
    #[arg(long, env = "BATON_UNTIL_DONE", value_parser = switch())]
    until_done: bool,
    /// Take jobs and operators' commands over gRPC here
    #[arg(long, env = "BATON_LISTEN", value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,
    /// Serve the live page over plain HTTP here; beyond loopback it needs --insecure
    #[arg(long, env = "BATON_PAGE_LISTEN", value_name = "ADDR", value_parser = address)]
    page_listen: Option<SocketAddr>,
    /// Serve /metrics and /healthz over plain HTTP here
    #[arg(long, env = "BATON_METRICS_LISTEN", value_name = "ADDR", value_parser = address)]
    metrics_listen: Option<SocketAddr>,
    /// How long a vehicle may be silent before the others go round it
    #[arg(long, env = "BATON_SILENT_AFTER", value_name = "TIME", default_value = "45s", value_parser = options::duration)]
    silent_after: Duration,
    /// How many ended jobs to remember, so that one that is submitted again is not done again
    #[arg(long, env = "BATON_KEEP_JOBS", value_name = "N", default_value_t = 50_000)]
    keep_jobs: usize,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    mqtt: BrokerArgs,
    #[command(flatten)]
    vehicles: VehicleArgs,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    files: MapArgs,
    #[command(flatten)]
    planner: PlannerArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Broker")]
struct BrokerArgs {
    /// mqtt://HOST[:PORT], or mqtts:// for TLS
    #[arg(long, env = "BATON_BROKER", value_name = "URL")]
    broker: Option<String>,
    /// The first level of each topic [default: uagv, or vda5050 for version 3.0]
    #[arg(long, env = "BATON_INTERFACE", value_name = "NAME")]
    interface: Option<String>,
    /// The name to give the broker
    #[arg(long, env = "BATON_BROKER_USER", value_name = "NAME")]
    broker_user: Option<String>,
    /// A file that holds its password
    #[arg(long, env = "BATON_BROKER_PASSWORD_FILE", value_name = "FILE", requires = "broker_user")]
    broker_password_file: Option<PathBuf>,
    /// The PEM certificate that signed the broker's [default: the system's authorities]
    #[arg(long, env = "BATON_BROKER_CA", value_name = "FILE")]
    broker_ca: Option<PathBuf>,
    /// A PEM client certificate for the broker
    #[arg(long, env = "BATON_BROKER_CERT", value_name = "FILE", requires_all = ["broker_key", "broker_ca"])]
    broker_cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(long, env = "BATON_BROKER_KEY", value_name = "FILE", requires = "broker_cert")]
    broker_key: Option<PathBuf>,
}

impl BrokerArgs {
    fn broker(&self, url: &str) -> Result<Broker> {
        let url: http::Uri = url
            .parse()
            .ok()
            .context(Usage("--broker: expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT]"))?;
        let (Some(scheme @ ("mqtt" | "mqtts")), Some(host)) = (url.scheme_str(), url.host()) else {
            bail!(Usage("--broker: expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT]"));
        };
        ensure!(
            url.authority().is_none_or(|authority| !authority.as_str().contains('@')),
            Usage("--broker: give credentials with --broker-user and --broker-password-file")
        );
        ensure!(
            scheme == "mqtts" || self.broker_ca.is_none(),
            Usage("--broker-ca needs a broker that starts with mqtts://")
        );
        let identity = self
            .broker_cert
            .clone()
            .zip(self.broker_key.clone())
            .map(|(certificate, key)| [certificate, key]);
        let password = self.broker_password_file.as_deref().map(read_secret).transpose()?;
        Ok(Broker {
            host: host.trim_matches(['[', ']']).to_owned(),
            port: url.port_u16().unwrap_or(if scheme == "mqtts" { 8883 } else { 1883 }),
            tls: (scheme == "mqtts").then(|| BrokerTls { authority: self.broker_ca.clone(), identity }),
            username: self.broker_user.clone(),
            password: password
                .map(|bytes| String::from_utf8_lossy(&bytes).trim_end_matches(['\r', '\n']).to_owned()),
        })
    }
}

impl Args {
    fn read_shift(&self) -> Result<api::Shift> {
        let fleet = self.files.shift_fleet(self.fleet.as_deref())?;
        let mut entry = Entry::default();
        entry.shift.calendar = fleet.shift.calendar.clone();
        if let Some(path) = &self.shift {
            let mut entries = self.files.shifts(self.files.input(path)?)?.entries();
            entry = entries.next().with_context(|| format!("{} has no shift", path.display()))??;
            ensure!(
                entries.next().is_none(),
                "{} has several shifts, and the dispatcher takes one",
                path.display()
            );
        }
        let mut entry = self.rules.complete(entry, &fleet);
        entry.fault.iter().try_for_each(|fault| bail!("{}", fault.replace('\n', "; ")))?;
        say_notes("the shift", &entry.notes);
        from_1970(
            &mut entry.shift,
            &self.files.text().time_zone.map_or_else(Calendar::local, Calendar::Zoned),
        );
        Ok(entry.shift)
    }
}

/// Times of day are today's, and dates with no zone are in `local`.
fn from_1970(shift: &mut api::Shift, local: &Calendar) {
    let today = local.midnight_before(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64());
    let midnight = match Calendar::of(&shift.calendar) {
        Calendar::Clock => today,
        Calendar::Dates => 0.0,
        Calendar::Seconds | Calendar::Zoned(_) => return,
    };
    let of_robots =
        shift.robots.iter_mut().flat_map(|robot| [Some(&mut robot.ready_at), robot.home_by.as_mut()]);
    let of_jobs = shift.jobs.iter_mut().flat_map(|job| {
        let api::Job { ready_at, pickup_by, dropoff_after, dropoff_by, due_at, known_at, .. } = job;
        [
            Some(ready_at),
            pickup_by.as_mut(),
            Some(dropoff_after),
            dropoff_by.as_mut(),
            due_at.as_mut(),
            known_at.as_mut(),
        ]
    });
    of_robots
        .chain(of_jobs)
        .flatten()
        .filter(|time| **time > 0.0)
        .for_each(|time| *time = local.at_wall(midnight + *time));
}

pub fn run(args: Args) -> Result<()> {
    args.access.check(args.listen, args.metrics_listen)?;
    ensure!(
        args.access.insecure || args.page_listen.is_none_or(|page| page.ip().to_canonical().is_loopback()),
        "--page-listen is not loopback, and the page has neither TLS nor tokens, so it needs --insecure"
    );
    let vehicles = match (&args.mqtt.broker, args.simulated) {
        (Some(url), false) => Vehicles::Behind(args.mqtt.broker(url)?),
        (None, true) => Vehicles::Simulated(args.speed_up.into()),
        _ => bail!(Usage("give either --broker URL or --simulated")),
    };
    let runtime = tokio::runtime::Runtime::new()?;
    let hangups = runtime.block_on(async { signal(SignalKind::hangup()) })?;
    start_logging(&args.log);
    let (mut shift, orders) = (args.read_shift()?, args.vehicles.options()?);
    args.vehicles.check_robots(&Vec::from_iter(shift.robots.iter().map(|robot| robot.id.clone())))?;
    let mut prepared = Prepared::new(args.files.read(&args.map)?.into(), args.planner.limits(&args.files));
    prepared.preprocess(args.planner.budgets(), &Progress::default())?;
    let interface = if orders.version() == VdaVersion::VdaVersion30 { "vda5050" } else { "uagv" };
    let settings = Settings {
        interface: args.mqtt.interface.unwrap_or_else(|| interface.into()),
        orders,
        search: args.search.order(None, api::routes(false)).options,
        threads: Some(args.planner.threads())
            .filter(|&threads| threads > 0)
            .unwrap_or_else(rayon::current_num_threads),
        silent_after: args.silent_after.as_secs_f64().max(1.0),
        kept_jobs: args.keep_jobs,
    };
    let scratch = (args.simulated && args.data_dir.is_none()).then(tempfile::tempdir).transpose()?;
    let config = Config {
        jobs: std::mem::take(&mut shift.jobs),
        site: Site::new(prepared, shift, settings)?,
        vehicles,
        data_dir: args.data_dir.unwrap_or_else(|| {
            scratch.as_ref().map_or("baton-dispatch".into(), |folder| folder.path().to_owned())
        }),
        until_done: args.until_done,
        listen: args.listen,
        metrics_listen: args.metrics_listen,
        page_listen: args.page_listen,
        credentials: Arc::new(args.access.credentials()?),
    };
    let ended = runtime.block_on(dispatch::run(config, hangups));
    runtime.shutdown_background();
    ended
}
