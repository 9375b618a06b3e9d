//! The real binary, as a daemon on loopback. The benchmark uses this too.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

pub const BINARY: &str = env!("CARGO_BIN_EXE_baton");

/// A command that the developer's own `BATON_*` variables do not reach.
pub fn isolated(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("BATON_")) {
        command.env_remove(name);
    }
    command
}

/// Polls until `check` gives something. The limit only keeps a broken test from hanging.
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// A process that does not outlive its test.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("a process to end", || self.0.try_wait().unwrap())
    }

    /// `VmRSS` for now or `VmHWM` for the peak, in bytes. `None` once the process has ended.
    pub fn memory(&self, field: &str) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).ok()?;
        Some(1024 * status.split_once(field)?.1.split_whitespace().nth(1)?.parse::<u64>().ok()?)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Dropping it is a SIGKILL.
pub struct Daemon {
    pub process: Process,
    pub address: String,
    pub url: String,
    log: Arc<Mutex<String>>,
}

impl Daemon {
    pub fn start(data: &Path, flags: &[&str]) -> Self {
        Self::start_with(isolated(BINARY), data, flags)
    }

    /// `command` is the binary, or something that ends by running it.
    pub fn start_with(mut command: Command, data: &Path, flags: &[&str]) -> Self {
        command.arg("serve").arg("--data-dir").arg(data).args(flags).env("BATON_LISTEN", "127.0.0.1:0");
        let mut process =
            Process(command.env("BATON_LOG_FORMAT", "json").stderr(Stdio::piped()).spawn().unwrap());
        let (log, lines) =
            (Arc::<Mutex<String>>::default(), BufReader::new(process.0.stderr.take().unwrap()).lines());
        let shared = Arc::clone(&log);
        std::thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| *shared.lock().unwrap() += &(line + "\n"))
        });
        let mut daemon = Self { process, address: String::new(), url: String::new(), log };
        daemon.address = daemon.await_event("listening")["address"].as_str().unwrap().to_owned();
        daemon.url = format!("http://{}", daemon.address);
        daemon
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// The first log event with this message.
    pub fn await_event(&self, message: &str) -> serde_json::Value {
        eventually(message, || {
            let log = self.log();
            assert!(!log.starts_with("baton:"), "{log}");
            log.lines()
                .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
                .find(|event| event["message"] == message)
        })
    }

    /// A command of the binary's, aimed at this daemon.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = isolated(BINARY);
        command.args(arguments).args(["--server", &self.url]);
        command
    }
}

pub fn folder_bytes(path: &Path) -> u64 {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| folder_bytes(&entry.path())).sum(),
        Err(_) => path.metadata().map_or(0, |about| about.len()),
    }
}

/// A MovingAI map of racks, ten cells by two, between aisles one cell wide, with an open floor at each end.
pub fn warehouse(racks_across: usize, racks_down: usize, floor: usize) -> String {
    let (width, height) = (2 * floor + 11 * racks_across + 1, 3 * racks_down + 1);
    let is_rack = |x: usize, y: usize| {
        (floor..width - floor).contains(&x) && !(x - floor).is_multiple_of(11) && !y.is_multiple_of(3)
    };
    let row = |y| (0..width).map(|x| if is_rack(x, y) { 'T' } else { '.' }).chain(['\n']).collect::<String>();
    format!("type octile\nheight {height}\nwidth {width}\nmap\n{}", (0..height).map(row).collect::<String>())
}
