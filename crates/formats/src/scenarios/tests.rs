use std::io::{Cursor, Read};

use proptest::prelude::*;

use super::*;
use crate::text::Source;
use baton_terrain::testing::{self, seeded};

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
    Reader::new(Input::new("input".as_ref(), source)?, &options)?.entries().collect()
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
        ("a", "line 4: pickup: differs from an earlier row with the same id"),
        ("b", "line 3: speed: \"fast\" is not a number"),
        ("c", ""),
    ];
    assert_eq!(found, expected.map(|(id, fault)| (id.to_owned(), fault.to_owned())));
}

#[test]
fn foreign_columns_are_named_and_near_misses_refused() {
    let open = |text: &str| {
        let options = TextOptions::default();
        Reader::new(
            Input::new("input.csv".as_ref(), Source::new(Cursor::new(text.to_owned()), None, &options)?)?,
            &options,
        )
    };
    let reader =
        open("id,Customer,pickup,dropoff,Type,Pickup date\na,North,x,y,rush,today\nTotal,,,,,\n").unwrap();
    assert!(
        reader.notes[0].ends_with(r#"3 ("Customer", "Pickup date", "Type")"#)
            && reader.notes[1].ends_with("total on line 3")
    );
    assert_eq!(scenarios(reader.entries().collect()).len(), 1);
    for slip in
        ["sped", "ready", "handover", "pickup_tme", "closed_lane", "handovr_tim", "robots", "Velocty (m/s)"]
    {
        let refusal = open(&format!("id,pickup,dropoff,{slip}\n")).err().unwrap();
        assert!(
            format!("{refusal:#}").starts_with("input.csv: line 1")
                && format!("{refusal:#}").contains("did you mean"),
            "{slip}"
        );
    }
}

#[test]
fn a_long_table_is_streamed_whether_or_not_its_rows_stand_together() {
    let row = |scenario: usize, robot: usize| format!("s{scenario},a,b,r{robot},\"x\ny\",{}\r\n", robot + 1);
    let together: String = (0..90_000).map(|n| row(n / 3, n % 3)).collect();
    let scattered: String = (0..90_000).map(|n| row(n % 30_000, n / 30_000)).collect();
    let [together, scattered] =
        [together, scattered].map(|rows| read(format!("id,pickup,dropoff,robot,at,speed\n{rows}")).unwrap());
    assert!(
        together.len() == 30_000
            && together
                .iter()
                .zip(0..)
                .all(|(entry, n)| entry.line == 2 + 6 * n && entry.scenario.robots.len() == 3)
    );
    assert!(scenarios(Ok(together)) == scenarios(Ok(scattered)));
}

#[test]
fn a_record_past_the_limit_spoils_no_other() {
    let found = faults(&format!("{{\"id\": \"{}\"}}\n{LINES}", "x".repeat(100 << 20)));
    assert!(found[0].1.contains("line 1: the record is longer than 64 MiB"));
    assert_eq!(found[1..], ["007", "two"].map(|id| (id.to_owned(), String::new())));
}

/// Some scenarios, each as its tokens. Their ids hold what could mislead a splitter.
fn tokens(rng: &mut fastrand::Rng) -> Vec<Vec<String>> {
    let scenario = |number| {
        let id = serde_json::to_string(&format!(
            "{number}{}",
            testing::pick(rng, &["", "}", "{", "{\"", "\\", "],\n"])
        ))
        .unwrap();
        let robot = r#"{ "id" : "r" , "at" : "a" , "speed" : 1 }"#;
        let text = format!(
            r#"{{ "id" : {id} , "pickup" : "a" , "robots" : [ {} ] , "dropoff" : "b" }}"#,
            vec![robot; rng.usize(..3)].join(" , ")
        );
        text.split_whitespace().map(str::to_owned).collect()
    };
    (0..5).map(scenario).collect()
}

fn lay_out(rng: &mut fastrand::Rng, records: &[Vec<String>], is_array: bool) -> String {
    let gaps = testing::pick(rng, &[&[""][..], &["", " "], &["", "", " ", "\n", "\r\n", "\n  ", "\t"]]);
    let between = testing::pick(rng, &["\n", "\n", "", "\n\n"]);
    let mut spaced = |tokens: &Vec<String>| {
        tokens.iter().map(|token| token.clone() + testing::pick(rng, gaps)).collect::<String>()
    };
    let records: Vec<_> = records.iter().map(&mut spaced).collect();
    if is_array {
        format!("[{between}{}{between}]", records.join(&format!(",{between}")))
    } else {
        records.join(between)
    }
}

#[test]
fn an_array_that_is_cut_short_is_an_error() {
    assert!(format!("{:#}", read(r#"[{"id": "a"},"#).unwrap_err()).contains("never closes"));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_valid_layout_is_cut_as_serde_json_cuts_it(seed: u64, is_array: bool) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let records = tokens(&mut rng);
        let text = lay_out(&mut rng, &records, is_array);
        let values = serde_json::Deserializer::from_str(&text).into_iter::<serde_json::Value>().map(Result::unwrap);
        let values = values.flat_map(|value| value.as_array().cloned().unwrap_or(vec![value]));
        let expected: Vec<_> = values.map(|value| read_one(&value.to_string()).scenario).collect();
        prop_assert_eq!(scenarios(read_in_steps(text, rng.u64(1..600))), expected);
    }

    #[test]
    fn a_record_that_lacks_a_token_spoils_no_other(seed: u64, is_array: bool, broken in 0_usize..5) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut records = tokens(&mut rng);
        let mut expected = scenarios(read(lay_out(&mut rng, &records, is_array)));
        let length = records[broken].len();
        records[broken].remove(rng.usize(1..length));
        let text = lay_out(&mut rng, &records, is_array);
        let (whole, faulty): (Vec<_>, Vec<_>) = read(text.clone()).unwrap().into_iter().partition(|entry| entry.fault.is_none());
        expected.remove(broken);
        prop_assert!(scenarios(Ok(whole)) == expected && faulty.len() == 1, "{} faults in {:?}", faulty.len(), text);
    }

    #[test]
    fn a_damaged_file_gives_no_more_entries_than_it_has_bytes(seed: u64) {
        let mut rng = fastrand::Rng::with_seed(seed);
        for text in [LINES, TABLE, &format!("[{}]", LINES.trim().replace('\n', ",\n"))] {
            let bytes = testing::damaged(&mut rng, text);
            prop_assert!(read_in_steps(bytes.clone(), rng.u64(1..600)).map_or(0, |entries| entries.len()) <= bytes.len());
        }
    }
}
