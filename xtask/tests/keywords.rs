//! Python's keyword arguments are generated from the table of settings. If they are out of date, this
//! writes them anew and fails, so that CI notices.

use blindseis::Settings;
use blindseis::engine::definition::{Definition, Kind};

const FILE: &str = "crates/blindseis-py/python/blindseis/_keywords.py";
/// The longest line that ruff allows.
const WIDTH: usize = 100;

#[test]
fn pythons_keywords_are_those_of_the_table_of_settings() {
    let (mut solving, mut estimating) = (String::new(), String::new());
    for (definition, field) in Settings::default().fields() {
        // A wavelet is an argument of its own.
        if field.kind() != Kind::Wavelet {
            let class = if definition.is_for_solving() { &mut solving } else { &mut estimating };
            *class += &keyword(definition, field.kind());
        }
    }
    let expected = format!(
        r#""""The keyword settings. The tests write this file from the table of settings; do not edit it."""

from typing import Literal, TypedDict


class SolverSettings(TypedDict, total=False):
    """Settings for applying a model. Each is the flag of the same name, with its unit added.

    A setting that the chosen methods would ignore raises ValueError.
    """

{solving}

class Settings(SolverSettings, total=False):
    """Every setting: those of `SolverSettings`, and these for estimating a model."""

{estimating}"#
    );
    let path = xtask::root().join(FILE);
    let found = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    if found != expected {
        std::fs::write(&path, expected).unwrap();
        panic!("{FILE} was out of date and has been written anew; commit it");
    }
}

/// The annotation and the docstring, laid out as ruff would.
fn keyword(definition: &Definition, kind: Kind) -> String {
    let tuple = |one: &str, count: usize| match count {
        1 => one.to_owned(),
        _ => format!("tuple[{}]", vec![one; count].join(", ")),
    };
    let annotation = match kind {
        Kind::Flag => "bool".into(),
        Kind::Numbers(count) => tuple("float", count),
        Kind::Counts(count) => tuple("int", count),
        Kind::Choice(names) => literal(definition.name, names),
        Kind::Q => r#"Literal["auto", "off"] | float"#.into(),
        Kind::Wavelet => unreachable!("a wavelet is no keyword"),
    };
    let docstring = wrapped(&format!(r#""""{}""""#, definition.help()));
    format!("    {}: {annotation}\n{docstring}\n", definition.name)
}

fn literal(keyword: &str, names: &[(&str, &str)]) -> String {
    let quoted: Vec<String> = names.iter().map(|(name, _)| format!("{name:?}")).collect();
    let on_one_line = format!("Literal[{}]", quoted.join(", "));
    if format!("    {keyword}: {on_one_line}").len() <= WIDTH {
        return on_one_line;
    }
    format!("Literal[\n        {},\n    ]", quoted.join(",\n        "))
}

fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("    {word}")),
        }
    }
    lines.join("\n")
}
