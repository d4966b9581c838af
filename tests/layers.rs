//! Each folder of `src/` uses only those above it in the table of `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

/// What only the last rows may touch.
const OUTSIDE: [&str; 6] = ["std::fs", "std::env", "std::process", "Instant", "stdout", "stderr"];
const FIRST_OUTSIDE: &str = "disk";

/// The folders of each row.
fn rows() -> Vec<Vec<&'static str>> {
    let page = include_str!("../docs/architecture.md");
    let table = page.lines().skip_while(|line| !line.starts_with("| layer")).skip(2);
    let folders = |row: &'static str| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2);
    table.take_while(|line| line.starts_with('|')).map(|row| folders(row).collect()).collect()
}

/// The Rust files at or under `path`, each without its tests.
fn code(path: &Path) -> Vec<(PathBuf, String)> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .flat_map(|entry| code(&entry.unwrap().path()))
            .collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let code = text.split("\nmod tests {").next().unwrap().to_owned();
    Vec::from_iter(path.extension().filter(|own| *own == "rs").map(|_| (path.to_owned(), code)))
}

/// The first name of each path from the root of the crate.
fn used(code: &str) -> Vec<&str> {
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split('}').next().unwrap().split(", ").collect(),
        None => vec![rest],
    });
    paths.map(|path| path.split(|c: char| !c.is_alphanumeric()).next().unwrap()).collect()
}

#[test]
fn the_layers_hold() {
    let (rows, source) = (rows(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let row_of = |folder: &str| rows.iter().position(|row| row.contains(&folder));
    for entry in fs::read_dir(source).unwrap().map(|entry| entry.unwrap()) {
        let name = entry.file_name().into_string().unwrap();
        if !entry.path().is_dir() || name == "oracle" {
            continue;
        }
        let row = row_of(&name).unwrap_or_else(|| panic!("the table lacks `{name}`"));
        for (path, code) in code(&entry.path()) {
            for other in used(&code) {
                let is_above = row_of(other).is_some_and(|other| other < row);
                assert!(other == name || is_above, "{} uses `{other}`", path.display());
            }
            let outside = OUTSIDE.iter().find(|word| code.contains(*word));
            assert!(
                outside.is_none() || Some(row) >= row_of(FIRST_OUTSIDE),
                "{} has {outside:?}",
                path.display()
            );
        }
    }
}
