//! The JSON of generated messages; `build.rs` says which field uses what.

use serde::{Deserialize, Deserializer};

use super::lenient::{Id, Number, Truth, Whereabouts, or_default};

/// Defines a reader that takes `null` for an absent field.
macro_rules! reader {
    ($name:ident: $raw:ty => $field:ty, $convert:expr) => {
        pub fn $name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<$field, D::Error> {
            or_default::<$raw, D>(deserializer).map($convert)
        }
    };
}

reader!(id: Id => String, String::from);
reader!(ids: Vec<Id> => Vec<String>, |ids| ids.into_iter().map(String::from).collect());
reader!(place: Whereabouts => String, String::from);
reader!(places: Vec<Whereabouts> => Vec<String>, |places| places.into_iter().map(String::from).collect());
reader!(number: Number => f64, |number| number.0);
reader!(optional_number: Option<Number> => Option<f64>, |number| number.map(|number| number.0));
reader!(truth: Truth => bool, |truth| truth.0);
reader!(optional_truth: Option<Truth> => Option<bool>, |truth| truth.map(|truth| truth.0));

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Defines how an enum is written: by its names without their prefix, and read with or without it, in any letter case.
macro_rules! names {
    ($module:ident: $kind:ident, $prefix:literal) => {
        pub mod $module {
            use super::{Deserialize, Deserializer};
            use crate::$kind;

            pub fn name(value: i32) -> &'static str {
                $kind::try_from(value).unwrap_or_default().as_str_name().trim_start_matches($prefix)
            }

            pub fn parse(text: &str) -> Result<i32, String> {
                let values = (1..).take_while(|&value| $kind::try_from(value).is_ok());
                let expected = || values.clone().map(name).collect::<Vec<_>>().join(", ");
                let bare = text.trim().trim_start_matches($prefix);
                let found = values.clone().chain([0]).find(|&value| name(value).eq_ignore_ascii_case(bare));
                found.ok_or_else(|| format!("{} is none of {}", baton_terrain::Quoted(text), expected()))
            }

            pub fn serialize<S: serde::Serializer>(value: &i32, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(name(*value))
            }

            pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<i32, D::Error> {
                Option::<String>::deserialize(deserializer)?
                    .map_or(Ok(0), |text| parse(&text))
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}

names!(objective: Objective, "OBJECTIVE_");
names!(action: StopAction, "STOP_ACTION_");

/// A string that holds JSON stands for that JSON.
pub mod nested {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use serde_json::Value;

    pub fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        let fault =
            |_| serde::ser::Error::custom(format_args!("a parameter's value must be JSON, not {text:.80?}"));
        serde_json::from_str::<Value>(text).map_err(fault)?.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        Value::deserialize(deserializer).map(|value| value.to_string())
    }
}
