//! What the tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::Channel;
use tonic::{Status, Streaming};

use crate::api::planner_service_client::PlannerServiceClient;
use crate::api::scheduler_service_client::SchedulerServiceClient;
use crate::api::terrain_service_client::TerrainServiceClient;
use crate::api::{self, plan_result::Outcome};
use crate::daemon::{BINARY, Daemon, eventually, isolated};

pub const DEPOT: &str = "examples/depot.json";
pub const SHIFT: &str = "examples/shift.json";
pub const JOBS: &str = "examples/jobs.jsonl";

pub fn short_or_long<T>(short: T, long: T) -> T {
    if std::env::var_os("LONG_TESTS").is_some() { long } else { short }
}

pub fn baton(arguments: &[&str]) -> Command {
    let mut command = isolated(BINARY);
    command.args(arguments);
    command
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self.out
    }

    pub fn lines(&self) -> Vec<Value> {
        json_lines(&self.out)
    }

    /// The command must have ended with this status, and said why in one last line.
    #[track_caller]
    pub fn fails(&self, code: i32, cause: &str) {
        let said: Vec<_> = self.err.lines().skip_while(|line| !line.starts_with("baton: ")).collect();
        assert!(
            self.code == Some(code) && said.len() == 1 && said[0].contains(cause),
            "{self:?} lacks {cause}"
        );
    }
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub trait Run {
    fn feed(&mut self, input: &str) -> Ran;

    fn run(&mut self) -> Ran {
        self.feed("")
    }
}

impl Run for Command {
    fn feed(&mut self, input: &str) -> Ran {
        let mut child =
            self.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn data(&self) -> PathBuf {
        self.0.path().join("data")
    }

    /// A daemon with a corridor as `site`.
    pub fn serve_corridor(&self, size: usize, flags: &[&str]) -> Daemon {
        self.serve(
            &[&["--load", &format!("site={}", self.write("site.csv", corridor(size, 1)))], flags].concat(),
        )
    }

    pub fn serve(&self, flags: &[&str]) -> Daemon {
        Daemon::start(&self.data(), flags)
    }
}

pub fn files_under(path: &Path) -> Vec<PathBuf> {
    let mut files = match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    };
    files.sort();
    files
}

impl Daemon {
    pub fn add(&self, name: &str, file: &str) -> String {
        self.command(&["terrain", "add", name, file]).run().ok()
    }

    pub fn plan(&self, file: &str, terrain: &str) -> Ran {
        self.command(&["plan", file, "--terrain", terrain, "--output", "jsonl"]).run()
    }

    pub fn show(&self, name: &str) -> Value {
        json_lines(&self.command(&["terrain", "show", name, "--output", "jsonl"]).run().ok()).remove(0)
    }

    pub fn await_loaded(&self, name: &str) {
        eventually("a loaded table", || (self.show(name)["table_loaded"] == true).then_some(()));
    }

    pub fn times_logged(&self, message: &str) -> usize {
        self.log().matches(&format!("\"message\":\"{message}\"")).count()
    }

    pub async fn channel(&self) -> Channel {
        Channel::from_shared(self.url.clone()).unwrap().connect().await.unwrap()
    }

    pub async fn planner(&self) -> PlannerServiceClient<Channel> {
        PlannerServiceClient::new(self.channel().await)
    }

    pub async fn scheduler(&self) -> SchedulerServiceClient<Channel> {
        SchedulerServiceClient::new(self.channel().await)
    }

    /// Ends once no thread has computed for a moment, which shows that abandoned work has stopped.
    pub fn await_idle(&self) {
        let ticks = || {
            let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.process.0.id())).unwrap();
            stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
        };
        eventually("the work to stop", || {
            let before = ticks();
            std::thread::sleep(std::time::Duration::from_millis(300));
            (ticks() == before).then_some(())
        });
    }

    pub async fn terrains(&self) -> TerrainServiceClient<Channel> {
        TerrainServiceClient::new(self.channel().await)
    }

    /// Needs `--metrics-listen`.
    pub fn http(&self, path: &str) -> String {
        let mut socket =
            std::net::TcpStream::connect(self.await_event("metrics")["address"].as_str().unwrap()).unwrap();
        write!(socket, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
        std::io::read_to_string(socket).unwrap().split_once("\r\n\r\n").unwrap().1.to_owned()
    }

    pub fn metric(&self, name: &str) -> f64 {
        self.http("/metrics")
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
            .unwrap_or(0.0)
    }
}

pub struct Stream {
    pub requests: mpsc::Sender<api::PlanStreamRequest>,
    pub responses: Streaming<api::PlanStreamResponse>,
}

impl Stream {
    pub async fn open(channel: Channel, terrain: &str) -> Result<Self, Status> {
        let (requests, receiver) = mpsc::channel(1);
        requests
            .send(api::PlanStreamRequest { terrain: terrain.into(), ..Default::default() })
            .await
            .unwrap();
        let responses =
            PlannerServiceClient::new(channel).plan_stream(ReceiverStream::new(receiver)).await?.into_inner();
        Ok(Self { requests, responses })
    }

    /// Sends one message, and waits for all its results while the stream stays open.
    pub async fn exchange(
        &mut self,
        request: api::PlanStreamRequest,
    ) -> Result<Vec<api::PlanResult>, Status> {
        let (count, mut results) = (request.scenarios.len(), Vec::new());
        let _ = self.requests.send(request).await;
        while results.len() < count {
            results.extend(self.responses.message().await?.unwrap().results);
        }
        Ok(results)
    }

    pub async fn plan(&mut self, scenario: api::Scenario) -> Result<api::PlanResult, Status> {
        Ok(self.exchange(batch(vec![scenario])).await?.remove(0))
    }
}

pub fn batch(scenarios: Vec<api::Scenario>) -> api::PlanStreamRequest {
    api::PlanStreamRequest { scenarios, ..Default::default() }
}

pub fn robot(id: &str, at: &str, speed: f64) -> api::Robot {
    api::Robot { id: id.into(), at: at.into(), speed, ..Default::default() }
}

pub fn job(pickup: &str, dropoff: &str, robots: Vec<api::Robot>) -> api::Scenario {
    api::Scenario {
        id: "job".into(),
        pickup: pickup.into(),
        dropoff: dropoff.into(),
        robots,
        ..Default::default()
    }
}

/// On the bundled depot, this takes 47.5 s.
pub fn relay() -> api::Scenario {
    job("dock", "shipping", vec![robot("tug", "dock", 1.0), robot("runner", "packing", 4.0)])
}

pub fn request(terrain: &str, scenario: api::Scenario) -> api::PlanRequest {
    api::PlanRequest { terrain: terrain.into(), scenario: Some(scenario), ..Default::default() }
}

/// The delivery time, or the error's message.
pub fn outcome(result: &api::PlanResult) -> Result<f64, &str> {
    match result.outcome.as_ref().unwrap() {
        Outcome::Plan(plan) => Ok(plan.delivery_time),
        Outcome::Error(error) => Err(&error.message),
    }
}

/// A lane table of vertices 0 to `size - 1` in a row.
pub fn corridor(size: usize, length: u32) -> String {
    (1..size).fold("from,to,length\n".to_owned(), |table, to| table + &format!("{},{to},{length}\n", to - 1))
}

/// On a corridor, this takes 100 times the length of a lane.
pub fn hundred_lanes() -> api::Scenario {
    job("0", "100", vec![robot("r", "0", 1.0)])
}

/// Jobs and robots of three speeds, spread over the first `size` vertices of a corridor.
pub fn corridor_shift(size: usize, robots: usize, jobs: usize) -> api::Shift {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut place = || rng.usize(..size).to_string();
    let robot = |n: usize| api::ShiftRobot {
        id: format!("r{n}"),
        at: place(),
        speed: [0.5, 1.2, 3.0][n % 3],
        ..Default::default()
    };
    let robots = (0..robots).map(robot).collect();
    let job = |n| api::Job { id: format!("j{n}"), pickup: place(), dropoff: place(), ..Default::default() };
    api::Shift { id: "shift".into(), robots, jobs: (0..jobs).map(job).collect(), ..Default::default() }
}

pub fn schedule_request(shift: api::Shift, effort: u32) -> api::ScheduleRequest {
    let options = Some(api::ScheduleOptions { effort: Some(effort), ..Default::default() });
    api::ScheduleRequest { terrain: "site".into(), shift: Some(shift), options, ..Default::default() }
}

/// The schedule, or the error's message.
pub fn schedule_of(result: Option<api::ScheduleResult>) -> Result<api::Schedule, String> {
    match result.unwrap().outcome.unwrap() {
        api::schedule_result::Outcome::Schedule(schedule) => Ok(schedule),
        api::schedule_result::Outcome::Error(error) => Err(error.message),
    }
}

pub const HUNDRED_LANES: &str =
    r#"{"id": "job", "pickup": 0, "dropoff": 100, "robots": [{"id": "r", "at": 0, "speed": 1}]}"#;
