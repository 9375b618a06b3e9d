//! Imports point one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::files_under;

/// The modules of the root package. Each may import only those after it. Cargo keeps the crates below in order.
const LAYERS: [&str; 7] = ["cli", "dispatch", "embedded", "service", "generate", "engine", "store"];
const FRAMEWORKS: [(&str, &str); 4] =
    [("clap", "cli"), ("tokio", "service"), ("tonic", "service"), ("prost", "service")];

/// The module path and the code of each source file under `root`, tests aside.
fn modules(root: &Path) -> Vec<(Vec<String>, String)> {
    let sources =
        files_under(root).into_iter().filter(|file| file.extension().is_some_and(|end| end == "rs"));
    let module = |file: PathBuf| {
        let relative = file.strip_prefix(root).unwrap().with_extension("");
        let path = relative.iter().map(|part| part.to_str().unwrap().to_owned()).collect::<Vec<_>>();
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
    let layered =
        modules(Path::new("src")).into_iter().filter(|(path, _)| !["lib", "main"].contains(&&*path[0]));
    for (path, text) in layered {
        for imported in names_after(&text, "crate::") {
            assert!(depth(imported) >= depth(&path[0]), "{path:?} imports {imported}");
        }
        for (framework, lowest) in FRAMEWORKS {
            let is_known = text.contains(&format!("{framework}::"));
            assert!(!is_known || depth(&path[0]) <= depth(lowest), "{path:?} knows {framework}");
        }
        assert!(path[0] == "store" || !text.contains("sled::"), "{path:?} knows sled");
    }
}

#[test]
fn the_planning_crates_know_no_framework() {
    for name in ["terrain", "routing", "scheduler"] {
        let manifest = std::fs::read_to_string(format!("crates/{name}/Cargo.toml")).unwrap();
        for framework in ["tokio", "tonic", "prost", "sled", "clap", "baton-api"] {
            assert!(!manifest.contains(framework), "{name} knows {framework}");
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let crates = std::fs::read_dir("crates").unwrap().map(|entry| entry.unwrap().path().join("src"));
    for root in crates.chain(["src".into()]) {
        let mut imports = BTreeMap::<String, BTreeSet<String>>::new();
        for (path, text) in modules(&root).iter().filter(|(path, _)| path[0] != "lib") {
            let own = if path.ends_with(&["mod".into()]) { &path[..path.len() - 1] } else { &path[..] };
            let parent: String = own[..own.len() - 1].iter().map(|part| format!("{part}::")).collect();
            let absolute = format!("crate::{parent}");
            let siblings = names_after(text, "super::").chain(names_after(text, &absolute));
            let siblings = siblings.map(|name| format!("{parent}{name}"));
            imports.insert(own.join("::"), siblings.filter(|other| *other != own.join("::")).collect());
        }
        assert!(root != Path::new("src") || imports["service::server"].contains("service::admin"));
        while let Some(leaf) =
            imports.iter().find(|(_, used)| used.iter().all(|other| !imports.contains_key(other)))
        {
            imports.remove(&leaf.0.clone());
        }
        assert!(imports.is_empty(), "in {root:?}, a circle runs among {imports:#?}");
    }
}
