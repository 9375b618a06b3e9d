//! Kills, damage and full disks.

use std::fs;
use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use crate::daemon::{BINARY, Daemon, Process, eventually, folder_bytes, isolated, warehouse};
use crate::support::*;

const COMPUTED: &str = "computed the table";

fn snapshot(folder: &Path) -> Vec<Vec<u8>> {
    files_under(folder).iter().map(|file| fs::read(file).unwrap()).collect()
}

/// A stopped daemon's folder with one terrain, and scenarios with their answers.
fn stored_site(flags: &[&str]) -> (Folder, String, String) {
    let folder = Folder::new();
    let (daemon, map) = (folder.serve(flags), folder.write("site.map", warehouse(3, 8, 5)));
    let jobs = folder.write("jobs.jsonl", baton(&["scenarios", "--map", &map]).run().ok());
    daemon.add("site", &map);
    let answers = daemon.plan(&jobs, "site").ok();
    assert_eq!(answers.lines().count(), 100);
    daemon.await_event(COMPUTED);
    (folder, jobs, answers)
}

#[test]
fn a_restart_after_sigkill_gives_the_same_answers_without_recomputing() {
    for flags in [&[][..], &["--matrix-budget", "0"]] {
        let (folder, jobs, answers) = stored_site(flags);
        let daemon = folder.serve(flags);
        assert!(daemon.plan(&jobs, "site").ok() == answers);
        daemon.await_event("loaded the stored table");
        assert_eq!(daemon.times_logged(COMPUTED), 0);
    }
}

#[test]
fn a_table_follows_a_changed_budget() {
    let (folder, jobs, answers) = stored_site(&[]);
    let daemon = folder.serve(&["--matrix-budget", "0"]);
    daemon.await_loaded("site");
    assert!(daemon.show("site")["table_kind"] == "INDEX" && daemon.plan(&jobs, "site").ok() == answers);
}

fn is_half_written(folder: &Folder) -> bool {
    !files_under(&folder.data().join("scratch")).is_empty()
}

#[test]
fn kills_at_random_moments_lose_nothing_that_was_acknowledged() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(5));
    let job = folder.write("jobs.jsonl", format!("{HUNDRED_LANES}\n{HUNDRED_LANES}"));
    let map = |length| folder.write("map.csv", corridor(1500, length));
    let mut daemon = folder.serve(&[]);
    daemon.add("bystander", DEPOT);
    let started = Instant::now();
    daemon.add("site", &map(1));
    // Kills fall within a window for Deletes and one for Puts. Each adapts until about a third come too late.
    let (mut windows, mut stored, mut acknowledged) =
        ([started.elapsed() / 4, started.elapsed() * 2], Some(1), 0);
    let rounds = short_or_long(20, 200);
    let (mut round, mut torn) = (0, 0);
    while round < rounds || torn == 0 || acknowledged == 0 {
        round += 1;
        assert!(round < 50 * rounds, "{torn} kills fell inside a write, and {acknowledged} after it");
        let wanted = (stored.is_none() || rng.u8(..3) > 0).then_some(round + 2);
        let mut command = match wanted {
            Some(length) => daemon.command(&["terrain", "add", "site", &map(length)]),
            None => daemon.command(&["terrain", "remove", "site"]),
        };
        let mut client = Process(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        let window = &mut windows[usize::from(wanted.is_some())];
        std::thread::sleep(window.mul_f64(rng.f64()));
        drop(daemon);
        let was_acknowledged = client.wait().success();
        *window = window.mul_f64(if was_acknowledged { 0.8 } else { 1.12 });
        torn += u32::from(wanted.is_some() && !was_acknowledged && is_half_written(&folder));
        daemon = folder.serve(&[]);
        let ran = daemon.plan(&job, "site");
        let found = ran
            .lines()
            .first()
            .map(|result| (result["plan"]["delivery_time"].as_f64().unwrap() / 100.0) as u32);
        assert!(ran.code == Some(0) || ran.err.contains("NOT_FOUND"), "{ran:?}");
        assert!(
            found == wanted || !was_acknowledged && found == stored,
            "round {round}: {found:?}, after {stored:?} and {wanted:?}"
        );
        assert_eq!(daemon.plan(JOBS, "bystander").lines()[0]["plan"]["delivery_time"], 47.5);
        assert_eq!(
            fs::read_dir(folder.data().join("terrains")).unwrap().count(),
            1 + usize::from(found.is_some())
        );
        assert!(!daemon.log().contains("damaged"), "{}", daemon.log());
        (stored, acknowledged) = (found, acknowledged + u32::from(was_acknowledged));
    }
    println!("{acknowledged} of {round} changes were acknowledged before the kill, and {torn} half written");
}

type Damage = fn(&Path);

const DAMAGES: [Damage; 3] = [
    |file| {
        fs::write(
            file,
            fs::read(file)
                .unwrap()
                .iter()
                .enumerate()
                .map(|(n, byte)| byte ^ u8::from(n % 50 == 20))
                .collect::<Vec<_>>(),
        )
        .unwrap()
    },
    |file| {
        fs::write(file, &fs::read(file).unwrap()[..fs::metadata(file).unwrap().len().min(200) as usize / 2])
            .unwrap()
    },
    |file| fs::remove_file(file).unwrap(),
];

#[test]
fn a_damaged_cut_or_missing_matrix_is_rebuilt_while_requests_are_answered() {
    let (folder, jobs, answers) = stored_site(&[]);
    for (damage, name) in
        DAMAGES.iter().flat_map(|damage| ["/db", "/layout", "/blobs/"].map(|name| (damage, name)))
    {
        files_under(&folder.data().join("tables"))
            .iter()
            .filter(|file| file.to_str().unwrap().contains(name))
            .for_each(|file| damage(file));
        let daemon = folder.serve(&[]);
        assert!(daemon.plan(&jobs, "site").ok() == answers);
        daemon.await_event(COMPUTED);
        assert!(daemon.plan(&jobs, "site").ok() == answers);
    }
}

#[test]
fn a_damaged_catalog_is_reported_and_nothing_is_touched() {
    let (folder, ..) = stored_site(&[]);
    for damage in DAMAGES {
        damage(&folder.data().join("catalog"));
        let before = snapshot(&folder.data());
        baton(&["serve", "--listen", "127.0.0.1:0", "--data-dir", &folder.path("data")])
            .run()
            .fails(1, "its catalog is");
        assert!(snapshot(&folder.data()) == before);
    }
}

#[test]
fn a_damaged_map_is_reported_kept_and_mended_by_adding_it_again() {
    let (folder, jobs, answers) = stored_site(&[]);
    for damage in DAMAGES {
        files_under(&folder.data().join("terrains"))
            .iter()
            .filter(|file| file.to_str().unwrap().contains("/blobs/"))
            .for_each(|file| damage(file));
        let (before, daemon) = (snapshot(&folder.data().join("terrains")), folder.serve(&[]));
        daemon.plan(&jobs, "site").fails(1, "DATA_LOSS");
        daemon.command(&["backup", &folder.path("backup")]).run().fails(1, "DATA_LOSS");
        assert!(
            daemon.show("site")["state"] == "DAMAGED" && snapshot(&folder.data().join("terrains")) == before
        );
        daemon.add("site", &folder.path("site.map"));
        drop(daemon);
        assert!(folder.serve(&[]).plan(&jobs, "site").ok() == answers);
    }
}

/// A daemon on which `big` cannot be written must fail that Put and nothing else.
fn assert_only_the_put_fails(daemon: &Daemon, big: &str) {
    daemon.add("site", DEPOT);
    daemon.command(&["terrain", "add", "site", big]).run().fails(1, "RESOURCE_EXHAUSTED");
    assert_eq!(daemon.plan(JOBS, "site").lines()[0]["plan"]["delivery_time"], 47.5);
    daemon.add("small", "examples/lanes.csv");
}

/// Lengths with no pattern, so that the matrix does not pack.
fn noisy_map(folder: &Folder) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let lanes: String =
        (0..6000).map(|n| format!("{},{},{}\n", n % 2000, rng.u32(..2000), rng.f64())).collect();
    folder.write("noisy.csv", format!("from,to,length\n{lanes}"))
}

#[test]
fn a_failing_write_fails_that_put_and_nothing_else() {
    let folder = Folder::new();
    let mut limited = isolated("sh");
    limited.args(["-c", r#"ulimit -f 4096 && exec "$0" "$@""#, BINARY]);
    assert_only_the_put_fails(&Daemon::start_with(limited, &folder.data(), &[]), &noisy_map(&folder));
    assert_eq!(folder.serve(&[]).plan(JOBS, "site").lines()[0]["plan"]["delivery_time"], 47.5);
}

#[test]
#[ignore = "needs unshare, to mount a small disk"]
fn a_full_disk_fails_that_put_and_still_takes_a_delete() {
    let folder = Folder::new();
    fs::create_dir(folder.data()).unwrap();
    let mut confined = isolated("unshare");
    confined.args([
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        r#"mount -t tmpfs -o size=6m tmpfs "$3" && exec "$0" "$@""#,
        BINARY,
    ]);
    let daemon = Daemon::start_with(confined, &folder.data(), &[]);
    assert_only_the_put_fails(&daemon, &noisy_map(&folder));
    let filler = format!("/proc/{}/root{}/filler", daemon.process.0.id(), folder.data().display());
    assert_eq!(fs::write(filler, vec![1; 8 << 20]).unwrap_err().kind(), std::io::ErrorKind::StorageFull);
    daemon
        .command(&["terrain", "add", "more", "tests/fixtures/site.gr"])
        .run()
        .fails(1, "RESOURCE_EXHAUSTED");
    daemon.command(&["terrain", "remove", "small"]).run().ok();
}

#[test]
fn space_comes_back_while_the_daemon_runs() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    for round in 1..=4 {
        daemon.add("site", &folder.write("map.csv", corridor(1000, round)));
        daemon.add("site", &folder.write("map.csv", corridor(1000, round + 10)));
        daemon.command(&["terrain", "remove", "site"]).run().ok();
    }
    eventually("only the catalog to be left", || (folder_bytes(&folder.data()) < 70_000).then_some(()));
}

#[test]
fn a_backup_restores_every_terrain_and_a_damaged_one_restores_none() {
    let (folder, other) = (Folder::new(), Folder::new());
    let (daemon, empty, file) = (folder.serve(&[]), other.serve(&[]), folder.path("terrains.baton"));
    for (name, map) in [("depot", DEPOT), ("\"Süd\"", "tests/fixtures/site.yaml"), ("twin", DEPOT)] {
        daemon.add(name, map);
    }
    assert_eq!(daemon.command(&["backup", &file]).run().ok(), "backed up 3 terrains\n");
    let list = |daemon: &Daemon| daemon.command(&["terrain", "list", "--output", "jsonl"]).run().ok();
    let whole = fs::read_to_string(&file).unwrap();
    let cut = whole.trim_end().rsplit_once('\n').unwrap().0.to_owned();
    for (text, cause) in [
        (cut, "cut short"),
        (whole.replace("15.0", "16.0"), "does not match"),
        (whole.replacen(":3}", ":4}", 1), "newer"),
    ] {
        empty.command(&["restore", &other.write("bad", text)]).run().fails(1, cause);
        assert_eq!(list(&empty), "");
    }
    empty.command(&["restore", &file]).run().ok();
    assert_eq!(list(&empty), list(&daemon));
}

/// The fixtures were written by the first release. Every later one must open them, so they never change.
#[test]
fn the_store_and_the_backup_of_format_1_open() {
    let folder = Folder::new();
    isolated("cp").args(["-R", "tests/fixtures/format-1/store", &folder.path("data")]).run().ok();
    let daemon = folder.serve(&["--matrix-budget", "1KiB"]);
    for name in ["depot", "annex", "hall"] {
        daemon.await_loaded(name);
    }
    assert_eq!(daemon.times_logged(COMPUTED), 0);
    assert_eq!(
        [&daemon.show("depot")["table_kind"], &daemon.show("annex")["table_kind"]],
        ["INDEX", "MATRIX"]
    );
    assert_eq!(daemon.plan(JOBS, "depot").lines()[0]["plan"]["delivery_time"], 47.5);
    let job = r#"{"pickup": "0,0", "dropoff": "26,12", "robots": [{"id": "r", "at": "0,12", "speed": 2}]}"#;
    assert_eq!(
        daemon.plan(&folder.write("job.jsonl", job), "hall").lines()[0]["plan"]["delivery_time"],
        25.0
    );
    let restored = daemon.command(&["restore", "tests/fixtures/format-1/backup"]).run().ok();
    assert_eq!(restored.matches("is unchanged").count(), 3, "{restored}");
}

#[test]
fn the_store_and_the_backup_of_format_2_open() {
    let folder = Folder::new();
    isolated("cp").args(["-R", "tests/fixtures/format-2/store", &folder.path("data")]).run().ok();
    let daemon = folder.serve(&[]);
    ["hall", "annex", "route"].into_iter().for_each(|name| daemon.await_loaded(name));
    assert_eq!(daemon.times_logged(COMPUTED), 0);
    assert!(daemon.command(&["terrain", "export", "hall"]).run().ok().contains("Blind corner"));
    let restored = daemon.command(&["restore", "tests/fixtures/format-2/backup"]).run().ok();
    assert_eq!(restored.matches("is unchanged").count(), 3, "{restored}");
}

#[test]
fn the_store_and_the_backup_of_format_3_open() {
    let folder = Folder::new();
    isolated("cp").args(["-R", "tests/fixtures/format-3/store", &folder.path("data")]).run().ok();
    let daemon = folder.serve(&[]);
    daemon.await_loaded("floor");
    assert_eq!(daemon.times_logged(COMPUTED), 0);
    let exported = daemon.command(&["terrain", "export", "floor"]).run().ok();
    for kept in ["blocks", "charger", "parking", "holding_point", "radius"] {
        assert!(exported.contains(kept), "no {kept} in {exported}");
    }
    assert!(
        daemon.command(&["restore", "tests/fixtures/format-3/backup"]).run().ok().contains("is unchanged")
    );
}

#[test]
fn a_dispatchers_store_of_format_1_opens_and_no_job_is_done_again() {
    let folder = Folder::new();
    isolated("cp").args(["-R", "tests/fixtures/dispatcher-format-1", &folder.path("data")]).run().ok();
    let flags = "dispatch examples/shift.json --map examples/depot.json --simulated --until-done --data-dir";
    let ran = baton(&flags.split(' ').collect::<Vec<_>>()).arg(folder.path("data")).run();
    assert!(ran.code == Some(0) && ran.err.contains("stopped delivered=0"), "{ran:?}");
}

/// Old records are never rewritten, so all that an upgrade changes is the catalog, at the first Put or Delete.
#[test]
fn a_kill_during_the_first_change_to_a_store_of_format_1_loses_nothing() {
    let (mut wait, mut torn, mut upgraded) = (std::time::Duration::from_millis(2), 0, 0);
    for round in 0.. {
        assert!(round < 400, "{torn} kills fell inside a write, and {upgraded} after it");
        let folder = Folder::new();
        isolated("cp").args(["-R", "tests/fixtures/format-1/store", &folder.path("data")]).run().ok();
        let (daemon, maps) =
            (folder.serve(&["--matrix-budget", "1KiB"]), snapshot(&folder.data().join("terrains")));
        daemon.await_event("serving");
        let mut put = daemon.command(&["terrain", "add", "typed", "tests/fixtures/details.lif.json"]);
        let mut client = Process(put.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        std::thread::sleep(wait);
        drop(daemon);
        let is_acknowledged = client.wait().success();
        (torn, upgraded) =
            (torn + u32::from(is_half_written(&folder)), upgraded + u32::from(is_acknowledged));
        wait = wait.mul_f64(if is_acknowledged { 0.6 } else { 1.3 });
        let daemon = folder.serve(&[]);
        let restored = daemon.command(&["restore", "tests/fixtures/format-1/backup"]).run().ok();
        let now = snapshot(&folder.data().join("terrains"));
        assert!(restored.matches("is unchanged").count() == 3 && maps.iter().all(|file| now.contains(file)));
        assert!(!is_acknowledged || daemon.show("typed")["state"] == "READY");
        if torn > 0 && upgraded > 0 {
            break;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn running_out_of_file_descriptors_is_not_taken_for_damage() {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};
    let folder = Folder::new();
    // Room for one table of the two, so that each is loaded anew in its turn.
    let daemon = folder.serve(&["--memory-budget", "7MB"]);
    let sites = [("first", 1), ("second", 2)];
    sites.iter().for_each(|(name, length)| {
        drop(daemon.add(name, &folder.write("site.csv", corridor(1000, *length))))
    });
    let (channel, pid) = (daemon.channel().await, daemon.process.0.id());
    let allow = |current| {
        prlimit(
            Pid::from_raw(pid as i32),
            Resource::Nofile,
            Rlimit { current, ..getrlimit(Resource::Nofile) },
        )
        .unwrap()
    };
    let ask_both = async || {
        for (name, length) in sites {
            let mut stream = Stream::open(channel.clone(), name).await.unwrap();
            let results = stream.exchange(batch(vec![hundred_lanes(); 2])).await.unwrap();
            assert_eq!(outcome(&results[0]), Ok(100.0 * f64::from(length)));
        }
    };
    ask_both().await;
    let open = std::fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count() as u64;
    for spare in [0, 2, 6] {
        allow(Some(open + spare));
        ask_both().await;
        tokio::time::sleep(std::time::Duration::from_millis(1100)).await;
    }
    allow(getrlimit(Resource::Nofile).current);
    daemon.await_event("cannot read the stored table now; scenarios will search the lanes");
    while daemon.show("first")["table_loaded"] != true {
        Stream::open(channel.clone(), "first").await.unwrap().plan(hundred_lanes()).await.unwrap();
    }
    assert!(
        !daemon.log().contains("damaged") && daemon.times_logged("computed the table") == 2,
        "{}",
        daemon.log()
    );
}

#[test]
fn no_command_replaces_a_file_that_is_not_its_own() {
    let folder = Folder::new();
    let (daemon, map) = (folder.serve(&[]), std::fs::read(DEPOT).unwrap());
    let path = folder.write("map.svg", &map);
    daemon.command(&["backup", &path]).run().fails(1, "--force");
    baton(&["draw", SHIFT, "--map", &path, "--format", "native", "--out", &path])
        .run()
        .fails(1, "would replace the input");
    assert_eq!(std::fs::read(&path).unwrap(), map);
    daemon.command(&["backup", &path, "--force"]).run().ok();
    daemon.command(&["backup", &path]).run().ok();
}
