//! The rules page, the source and the tests cite the same ids.

use std::collections::BTreeSet;
use std::path::Path;

/// The words of `text` that look like `M7` or `H10`.
fn ids(text: &str) -> BTreeSet<String> {
    let is_id = |word: &&str| {
        let (letter, number) = word.split_at(word.len().min(1));
        "ABCDFHKLMNPQRSUV".contains(letter)
            && number.parse::<u8>().is_ok_and(|number| (1..=30).contains(&number))
    };
    text.split(|c: char| !c.is_ascii_alphanumeric()).filter(is_id).map(str::to_owned).collect()
}

/// Each Rust file under `folder`, as text.
fn sources(folder: &Path) -> Vec<String> {
    let mut texts = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            texts.extend(sources(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            texts.push(std::fs::read_to_string(path).unwrap());
        }
    }
    texts
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn documented() -> BTreeSet<String> {
    ids(include_str!("../../docs/rules.md"))
}

#[test]
fn every_rule_is_named_above_a_test() {
    let mut named = BTreeSet::new();
    for text in ["src", "tests"].into_iter().flat_map(|folder| sources(&root().join(folder))) {
        let lines: Vec<&str> = text.lines().map(str::trim).collect();
        for place in (0..lines.len()).filter(|place| lines[*place] == "#[test]") {
            let comments = lines[..place].iter().rev().take_while(|line| line.starts_with("//"));
            named.extend(comments.flat_map(|comment| ids(comment)));
        }
    }
    let untested: Vec<String> = documented().difference(&named).cloned().collect();
    assert!(untested.is_empty(), "no test names {untested:?}");
}

#[test]
fn every_rule_that_the_engine_cites_is_explained() {
    let texts = ["src/engine", "src/market"].into_iter().flat_map(|folder| sources(&root().join(folder)));
    let cited: BTreeSet<String> = texts.flat_map(|text| ids(&text)).collect();
    let unexplained: Vec<String> = cited.difference(&documented()).cloned().collect();
    assert!(unexplained.is_empty(), "the rules page lacks {unexplained:?}");
}
