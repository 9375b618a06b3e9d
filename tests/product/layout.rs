//! Imports point one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::files_under;

/// Each may import only those after it.
const LAYERS: [&str; 15] = [
    "cli",
    "embedded",
    "service",
    "generate",
    "engine",
    "render",
    "formats",
    "store",
    "api",
    "scheduler",
    "planner",
    "distance",
    "travel",
    "terrain",
    "memory",
];
const FRAMEWORKS: [(&str, &str); 5] =
    [("clap", "cli"), ("tokio", "service"), ("prost", "api"), ("tonic", "api"), ("sled", "store")];

/// Each source file's module path and its code, tests aside.
fn modules() -> Vec<(Vec<String>, String)> {
    let sources = files_under(Path::new("src"))
        .into_iter()
        .filter(|file| file.extension().is_some_and(|end| end == "rs"));
    let module = |file: std::path::PathBuf| {
        let path = file
            .with_extension("")
            .iter()
            .skip(1)
            .map(|part| part.to_str().unwrap().to_owned())
            .collect::<Vec<_>>();
        let text = std::fs::read_to_string(&file).unwrap();
        (path, text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned())
    };
    sources.map(module).filter(|(path, _)| !path.iter().any(|part| part.starts_with("test"))).collect()
}

fn names_after<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(prefix)
        .skip(1)
        .filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn layers_import_only_those_below() {
    let depth = |name: &str| LAYERS.iter().position(|layer| *layer == name).unwrap_or(LAYERS.len());
    for (path, text) in modules().into_iter().filter(|(path, _)| !["lib", "main"].contains(&&*path[0])) {
        for imported in names_after(&text, "crate::") {
            assert!(depth(imported) >= depth(&path[0]), "{path:?} imports {imported}");
        }
        for (framework, lowest) in FRAMEWORKS {
            // The codec runs inside tonic's tasks.
            assert!(
                path == ["api", "codec"]
                    || depth(&path[0]) <= depth(lowest)
                    || !text.contains(&format!("{framework}::")),
                "{path:?} knows {framework}"
            );
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let (modules, mut imports) = (modules(), BTreeMap::<String, BTreeSet<String>>::new());
    for (path, text) in modules.iter().filter(|(path, _)| path.len() > 1) {
        let own = if path.ends_with(&["mod".into()]) { &path[..path.len() - 1] } else { &path[..] };
        let parent = own[..own.len() - 1].join("::");
        let absolute = format!("crate::{parent}::");
        let siblings = names_after(text, "super::")
            .chain(names_after(text, &absolute))
            .map(|name| format!("{parent}::{name}"));
        imports.insert(own.join("::"), siblings.filter(|other| *other != own.join("::")).collect());
    }
    assert!(imports["service::server"].contains("service::admin"));
    while let Some(leaf) =
        imports.iter().find(|(_, used)| used.iter().all(|other| !imports.contains_key(other)))
    {
        imports.remove(&leaf.0.clone());
    }
    assert!(imports.is_empty(), "a circle runs among {imports:#?}");
}
