//! How reading a map grows with its size, in each format.

use std::process::Stdio;
use std::time::Duration;

use crate::daemon::{BINARY, Process, isolated, warehouse};
use crate::{Figure, median, report, timed};

/// A corridor of `lanes` lanes: text before, a vertex, text between, a lane, and text after. In the vertex and
/// the lane, `#` is a number and `%` the next one; `~` parts items and is left out after the last.
fn corridor(lanes: usize, [start, vertex, middle, lane, end]: [&str; 5]) -> String {
    let list = |item: &str, count: usize| {
        let (item, separator) = item.split_once('~').unwrap_or((item, ""));
        let items = (0..count).map(|n| item.replace('#', &n.to_string()).replace('%', &(n + 1).to_string()));
        items.collect::<Vec<_>>().join(separator)
    };
    [start, &list(vertex, lanes + 1), middle, &list(lane, lanes), end].concat()
}

const FORMATS: [(&str, [&str; 5]); 7] = [
    (
        "native",
        [
            r#"{"vertices":["#,
            r#"{"id":"v#","x":#,"y":0}~,"#,
            r#"],"lanes":["#,
            r#"{"from":"v#","to":"v%"}~,"#,
            "]}",
        ],
    ),
    ("dimacs", ["", "", "", "a # % 7\n", ""]),
    ("csv", ["from;to;length\n", "", "", "v#;v%;2,5\n", ""]),
    (
        "rmf",
        ["levels:\n L1:\n  vertices:\n", "  - [#, 0, {name: v#}]\n", "  lanes:\n", "  - [#, %, {}]\n", ""],
    ),
    (
        "opentcs",
        [
            "<model>",
            r##"<point name="v#" positionX="#000" positionY="0"/>"##,
            "",
            r#"<path name="p#" sourcePoint="v#" destinationPoint="v%" length="1000" maxVelocity="900"/>"#,
            "</model>",
        ],
    ),
    (
        "nav2",
        [
            r#"{"features":["#,
            r#"{"properties":{"id":#},"geometry":{"type":"Point","coordinates":[#,0]}},"#,
            "",
            r#"{"properties":{"startid":#,"endid":%},"geometry":{"type":"LineString"}}~,"#,
            "]}",
        ],
    ),
    (
        "lif",
        [
            r#"{"layouts":[{"nodes":["#,
            r#"{"nodeId":"v#","nodePosition":{"x":#,"y":0},"vehicleTypeNodeProperties":[{"vehicleTypeId":"t"}]}~,"#,
            r#"],"edges":["#,
            r#"{"edgeId":"e#","startNodeId":"v#","endNodeId":"v%","vehicleTypeEdgeProperties":[{"vehicleTypeId":"t"}]}~,"#,
            "]}]}",
        ],
    ),
];

/// The time and the peak memory of `baton terrain check`.
fn check(format: &str, text: &str) -> [Figure; 2] {
    let (file, mut peak) = (tempfile::NamedTempFile::new().unwrap(), 0);
    std::fs::write(&file, text).unwrap();
    let mut run = || {
        let mut command = isolated(BINARY);
        command.args(["terrain", "check", "--format", format]).arg(file.path());
        let mut process = Process(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        while let Some(bytes) = process.memory("VmHWM") {
            peak = peak.max(bytes);
            std::thread::sleep(Duration::from_millis(1));
        }
        assert!(process.wait().success(), "{format}");
    };
    [Figure::seconds(median(|| timed(&mut run).0)), Figure::bytes(peak)]
}

pub fn growth() {
    crate::heading("Reading a million lanes, against a tenth of that");
    let files = FORMATS
        .into_iter()
        .map(|(format, parts)| (format, [1_000_000, 100_000].map(|lanes| corridor(lanes, parts))));
    for (format, texts) in files.chain([("movingai", [710, 71].map(|down| warehouse(100, down, 0)))]) {
        let [large, small] = texts.map(|text| check(format, &text));
        report(&format!("{format}, time"), &large[0], &small[0]);
        report(&format!("{format}, memory"), &large[1], &small[1]);
    }
}
