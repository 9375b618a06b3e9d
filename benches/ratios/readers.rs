//! How reading a map grows with its size, in each format.

use std::collections::HashMap;
use std::io::{Cursor, Write};
use std::path::Path;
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

const FORMATS: [(&str, [&str; 5]); 11] = [
    ("osmnx", ["u,v,key,maxspeed,length\n", "", "", "#,%,0,30,2.5\n", ""]),
    ("gmns", ["link_id,from_node_id,to_node_id,directed,length\n", "", "", "#,#,%,1,2.5\n", ""]),
    ("pgrouting", ["id,source,target,cost,reverse_cost\n", "", "", "#,#,%,2.5,-1\n", ""]),
    (
        "building",
        [
            "coordinate_system: cartesian_meters\nlevels:\n L1:\n  vertices:\n",
            "  - [#, 0, 0, v#]\n",
            "  lanes:\n",
            "  - [#, %, {graph_idx: [2, 0]}]\n",
            "",
        ],
    ),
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

fn workbook(lanes: usize) -> Vec<u8> {
    const SCHEMA: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind, target| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="{SCHEMA}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let header = r#"<worksheet><sheetData><row><c t="str"><v>from</v></c><c t="str"><v>to</v></c><c t="str"><v>length</v></c></row>"#;
    let row = "<row><c><v>#</v></c><c><v>%</v></c><c><v>2.5</v></c></row>";
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "sheet.xml")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{SCHEMA}"><sheets><sheet name="a" r:id="r"/></sheets></workbook>"#),
        ),
        ("xl/sheet.xml", corridor(lanes, [header, "", "", row, "</sheetData></worksheet>"])),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An open floor, which has four lanes a cell.
fn occupancy(lanes: usize, folder: &Path) -> Vec<u8> {
    let (side, image) = ((lanes / 4).isqrt() as u32, folder.join(format!("{lanes}.png")));
    image::GrayImage::from_pixel(side, side, [254].into()).save(&image).unwrap();
    format!("image: {}\nresolution: 0.05\nfree_thresh: 0.2\n", image.display()).into_bytes()
}

/// The time and the peak memory of `baton terrain check`.
fn check(format: &str, text: &[u8]) -> [Figure; 2] {
    let (file, mut peak) = (tempfile::NamedTempFile::new().unwrap(), 0);
    std::fs::write(&file, text).unwrap();
    let mut run = || {
        let mut command = isolated(BINARY);
        command
            .args(["terrain", "check", "--format", if format == "xlsx" { "csv" } else { format }])
            .arg(file.path());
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
    let (sizes, folder) = ([1_000_000, 100_000], tempfile::tempdir().unwrap());
    let texts = FORMATS
        .into_iter()
        .map(|(format, parts)| (format, sizes.map(|lanes| corridor(lanes, parts).into_bytes())));
    let others = [
        ("movingai", [710, 71].map(|down| warehouse(100, down, 0).into_bytes())),
        ("occupancy", sizes.map(|lanes| occupancy(lanes, folder.path()))),
        ("xlsx", sizes.map(workbook)),
    ];
    let mut times = HashMap::new();
    for (format, files) in texts.chain(others) {
        let [large, small] = files.map(|file| check(format, &file));
        report(&format!("{format}, time"), &large[0], &small[0]);
        report(&format!("{format}, memory"), &large[1], &small[1]);
        times.insert(format, large[0].clone());
    }
    report("a million lanes: rmf against native", &times["rmf"], &times["native"]);
}
