mod as_saved;
mod binary;
mod site_files;

use std::io::Cursor;

use proptest::prelude::*;

use super::*;
use crate::DecimalMark;
use crate::text::Source;
use baton_terrain::Load;
use baton_terrain::testing::{self, seeded};

const LIF: &str = include_str!("../../../../../tests/fixtures/site.lif.json");
const NAV2: &str = include_str!("../../../../../tests/fixtures/site.geojson");
const RMF: &str = include_str!("../../../../../tests/fixtures/site.yaml");
const OPENTCS: &str = include_str!("../../../../../tests/fixtures/site.xml");
const GRID: &str = include_str!("../../../../../tests/fixtures/site.map");
const DIMACS: &str = include_str!("../../../../../tests/fixtures/site.gr");
const BUILDING: &str = include_str!("../../../../../tests/fixtures/site.building.yaml");
const NATIVE: &str = r#"{"vertices": [{"id": "Süd", "x": 0, "y": 0, "level": 1}, {"id": 1.50, "x": 3, "y": 4}],
 "lanes": [{"from": "Süd", "to": "1.50", "only": "EMPTY", "delay": 2, "id": 7}], "places": [{"name": "P", "vertices": ["Süd"]}]}"#;
const TABLE: &str = "from,to,length,one_way,speed_limit,only\nSüd,007,1.5,yes,0.5,\n007,7,381,no,,LOADED\n";
const ALL: [(&str, &str); 8] = [
    (LIF, "json"),
    (NAV2, "geojson"),
    (RMF, "yaml"),
    (OPENTCS, "xml"),
    (GRID, "map"),
    (DIMACS, "gr"),
    (NATIVE, "json"),
    (TABLE, "csv"),
];

fn for_tugs() -> MapOptions {
    MapOptions { vehicle_type: Some("tug".into()), ..MapOptions::default() }
}

fn options_for(text: &str) -> MapOptions {
    if text.contains("tug") { for_tugs() } else { MapOptions::default() }
}

fn import(bytes: impl Into<Vec<u8>>, extension: &str, options: &MapOptions) -> Result<Import> {
    parse(
        &Source::new(Cursor::new(bytes.into()), None, &options.text)?.read_text(Vec::new())?,
        extension,
        options,
    )
}

fn terrain(bytes: impl Into<Vec<u8>>, extension: &str) -> Terrain {
    let bytes = bytes.into();
    let options = options_for(&String::from_utf8_lossy(&bytes).replace('\0', ""));
    import(bytes, extension, &options).unwrap().terrain
}

/// Each lane as `from > to length limit xshare +delay only types`.
fn lanes(terrain: &Terrain) -> Vec<String> {
    let describe = |lane: &baton_terrain::Lane| {
        let (from, to, rules) = (terrain.name(lane.from), terrain.name(lane.to), lane.rules);
        let limit = rules.speed_limit.map(|limit| format!(" max {limit}")).unwrap_or_default();
        let delay = if rules.delay > 0.0 { format!(" +{}", rules.delay) } else { String::new() };
        let share = if rules.speed_share < 1.0 { format!(" x{}", rules.speed_share) } else { String::new() };
        let types: String = terrain.type_names(rules.types).flat_map(|name| [" ", name]).collect();
        let only = rules.only.map(|load| format!(" {load:?}")).unwrap_or_default();
        format!(
            "{from} {} {to} {:.2}{limit}{share}{delay}{only}{types}",
            if lane.one_way { ">" } else { "-" },
            lane.length
        )
    };
    terrain.lanes().iter().map(describe).collect()
}

#[track_caller]
fn assert_noted(text: &str, extension: &str, note: &str) {
    let notes = import(text, extension, &options_for(text)).unwrap().notes;
    assert!(notes.iter().any(|line| line.contains(note)), "{notes:?}");
}

#[test]
fn each_format_gives_its_lanes() {
    let read = |text, extension| lanes(&terrain(text, extension));
    assert_eq!(read(LIF, "json"), ["Süd > bend 15.71 max 0.5", "bend > top 5.00 Empty"]);
    assert_eq!(read(NAV2, "geojson"), ["1 > 2 5.00 max 0.75 x0.5", "2 > 1 5.00 x0.25"]);
    assert_eq!(
        read(RMF, "yaml"),
        ["Süd > L1/1 5.00 +4", "L1/1 > Süd 5.00 max 0.5", "L2/0 > 007 2.00", "L1/1 - L2/0 0.00 +10"]
    );
    assert_eq!(read(OPENTCS, "xml"), ["Süd > A&B 5.50 max 1", "A&B > Süd 5.50 max 0.25"]);
    assert_eq!(read(DIMACS, "gr"), ["1 > 2 7.00", "2 > 1 9.00"]);
    assert_eq!(read(NATIVE, "json"), ["Süd - 1.50 5.00 +2 Empty"]);
    assert_eq!(read(TABLE, "csv"), ["Süd > 007 1.50 max 0.5", "007 - 7 381.00 Loaded"]);
    assert_eq!(terrain(DIMACS, "gr").vertex_count(), 3);
}

#[test]
fn diagonals_cut_no_corner() {
    let with = import(GRID, "map", &MapOptions { diagonals: true, ..MapOptions::default() }).unwrap().terrain;
    let diagonals: Vec<_> = lanes(&with).into_iter().filter(|lane| lane.ends_with("1.41")).collect();
    assert_eq!(diagonals, ["1,0 - 0,1 1.41", "0,0 - 1,1 1.41"]);
    assert_eq!(terrain(GRID, "map").lanes().len(), 5);
}

#[test]
fn a_quarter_circle_is_measured() {
    assert!((terrain(LIF, "json").lanes()[0].length - 5.0 * std::f64::consts::PI).abs() < 1e-8);
}

#[test]
fn a_load_set_opens_its_edges() {
    let with = |name: &str| {
        import(LIF, "json", &MapOptions { load_set: Some(name.into()), ..for_tugs() }).unwrap().terrain
    };
    assert_eq!(with("crate").lanes()[1].rules.only, None);
    assert_eq!(with("barrel").lanes()[1].rules.only, Some(Load::Empty));
}

#[test]
fn places_stand_for_their_only_vertex() {
    let site = terrain(LIF, "json");
    assert_eq!(
        [site.find("S1"), site.find("Goods in"), site.find("S2")],
        [site.find("Süd"), site.find("Süd"), None]
    );
    assert_eq!(site.explain_unknown("S2"), r#"the place "S2" has 2 vertices; name one of "Süd", "bend""#);
    assert_eq!(site.vertex(site.find("top").unwrap()).level, "floor1");
    assert!(terrain(OPENTCS, "xml").find("Goods in").is_some());
}

#[test]
fn what_is_left_out_is_told() {
    let expected = [
        (LIF, "json", r#"left out: edges for other vehicle types: 1 ("out")"#),
        (NAV2, "geojson", r#"not modelled: edge costs and penalties: 1 ("11")"#),
        (RMF, "yaml", "not modelled: docking"),
        (OPENTCS, "xml", r#"left out: locked paths: 1 ("shut")"#),
        ("from,to,length,surface\na,b,1,wet\n", "csv", r#"columns that Baton does not know: 1 ("surface")"#),
    ];
    for (text, extension, note) in expected {
        assert_noted(text, extension, note);
    }
}

#[test]
fn content_alone_tells_the_format_and_an_export_is_the_same_terrain() {
    for (text, extension) in ALL.into_iter().chain(site_files::ALL) {
        let (original, mut exported) = (terrain(text, extension), Vec::new());
        native::write(&original, "\n", &mut exported).unwrap();
        assert_eq!(terrain(text, "").revision(), original.revision(), "{extension}");
        assert_eq!(terrain(exported, "json").revision(), original.revision(), "{extension}");
    }
}

#[test]
fn every_saved_form_is_the_same_terrain() {
    let tables = testing::table_forms(TABLE);
    let tables = tables.iter().map(|(_, text)| (text.as_str(), "csv", TABLE));
    for (text, extension, clean) in
        ALL.into_iter().map(|(text, extension)| (text, extension, text)).chain(tables)
    {
        for (form, bytes) in testing::saved_forms(text) {
            assert_eq!(
                terrain(bytes, extension).revision(),
                terrain(clean, extension).revision(),
                "{form} of {text}"
            );
        }
    }
}

#[test]
fn units_and_synonyms_give_the_same_lanes() {
    let clean = terrain("from,to,length,speed_limit\na,b,381,2.5\n", "csv").revision();
    for table in [
        "Target;Source;Distance (m);Max speed [km/h]\nb;a;381;9",
        "from,to,Length (cm),limit (mm/s)\na,b,38100,2500",
        "from,to,length_mm,speed_limit\na,b,\"381,000.0\",2.5",
        "from,to,Length (km),speed_limit\na,b,0.381,2.5",
        "from,to,Length [ft],speed_limit\na,b,1250,2.5",
    ] {
        assert_eq!(terrain(table, "csv").revision(), clean, "{table}");
    }
}

#[test]
fn flags_settle_what_is_ambiguous() {
    let with = |text| MapOptions { text, ..MapOptions::default() };
    let read = |bytes: &[u8], text| lanes(&import(bytes, "csv", &with(text)).unwrap().terrain).join("");
    let plain = TextOptions::default();
    assert_eq!(read(b"from,to,length\n\xe4\xf6\xfc\xdf,cr\xe9\xe9e,2", plain), "äöüß - créée 2.00");
    assert_eq!(
        read(
            b"from\tto\tlength\na\tb\t1,250",
            TextOptions { decimal: Some(DecimalMark::Comma), ..TextOptions::default() }
        ),
        "a - b 1.25"
    );
    assert_eq!(
        read(b"from:to:length\na:b:2", TextOptions { delimiter: Some(b':'), ..TextOptions::default() }),
        "a - b 2.00"
    );
    assert_eq!(
        read(
            b"from,to,length\n\x9d,b,2",
            TextOptions { encoding: Some(encoding_rs::WINDOWS_1250), ..TextOptions::default() }
        ),
        "ť - b 2.00"
    );
}

#[test]
fn bad_files_name_the_place_and_the_cause() {
    let laughs: String =
        (1..40).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    let laughs = format!("a0: &a0 [x, x]\n{laughs}levels: {{}}\n");
    let (deep_xml, deep_yaml) =
        (format!("<model>{}", "<a>".repeat(100_000)), format!("x: {}", "[".repeat(100_000)));
    let deep_json = format!("{{\"vertices\": {}", "[".repeat(100_000));
    let cases: &[(&[u8], &str, &str)] = &[
        (b" \n", "json", "the file is empty"),
        (
            br#"{"lanes": [{"from": "a", "to": "b", "length": -1}]}"#,
            "json",
            "lanes[0]: length: must be finite and at least 0, not -1",
        ),
        (
            br#"{"lanes": [{"from": "a", "to": "b", "length": 1, "speed_limit": 0}]}"#,
            "json",
            "lanes[0]: speed_limit: must be",
        ),
        (
            br#"{"lanes": [{"from": "a", "to": "b", "length": 1, "delay": -2}]}"#,
            "json",
            "lanes[0]: delay: must be",
        ),
        (br#"{"lanes": [{"from": "a", "to": "b"}]}"#, "json", "\"a\" has no position"),
        (b"{\"lanes\": [\n{\"oneway\": true}]}", "json", "line 2: lanes[0].oneway: unknown field"),
        (br#"{"vertices": [{"id": "a"}, {"id": "a"}]}"#, "json", "vertices[1]: id: \"a\" names two vertices"),
        (
            br#"{"vertices": [{"id": "dock"}], "lanes": [{"from": "Dock", "to": "dock"}]}"#,
            "json",
            "did you mean \"dock\"?",
        ),
        (b"{\"pickup\": 1}\n{\"pickup\": 2}", "jsonl", "holds scenarios"),
        (deep_json.as_bytes(), "json", "line 1"),
        (b"p sp 4000000000 1\n", "gr", "line 1: more than 5000000 vertices"),
        (b"p sp 2 2\na 1 2 3\n", "gr", "cut short"),
        (b"a 1 2 3\na 1 2 x\n", "gr", "line 2: length: \"x\""),
        (
            b"type octile\nheight 4000000000\nwidth 4000000000\nmap\n..\n",
            "map",
            "line 5: the header promises",
        ),
        (b"<!DOCTYPE m [<!ENTITY a SYSTEM \"other.xml\">]><model name=\"&a;\"/>", "xml", "line 1: a DOCTYPE"),
        (b"<model>\n<point name=\"a\" positionX=\"x\"/></model>", "xml", "line 2: <point>: positionX"),
        (deep_xml.as_bytes(), "xml", "nest deeper than 64"),
        (laughs.as_bytes(), "yaml", "limit"),
        (deep_yaml.as_bytes(), "yaml", "limit"),
        (
            b"levels:\n  L1:\n    walls: []\n    vertices:\n    - [1, 2, 0, a]\n",
            "yaml",
            "the building has no lanes",
        ),
        (br#"{"format_version": "0.1", "levels": {}}"#, "json", "site editor"),
        (b"0\nSECTION", "dxf", "this is a drawing"),
        (
            b"levels:\n  L1:\n    lanes:\n    - [0, 1, {}]\n",
            "yaml",
            "levels.L1.lanes[0]: the level has no vertex 0",
        ),
        (b"from,to,length\n\na,b,1\n\n\nb,c,far\n", "csv", "line 6: length: \"far\" is not a number"),
        (b"from,to,length\na,b,1,5\n", "csv", "line 2: \"5\" is beyond the last column"),
        (b"from,to,length\na,\"b,1\nb,c,2\n", "csv", "line 2: a quote opens"),
        (b"from,to,lenght\na,b,1\n", "csv", "did you mean \"length\"?"),
        (b"from,to,length (furlong)\na,b,1\n", "csv", "unknown unit"),
        (b"from\tto\tlength\na\tb\t1,250", "tsv", "--decimal"),
        (b"from:to:length\na:b:2", "csv", "--delimiter"),
        (b"from,to,length\nS\xfcd,b,1\nS\xc3\xbcd,b,1\n", "csv", "--encoding"),
        (b"from,to,length\nD\xeb V\xc3\xaet\xc3\xa9,b,1\n", "csv", "--encoding"),
        (
            b"from,to,length\n\xd1\xea\xeb\xe0\xe4 \xe2\xee\xf0\xee\xf2\xe0,b,1\n",
            "csv",
            "more like windows-1251",
        ),
        (b"PK\x03\x04", "xlsx", "save the sheet as CSV"),
    ];
    for &(bytes, extension, expected) in cases {
        let message = format!("{:#}", import(bytes, extension, &MapOptions::default()).unwrap_err());
        assert!(message.contains(expected), "{message:.300} lacks {expected}");
    }
}

#[test]
fn the_report_finds_each_kind_of_mistake() {
    let site = terrain(
        r#"{"vertices": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 10, "y": 0}, {"id": "c", "x": 20, "y": 0},
                         {"id": "b2", "x": 10.0001, "y": 0}, {"id": "above", "x": 10, "y": 0, "level": "2"}],
            "lanes": [{"from": "a", "to": "b", "one_way": true}, {"from": "b", "to": "c", "one_way": true, "length": 9},
                      {"from": "c", "to": "c"}, {"from": "b2", "to": "above"}]}"#,
        "json",
    );
    let baton_terrain::Report { islands, no_way_out, no_way_in, same_position, short_lanes } = site.report();
    let found = [islands, no_way_out, no_way_in, same_position, short_lanes].map(|finding| {
        (
            finding.count,
            finding
                .examples
                .concat()
                .into_iter()
                .map(|vertex| site.name(vertex))
                .collect::<Vec<_>>()
                .join(" "),
        )
    });
    assert_eq!(found, ["b2 above", "c", "a", "b b2", "b c"].map(|ids| (1, ids.to_owned())));
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_file_is_an_error_or_a_valid_terrain(seed: u64) {
        let mut rng = fastrand::Rng::with_seed(seed);
        for (text, extension) in ALL.into_iter().chain(site_files::ALL) {
            match import(testing::damaged(&mut rng, text), extension, &options_for(text)) {
                Err(error) => prop_assert!(!error.to_string().is_empty()),
                Ok(import) => {
                    let mut exported = Vec::new();
                    native::write(&import.terrain, "", &mut exported).unwrap();
                    prop_assert_eq!(terrain(exported, "json").revision(), import.terrain.revision());
                }
            }
        }
    }
}
