//! Each format's own rules.

use baton_terrain::VertexId;

use super::*;

const OSMNX: &str = "u,v,key,oneway,maxspeed,length\n1,2,0,False,36,10\n2,1,0,False,\"['18', '54']\",10\n2,3,0,True,10 mph,5\n3,1,0,True,signals,7\n";
const GMNS: &str = "link_id,from_node_id,to_node_id,directed,dir_flag,length,free_speed\nL1,a,b,1,-1,0.5,18\nL2,b,c,0,1,2,\n";
const PGROUTING: &str = "id,source,target,cost,reverse_cost\n1,1,2,3,-1\n2,2,3,-1,4\n3,3,1,5,6\n";
const KIVA: &str = "2,3\n4\n1\n100\n.e@\nr..\n";
const LIF_2: &str = r#"{"origins": [{"layouts": [{"layoutId": "hall",
  "nodes": [{"nodeId": "a", "nodePosition": {"x": "0", "y": "0"}}, {"nodeId": "b", "nodePosition": {"x": "8", "y": "6"}}],
  "edges": [{"edgeId": "e", "startNodeId": "a", "endNodeId": "b", "mobileRobotTypeEdgeProperties": [
    {"mobileRobotTypes": [{"manufacturer": "Works", "seriesName": "Low"}], "maximumSpeed": "0.5"},
    {"mobileRobotTypes": [{"manufacturer": "Works", "seriesName": "High"}], "maximumSpeed": 2}]}],
  "stations": [{"stationId": "S1", "stationName": "S2", "interactionNodeIds": ["a"]}, {"stationId": "S2", "interactionNodeIds": ["b"]}]}]}]}"#;

pub const ALL: [(&str, &str); 6] =
    [(BUILDING, "yaml"), (OSMNX, "csv"), (GMNS, "csv"), (PGROUTING, "csv"), (KIVA, "map"), (LIF_2, "json")];

#[test]
fn a_building_is_scaled_aligned_and_joined_by_its_lift() {
    let site = terrain(BUILDING, "yaml");
    let mut found = lanes(&site);
    found.sort();
    let expected = [
        "Süd > hall 5.00 +4 0",
        "cabin - landing 0.00 +10 0",
        "cabin > Süd 6.40 1",
        "hall > Süd 5.00 +4 0",
        "hall > cabin 4.00 max 0.5 0",
        "landing > office 3.00 0",
    ];
    assert_eq!(found, expected);
    let vertex = |name| site.vertex(site.find(name).unwrap());
    let office = vertex("office").position.unwrap();
    assert!((office.x - 5.0).hypot(office.y + 7.0) < 1e-9 && vertex("hall").pass_through);
    let in_metres = terrain(format!("coordinate_system: cartesian_meters\n{BUILDING}"), "yaml");
    assert_eq!(lanes(&in_metres)[0], "Süd > hall 100.00 +4 0");
}

#[test]
fn road_tables_keep_their_own_directions_and_units() {
    let read = |text| lanes(&terrain(text, "csv"));
    assert_eq!(
        read(OSMNX),
        ["1 > 2 10.00 max 10", "2 > 1 10.00 max 10", "2 > 3 5.00 max 4.4704", "3 > 1 7.00"]
    );
    assert_eq!(read(GMNS), ["a > b 0.50 max 5", "b - c 2.00"]);
    assert_eq!(read(PGROUTING), ["1 > 2 3.00", "3 > 2 4.00", "3 > 1 5.00", "1 > 3 6.00"]);
    assert_eq!(lanes(&terrain(PGROUTING.replace("reverse_cost", "Reverse Cost"), "csv")), read(PGROUTING));
    let ways = "source,target,cost,reverse_cost,length_m,one_way,maxspeed_backward\n1,2,0.1,0.1,30,-1,36\n";
    assert_eq!(read(ways), ["2 > 1 30.00 max 10"]);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("config.csv"), "dataset_name,long_length,speed\nx,mile,mph\n").unwrap();
    let beside = MapOptions { folder: folder.path().into(), ..MapOptions::default() };
    assert_eq!(lanes(&import(GMNS, "csv", &beside).unwrap().terrain)[0], "a > b 804.67 max 8.04672");
}

#[test]
fn the_lif_draft_names_types_by_series_and_a_station_id_beats_a_name() {
    let site = terrain(LIF_2, "json");
    assert_eq!(lanes(&site), ["a > b 10.00 max 0.5 Works.Low", "a > b 10.00 max 2 Works.High"]);
    assert_eq!([site.find("S1"), site.find("S2")], [site.find("a"), site.find("b")]);
}

#[test]
fn emitters_are_free_and_water_is_not() {
    let grid = "type octile\nheight 1\nwidth 4\nmap\n.ESW\n";
    assert_eq!(lanes(&terrain(grid, "map")), ["0,0 - 1,0 1.00", "1,0 - 2,0 1.00"]);
    assert_noted(grid, "map", "water");
    assert_eq!(terrain(KIVA, "map").vertex_count(), 5);
}

#[test]
fn nothing_is_misread_in_silence() {
    let endless = r#"locked="false"><property name="tcs:routingCostForward" value="Infinity"/></path>"#;
    assert_eq!(
        lanes(&terrain(OPENTCS.replacen(r#"locked="false"/>"#, endless, 1), "xml")),
        ["A&B > Süd 5.50 max 0.25"]
    );
    assert_eq!(lanes(&terrain(NAV2.replace("0.75", "0"), "geojson"))[0], "1 > 2 5.00 x0.5");
    let two_way = "levels:\n L:\n  vertices:\n  - [0, 0, {name: a}]\n  - [2, 0, {name: b}]\n  lanes:\n  - [0, 1, {bidirectional: true}]\n";
    assert_eq!(lanes(&terrain(two_way, "yaml")), ["a - b 2.00"]);
    let frames = NAV2
        .replace(r#""id": 1}"#, r#""id": 1, "frame": "map"}"#)
        .replace(r#""id": 2}"#, r#""id": 2, "frame": "odom"}"#);
    for (text, extension, word) in
        [(&*frames, "geojson", "odom"), ("p sp 2 1\na 1 2 3\na 2 1 3\n", "gr", "arcs")]
    {
        let said = import(text, extension, &MapOptions::default())
            .map_or_else(|error| format!("{error:#}"), |import| import.notes.concat());
        assert!(said.contains(word), "{said}");
    }
}

#[test]
fn what_passes_a_limit_is_refused_by_counting_and_what_meets_it_is_read() {
    let arcs: String = (0..9).map(|n| format!("a {n} {} 1\n", n + 1)).collect();
    let rows = format!("from,to,length\n{}Total,,9\n", arcs.replace("a ", "").replace(' ', ","));
    let quoted: String = (0..9).map(|n| format!("\"é,\n{n}\", \"é,\n{}\",1\n", n + 1)).collect();
    let quoted = format!("FromNode,ToNode,Length (m)\n{quoted}");
    for (text, extension) in [(format!("c\n{arcs}"), "gr"), (rows, "csv"), (quoted, "csv")] {
        let within = |vertices| {
            let limits = TerrainLimits { vertices, ..TerrainLimits::DEFAULT };
            import(&*text, extension, &MapOptions { limits, ..MapOptions::default() })
        };
        assert_eq!(within(10).unwrap().terrain.vertex_count(), 10);
        // The builder would name the line.
        assert!(within(9).unwrap_err().to_string().starts_with("more than 9 vertices"));
    }
}

#[test]
fn maps_keep_what_they_say_about_traffic_and_charging() {
    let rmf = "levels:\n  L1:\n    vertices: [[0, 0, {name: a, is_charger: true, mutex: aisle}], [5, 0, {name: b, lift: A}],\n      \
               [9, 0, {name: c, is_parking_spot: true, is_holding_point: true}]]\n    lanes: [[1, 0, {mutex: aisle}], [1, 2, {}]]\n  \
               L2:\n    vertices: [[5, 0, {name: d, lift: A}]]\n";
    let opentcs = r#"<model><block name="aisle"><member name="ab"/><member name="bay"/><member name="shut"/></block>
        <point name="a"/><point name="b" type="PARK_POSITION"/><locationType name="plug"><allowedOperation name="CHARGE"/></locationType>
        <path name="ab" sourcePoint="a" destinationPoint="b" length="1" maxVelocity="1"/>
        <path name="shut" sourcePoint="a" destinationPoint="a" length="1" maxVelocity="1" locked="true"/>
        <location name="bay" type="plug"><link point="a"/></location>
        <vehicle name="tug"><boundingBox length="600" width="600" referenceOffsetX="-100"/></vehicle></model>"#;
    let lif = LIF_2.replace(
        r#""y": "0"}"#,
        r#""y": "0"}, "vehicleTypeNodeProperties": [{"actions": [{"actionType": "dockAndCharge"}]}]"#,
    );
    let said = |text: &str, extension| {
        let (site, mut export) = (terrain(text, extension), Vec::new());
        native::write(&site, "", &mut export).unwrap();
        assert_eq!(terrain(export, "json").revision(), site.revision());
        let names =
            |vertices: &[VertexId]| vertices.iter().map(|&vertex| site.name(vertex)).collect::<String>();
        let blocks = site.blocks().iter().map(|block| {
            format!("{} {} {}", block.name, names(&block.vertices), names(block.lanes.as_flattened()))
        });
        let radii = site.radii().iter().map(|(name, radius)| format!("{name} {radius}"));
        (
            site.vertices().iter().map(|vertex| vertex.roles.bits()).collect::<Vec<_>>(),
            blocks.chain(radii).collect::<Vec<_>>(),
        )
    };
    assert_eq!(said(rmf, "yaml"), (vec![1, 0, 6, 0], vec!["aisle a ab".into(), "A bd ".into()]));
    assert_eq!(said(opentcs, "xml"), (vec![1, 2], vec!["aisle a ab".into(), "tug 0.5".into()]));
    assert_eq!(said(&lif, "json").0, [1, 0]);
}
