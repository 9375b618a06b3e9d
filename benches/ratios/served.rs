//! Through the command line and a daemon.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use baton::unstable::Budgets;

use crate::daemon::{Daemon, Process, folder_bytes};
use crate::subject::{CLASSES, DISTINCT, MANY, Subject, preprocess};
use crate::{Figure, median, report, timed};

pub struct Served {
    pub daemon: Daemon,
    data: PathBuf,
    /// Seconds that `terrain add` took.
    added_in: f64,
}

impl Served {
    pub fn new(subject: &Subject) -> Self {
        let data = tempfile::tempdir_in(&subject.folder).unwrap().keep();
        let daemon = Daemon::start(&data, &[]);
        let added_in = seconds(daemon.command(&["terrain", "add", "map", &subject.path]).args(subject.flags));
        Self { daemon, data, added_in }
    }

    fn plan(&self, file: &Path, algorithm: &str) -> Command {
        self.daemon.command(&[
            "plan",
            file.to_str().unwrap(),
            "--terrain",
            "map",
            "--output",
            "jsonl",
            "--algorithm",
            algorithm,
        ])
    }

    /// For one scenario, with its routes, written as JSON.
    fn time(&self, subject: &Subject, count: usize, speeds: &str, algorithm: &str) -> Figure {
        let file = subject.file(count, 64, speeds);
        Figure::seconds(median(|| seconds(&mut self.plan(&file, algorithm))) / count as f64)
    }

    fn table_bytes(&self) -> u64 {
        let shown =
            self.daemon.command(&["terrain", "show", "map", "--output", "jsonl"]).output().unwrap().stdout;
        serde_json::from_slice::<serde_json::Value>(&shown).unwrap()["table_bytes"].as_u64().unwrap()
    }

    /// Kills the daemon, and times a new one from its start: to its first answer, and until its table is loaded.
    fn restart(&mut self, subject: &Subject) -> [f64; 2] {
        let one = subject.file(1, 64, CLASSES);
        self.daemon.process.0.kill().and_then(|()| self.daemon.process.0.wait()).unwrap();
        let (took, _) = timed(|| {
            self.daemon = Daemon::start(&self.data, &[]);
            seconds(&mut self.plan(&one, "auto"))
        });
        [took, took + timed(|| self.daemon.await_event("loaded the stored table")).0]
    }
}

fn seconds(command: &mut Command) -> f64 {
    let (took, status) = timed(|| command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap());
    assert!(status.success(), "{command:?}");
    took
}

pub fn end_to_end(subject: &Subject) {
    let mut served = Served::new(subject);
    let (paper, auto) =
        (served.time(subject, 100, CLASSES, "paper"), served.time(subject, 5 * MANY, CLASSES, "auto"));
    report("paper against auto, end to end with routes, three classes", &paper, &auto);
    let [restart, loaded] = [0, 1].map(|end| Figure::seconds(median(|| served.restart(subject)[end])));
    report(
        "terrain add, against restart until the matrix is loaded",
        &Figure::seconds(median(|| Served::new(subject).added_in)),
        &loaded,
    );
    report(
        "computing alone, against restart to first answer",
        &Figure::seconds(median(|| timed(|| preprocess(&subject.terrain)).0)),
        &restart,
    );
    report(
        "the matrix in memory, against the store on disk",
        &Figure::bytes(served.table_bytes()),
        &Figure::bytes(folder_bytes(&served.data)),
    );
}

pub fn memory(subject: &Subject) {
    let served = Served::new(subject);
    let mut generator =
        Process(subject.generator(1_000_000, 64, CLASSES).stdout(Stdio::piped()).spawn().unwrap());
    let scenarios = generator.0.stdout.take().unwrap();
    let mut client =
        Process(served.plan(Path::new("-"), "auto").stdin(scenarios).stdout(Stdio::null()).spawn().unwrap());
    let mut samples = Vec::new();
    while let Some(sample) = client.memory("VmRSS").zip(served.daemon.process.memory("VmRSS")) {
        samples.push([sample.0, sample.1]);
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(client.wait().success());
    let (early, late) = samples.split_at(samples.len() / 2);
    for (side, name) in ["client", "daemon"].into_iter().enumerate() {
        let peak =
            |samples: &[[u64; 2]]| Figure::bytes(samples.iter().map(|sample| sample[side]).max().unwrap());
        report(
            &format!("a million scenarios: the {name}'s first half, and its second"),
            &peak(early),
            &peak(late),
        );
    }
    let allowed = served.table_bytes() * 13 / 10 + 150_000_000;
    report(
        "1.3 × matrix + 150 MB, against the daemon's peak",
        &Figure::bytes(allowed),
        &Figure::bytes(served.daemon.process.memory("VmHWM").unwrap()),
    );
}

pub fn large(subject: &Subject) {
    let mut served = Served::new(subject);
    report(
        "the matrix that it replaces, against the index",
        &Figure::bytes(Budgets::matrix_bytes(&subject.terrain)),
        &Figure::bytes(served.table_bytes()),
    );
    let few = (2_000_000 / subject.terrain.vertex_count()).max(2);
    let (sweep, auto) =
        (served.time(subject, few, DISTINCT, "sweep"), served.time(subject, 100 * few, DISTINCT, "auto"));
    report("sweep against auto, end to end with routes, distinct speeds", &sweep, &auto);
    report(
        "8 GiB, against the daemon's peak",
        &Figure::bytes(8 << 30),
        &Figure::bytes(served.daemon.process.memory("VmHWM").unwrap()),
    );
    let (added, [restart, loaded]) =
        (Figure::seconds(served.added_in), served.restart(subject).map(Figure::seconds));
    report("terrain add, against restart to first answer", &added, &restart);
    report("terrain add, against restart until the index is loaded", &added, &loaded);
}
