use std::io::{Cursor, Read};

use proptest::prelude::*;

use super::*;
use crate::testing::{self, seeded};

const LINES: &str = r#"{"id": "007", "pickup": "Süd", "dropoff": 7, "handover_time": 0.5, "handover_at": ["a", "b"], "closed_lanes": [{"from": "a", "to": "b"}], "robots": [{"id": "tug", "at": "a", "speed": 1.5}, {"id": "runner", "at": "b", "speed": 4, "ready_at": 2}]}
{"id": "two", "pickup": "a", "dropoff": "b", "robots": [{"id": "tug", "at": "b", "speed": 0.25}]}
"#;
const TABLE: &str = "id,pickup,dropoff,robot,at,speed,ready_at,handover_time,handover_at,closed_lanes
007,Süd,7,tug,a,1.5,,0.5,a|b,a>b
two,a,b,tug,b,0.25,,,,
007,,7,runner,b,4,2,,,
";

/// Gives a few bytes a read, as a slow pipe does.
struct Trickle(Cursor<Vec<u8>>, u64);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.by_ref().take(self.1).read(buffer)
    }
}

fn read_in_steps(bytes: impl Into<Vec<u8>>, step: u64) -> Result<Vec<Entry>> {
    let options = TextOptions::default();
    let source = Source::new(Trickle(Cursor::new(bytes.into()), step), None, &options)?;
    Reader { name: "input".into(), content: Reader::recognise(source, "", &options)? }.entries().collect()
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<Entry>> {
    read_in_steps(bytes, u64::MAX)
}

fn scenarios(entries: Result<Vec<Entry>>) -> Vec<api::Scenario> {
    entries
        .unwrap()
        .into_iter()
        .inspect(|entry| assert_eq!(entry.fault, None))
        .map(|entry| entry.scenario)
        .collect()
}

fn faults(text: &str) -> Vec<(String, String)> {
    read(text)
        .unwrap()
        .into_iter()
        .map(|entry| (entry.scenario.id, entry.fault.unwrap_or_default()))
        .collect()
}

#[test]
fn every_layout_and_saved_form_gives_the_same_scenarios() {
    let clean = scenarios(read(LINES));
    assert_eq!((clean.len(), &*clean[0].dropoff, clean[0].robots[1].ready_at), (2, "7", 2.0));
    let values: Vec<serde_json::Value> =
        LINES.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let json = [
        LINES.to_owned(),
        serde_json::to_string(&values).unwrap(),
        serde_json::to_string_pretty(&values).unwrap(),
        format!("{:#}\n{:#}", values[0], values[1]),
    ];
    for text in json.iter().cloned().chain(testing::table_forms(TABLE).into_iter().map(|(_, text)| text)) {
        for (form, bytes) in testing::saved_forms(&text) {
            assert_eq!(scenarios(read(bytes.clone())), clean, "{form} of {text}");
            assert_eq!(scenarios(read_in_steps(bytes, 3)), clean, "{form} of {text}, in steps");
        }
    }
}

#[test]
fn a_bad_record_has_its_own_fault() {
    let found = faults(concat!(
        "not json\n\n",
        r#"{"id": "typo", "handover_tim": 1}"#,
        "\n",
        r#"{"id": "word", "robots": [{"id": "r", "at": "a", "speed": "fast"}]}"#,
        "\n",
        r#"{"id": "nan", "pickup_time": NaN}"#,
        "\n",
        r#"{"id": "cut", "pickup": "a"#,
        "\n",
        r#"{"pickup": "a"}"#,
    ));
    let expected = [
        ("1", "line 1: broken JSON"),
        ("typo", "line 3: handover_tim: unknown field"),
        ("word", "line 4: robots[0].speed: invalid type: string \"fast\""),
        ("nan", "line 5: pickup_time: broken JSON at column 30, near `kup_time\": NaN}`"),
        ("cut", "line 6: pickup: broken JSON"),
        ("7", ""),
    ];
    assert_eq!(found.len(), expected.len());
    for ((id, fault), (expected_id, start)) in found.iter().zip(expected) {
        assert!(
            id == expected_id && fault.starts_with(start) && fault.is_empty() == start.is_empty(),
            "{id}: {fault}"
        );
    }
}

#[test]
fn a_bad_row_spoils_only_its_scenario() {
    let found = faults(
        "id,pickup,dropoff,robot,at,speed\na,x,y,r,x,1\nb,x,y,r,x,fast\na,z,y,s,x,1\nc,x,y,r,x,1\n,,,s,y,2\n",
    );
    let expected = [
        ("a", "line 4: pickup: differs from an earlier row of this scenario"),
        ("b", "line 3: speed: \"fast\" is not a number"),
        ("c", ""),
    ];
    assert_eq!(found, expected.map(|(id, fault)| (id.to_owned(), fault.to_owned())));
    assert!(
        format!("{:#}", read("id,pickup,dropoff,colour\n").unwrap_err())
            .contains("unknown column \"colour\"")
    );
}

#[test]
fn an_array_that_is_cut_short_is_an_error() {
    assert!(format!("{:#}", read(r#"[{"id": "a"},"#).unwrap_err()).contains("never closes"));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_file_gives_no_more_entries_than_it_has_bytes(seed: u64) {
        let mut rng = fastrand::Rng::with_seed(seed);
        for text in [LINES, TABLE, &format!("[{}]", LINES.trim().replace('\n', ",\n"))] {
            let bytes = testing::damaged(&mut rng, text);
            prop_assert!(read_in_steps(bytes.clone(), rng.u64(1..600)).map_or(0, |entries| entries.len()) <= bytes.len());
        }
    }
}
