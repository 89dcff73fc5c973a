//! No source files of a crate import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

#[test]
fn no_files_import_each_other() {
    for package in std::fs::read_dir(xtask::root().join("crates")).unwrap() {
        let circles = in_circles(imports(&sources(&package.unwrap().path().join("src"))));
        assert!(circles.is_empty(), "these files import each other: {circles:#?}");
    }
}

#[test]
fn a_circle_is_seen_through_the_root_of_a_crate() {
    let files = [
        ("a.rs", "use crate::{B, Leaf};\npub struct A;"),
        ("b.rs", "use super::c::helper;\npub(crate) enum B {}"),
        ("c.rs", "use crate::A;\npub(super) fn helper() {}"),
        ("leaf.rs", "pub struct Leaf;"),
    ];
    let files = files.map(|(path, text)| (PathBuf::from(path), text.to_owned())).into();
    assert!(in_circles(imports(&files)).keys().eq(["a.rs", "b.rs", "c.rs"].map(Path::new)));
}

/// The text of each file in and below a `folder`, without its tests.
fn sources(folder: &Path) -> BTreeMap<PathBuf, String> {
    let mut files = BTreeMap::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(sources(&path));
        } else {
            let text = std::fs::read_to_string(&path).unwrap();
            files.insert(path, text.split("#[cfg(test)]").next().unwrap().to_owned());
        }
    }
    files
}

/// For each file, those that define what it imports. Of several with the name, it is the one that the path names.
fn imports(files: &BTreeMap<PathBuf, String>) -> Imports {
    let mut homes: BTreeMap<&str, Vec<&PathBuf>> = BTreeMap::new();
    for (path, text) in files {
        for line in text.lines().filter(|line| line.starts_with("pub")) {
            let kinds = ["struct", "enum", "trait", "type", "fn", "const"];
            let name = words(line).skip_while(|word| !kinds.contains(word)).nth(1);
            homes.entry(name.unwrap_or_default()).or_default().push(path);
        }
    }
    let imported = |(path, text): (&PathBuf, &String)| {
        let mut found = BTreeSet::new();
        let statements = text.split("\nuse ").chain(text.strip_prefix("use "));
        for statement in
            statements.filter(|rest| rest.starts_with("crate::") || rest.starts_with("super::"))
        {
            let names: Vec<&str> = words(statement.split(';').next().unwrap()).collect();
            let is_named =
                |home: &&PathBuf| names.iter().any(|name| home.file_stem().unwrap() == *name);
            let is_sibling =
                |home: &&PathBuf| home.parent() == path.parent() && !home.ends_with("mod.rs");
            found.extend(files.keys().filter(is_sibling).filter(is_named).cloned());
            for candidates in names.iter().filter_map(|name| homes.get(name)) {
                let only = candidates.first().filter(|_| candidates.len() == 1);
                found.extend(candidates.iter().copied().find(is_named).or(only.copied()).cloned());
            }
        }
        found.remove(path);
        (path.clone(), found)
    };
    files.iter().map(imported).collect()
}

/// What is left once each file that imports none of the rest, or that none of them imports, has been dropped.
fn in_circles(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        imports.retain(|path, own| {
            own.retain(|other| before.contains_key(other));
            !own.is_empty() && before.values().any(|others| others.contains(path))
        });
        if imports.len() == before.len() {
            return imports;
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}
