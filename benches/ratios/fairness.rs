//! A light request alone, and beside heavy work.

use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tokio::runtime::Builder;

use crate::daemon::{Process, warehouse};
use crate::served::Served;
use crate::subject::{CLASSES, DISTINCT, MANY, Subject};
use crate::wire::{api, connect, message};
use crate::{Figure, lane_rules, report, timed};

const CALLS: usize = 3000;
const LONGEST: Duration = Duration::from_secs(30);

/// The median and the 99th percentile of single `Plan` calls, a millisecond apart.
fn light_calls(subject: &Subject, served: &Served) -> [Figure; 2] {
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let mut client =
        api::planner_service_client::PlannerServiceClient::new(runtime.block_on(connect(&served.daemon.url)));
    let call = |line| {
        std::thread::sleep(Duration::from_millis(1));
        let request =
            api::PlanRequest { terrain: "map".into(), scenario: Some(message(line)), ..Default::default() };
        timed(|| runtime.block_on(client.plan(request)).unwrap()).0
    };
    let started = Instant::now();
    let mut times: Vec<_> =
        subject.lines(CALLS, 64, CLASSES).take_while(|_| started.elapsed() < LONGEST).map(call).collect();
    times.sort_by(f64::total_cmp);
    [50, 99].map(|percent| Figure::seconds(times[times.len() * percent / 100]))
}

/// Runs each command over and over for as long as `measure` takes.
fn beside<T>(commands: Vec<Vec<Command>>, measure: impl FnOnce() -> T) -> T {
    let is_over = &AtomicBool::new(false);
    let repeat = |mut turns: Vec<Command>| {
        for turn in (0..turns.len()).cycle().take_while(|_| !is_over.load(Relaxed)) {
            let mut client =
                Process(turns[turn].stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
            // These clients stand for other machines, and must not take the cores that are being measured.
            let _ =
                rustix::process::setpriority_process(Some(rustix::process::Pid::from_child(&client.0)), 19);
            while !is_over.load(Relaxed)
                && client.0.try_wait().unwrap().inspect(|status| assert!(status.success())).is_none()
            {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    };
    std::thread::scope(|scope| {
        commands.into_iter().for_each(|turns| drop(scope.spawn(move || repeat(turns))));
        std::thread::sleep(Duration::from_secs(1));
        let measured = measure();
        is_over.store(true, Relaxed);
        measured
    })
}

pub fn beside_heavy_work(subject: &Subject) {
    let (served, ruled) = (Served::new(subject), lane_rules::with_limits(subject));
    let command = |arguments: &[&str]| served.daemon.command(arguments);
    assert!(command(&["terrain", "add", "ruled", &ruled.path]).output().unwrap().status.success());
    let file = |name: &str, content: &[u8]| {
        let path = subject.folder.path().join(name);
        std::fs::write(&path, content).map(|()| path.display().to_string()).unwrap()
    };
    let crowds = ruled.file(20, 3000, DISTINCT).display().to_string();
    let stream = subject.file(MANY, 64, CLASSES).display().to_string();
    let shift = file(
        "shift.json",
        &subject
            .generator(1, 40, CLASSES)
            .args(["--rate", "1200", "--duration", "20m"])
            .output()
            .unwrap()
            .stdout,
    );
    let maps = [30, 31].map(|racks| file(&format!("{racks}.map"), warehouse(racks, 40, 0).as_bytes()));
    let copies = |count, arguments: &[&str]| (0..count).map(|_| vec![command(arguments)]).collect::<Vec<_>>();
    let plans = || copies(4, &["plan", &crowds, "--terrain", "ruled", "--algorithm", "sweep"]);
    let schedules = || copies(4, &["schedule", &shift, "--terrain", "map", "--time-limit", "3"]);
    let uploads = || vec![Vec::from(maps.each_ref().map(|map| command(&["terrain", "add", "other", map])))];
    let loads = [
        ("heavy plans", plans()),
        ("schedules", schedules()),
        ("preprocessing", uploads()),
        ("a full stream", copies(1, &["plan", &stream, "--terrain", "map", "--output", "jsonl"])),
        ("the first three", [plans(), schedules(), uploads()].into_iter().flatten().collect()),
    ];
    let alone = light_calls(subject, &served);
    for (name, load) in loads {
        let loaded = beside(load, || light_calls(subject, &served));
        report(&format!("Plan's median beside {name}, and alone"), &loaded[0], &alone[0]);
        report(&format!("Plan's 99th percentile beside {name}, and alone"), &loaded[1], &alone[1]);
    }
}
