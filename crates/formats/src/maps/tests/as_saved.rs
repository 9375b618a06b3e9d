//! Files as people save them.

use super::*;

#[test]
fn units_totals_and_float_ids_give_the_same_lanes() {
    let clean = lanes(&terrain("from,to,length\n1,2,12.5\n2,3,4\n", "csv"));
    let total = "from,to,length\n1,2,12.5\n2,3,4\nTotal,,16.5\n";
    for table in [
        "from,to,length\n1,2,1250 cm\n2,3,4 m\n",
        "from,to,length\n,,mm\n1,2,12500\n2,3,4000\n",
        "from,to,length\n1.0,2.0,12.5\n2,3.0,4\n",
        "from,to,length,delay\n1,2,\"12.5\",null\n2,3,4,\n",
        total,
    ] {
        assert_eq!(lanes(&terrain(table, "csv")), clean, "{table}");
    }
    assert_noted(total, "csv", "the total on line 4");
    let json = r#"{"lanes": [{"from": 1, "to": 2, "length": "12.5", "delay": null}, {"from": 2, "to": 3, "length": 4}]}"#;
    assert_eq!(lanes(&terrain(json, "json")), clean);
}

#[test]
fn a_dot_among_semicolons_is_not_taken_for_a_decimal_point() {
    match import("from;to;Length (mm)\na;b;12.500\n", "csv", &MapOptions::default()) {
        Ok(import) => assert_eq!(lanes(&import.terrain), ["a - b 12.50"]),
        Err(error) => assert!(format!("{error:#}").contains("--decimal")),
    }
}

#[test]
fn an_id_matches_in_either_unicode_form_unless_both_are_vertices() {
    let (composed, decomposed) = ("S\u{fc}d", "Su\u{308}d");
    for (saved, asked) in [(composed, decomposed), (decomposed, composed)] {
        let site = terrain(format!("from,to,length\n{saved},b,1\n"), "csv");
        assert_eq!(site.find(asked).map(|vertex| site.name(vertex)), Some(saved));
    }
    let both =
        terrain(format!(r#"{{"vertices": [{{"id": "{composed}"}}, {{"id": "{decomposed}"}}]}}"#), "json");
    assert_eq!([composed, decomposed].map(|id| both.name(both.find(id).unwrap())), [composed, decomposed]);
}
