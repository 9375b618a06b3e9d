//! The JSON of generated messages; `build.rs` says which field uses what.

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
