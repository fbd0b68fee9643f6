//! The imports of `src/` follow the table in `docs/architecture.md`, and no files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each module, such as `engine/halts/merge`, with its code.
type Modules = BTreeMap<String, String>;

fn read_modules(folder: &Path, name: &str, modules: &mut Modules) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own = if ["mod", "lib"].contains(&stem) { name.to_owned() } else { join(name, stem) };
        if path.is_dir() {
            read_modules(&path, &own, modules);
        } else if path.extension().unwrap() == "rs" && stem != "tests" {
            let text = std::fs::read_to_string(&path).unwrap();
            let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let code =
                product.lines().map(|line| line.split("//").next().unwrap().replace("(in crate::", "("));
            modules.insert(own, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

fn join(module: &str, name: &str) -> String {
    format!("{module}/{name}").trim_start_matches('/').to_owned()
}

/// The paths in `code`. `a::{b, c}` gives `a::b` and `a::c`.
fn paths(code: &str) -> Vec<String> {
    let (mut found, mut prefixes) = (Vec::new(), vec![String::new()]);
    for piece in code.split_inclusive(|c: char| !c.is_alphanumeric() && !"_:".contains(c)) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
        let path = format!("{}{word}", prefixes.last().unwrap());
        if piece.ends_with("::{") {
            prefixes.push(path);
        } else if !word.is_empty() && path.contains("::") {
            found.push(path);
        }
        if piece.ends_with('}') && prefixes.len() > 1 {
            prefixes.pop();
        }
    }
    found
}

/// The module that defines what `path` names in `module`, if it is in this crate. Re-exports are followed.
fn resolve(module: &str, path: &str, modules: &Modules) -> Option<String> {
    let mut at = module.to_owned();
    for (step, name) in path.split("::").enumerate() {
        match name {
            "crate" => at.clear(),
            "super" => at = at.rsplit_once('/').map_or("", |(parent, _)| parent).to_owned(),
            _ if modules.contains_key(&join(&at, name)) => at = join(&at, name),
            _ if step == 0 => return None,
            _ => {
                let uses = modules[&at].split(';').filter(|statement| statement.contains("use "));
                let source = uses.flat_map(paths).find(|path| path.ends_with(&format!("::{name}")));
                return source.and_then(|source| resolve(&at, &source, modules)).or(Some(at));
            }
        }
    }
    Some(at)
}

fn imports() -> BTreeMap<String, BTreeSet<String>> {
    let mut modules = Modules::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut modules);
    let imports_of = |(module, code): (&String, &String)| {
        let is_export = |statement: &&str| {
            statement.lines().any(|line| line.starts_with("pub") && line.contains(" use "))
        };
        let own = code.split(';').filter(|statement| !is_export(statement)).flat_map(paths);
        let imported = own.filter_map(|path| resolve(module, &path, &modules));
        (module.clone(), imported.filter(|other| other != module).collect())
    };
    modules.iter().map(imports_of).collect()
}

#[test]
fn each_folder_uses_only_what_the_architecture_page_allows() {
    let page = include_str!("../../docs/architecture.md");
    let rows =
        page.split("| Folder in `src/` |").nth(1).unwrap().lines().skip(2).take_while(|row| !row.is_empty());
    let mut allowed: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for row in rows {
        let cells: Vec<&str> = row.split('|').collect();
        let folder = cells[1].split('`').nth(1).unwrap();
        // A row can name only the rows above it, so the table has no circle.
        let below = cells[3].split('`').skip(1).step_by(2).flat_map(|used| allowed[used].clone());
        allowed.insert(folder, below.chain([folder]).collect());
    }
    let folder_of = |module: &str| {
        let holding = allowed.keys().filter(|folder| format!("{module}/").starts_with(&format!("{folder}/")));
        *holding.max().unwrap_or_else(|| panic!("the table has no row for {module}"))
    };
    for (module, imported) in imports().iter().filter(|(module, _)| !["", "main"].contains(&module.as_str()))
    {
        for other in imported {
            assert!(allowed[folder_of(module)].contains(folder_of(other)), "{module} may not use {other}");
        }
    }
}

/// The simulator is left out: its world holds its actors, and each actor holds the world.
#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = imports();
    assert!(left["engine/halts/merge"].contains("engine/halts/span") && left["api/market"].contains("node"));
    left.retain(|module, _| !module.starts_with("simulator"));
    loop {
        let before = left.clone();
        let is_imported = |module: &String| before.values().any(|imported| imported.contains(module));
        left.retain(|module, imported| {
            is_imported(module) && imported.iter().any(|other| before.contains_key(other))
        });
        if left.len() == before.len() {
            break;
        }
    }
    assert!(left.is_empty(), "there is a circle among {:?}", left.keys());
}
