//! `haltline rulebooks`, and the `--rulebook` flag.

use std::sync::Arc;

use anyhow::Result;

use super::output::{index_name, print, table};
use crate::inputs::files::{slurp_up_to, text};
use crate::market::{Index, Rulebook};

const FILE_BYTES_MAX: usize = 64 * 1024;

#[derive(clap::Args)]
pub struct Args {
    /// Print this rulebook's TOML, to copy and edit. Given a file, check it
    #[arg(value_name = "NAME|FILE", value_parser = find)]
    rulebook: Option<Arc<Rulebook>>,
}

pub fn run(args: Args) -> Result<()> {
    if let Some(rulebook) = args.rulebook {
        return print(rulebook.built_in_file().unwrap_or(&format!(
            "{} is a valid rulebook. Its answers are marked what-if.\n",
            rulebook.name()
        )));
    }
    let mut rows = vec![["Name", "From", "To", "Rule"].map(str::to_owned).to_vec()];
    for rulebook in Rulebook::built_in() {
        let (from, to) = rulebook.dates();
        let to = to.map_or(
            if Rulebook::of_date(from) == Some(rulebook) { "today" } else { "(opt in)" }.to_owned(),
            |to| to.to_string(),
        );
        let summary = rulebook
            .built_in_file()
            .and_then(|file| file.lines().next()?.strip_prefix("# "))
            .unwrap_or_default();
        rows.push(vec![rulebook.name().to_owned(), from.to_string(), to, summary.to_owned()]);
    }
    print(
        &(table(&rows)
            + "\nTo make your own: haltline rulebooks sp500-2020 > mine.toml, \
               edit it, and pass --rulebook mine.toml\n"),
    )
}

/// The rulebook's name, marked if it is an edited copy that kept a built-in name.
pub fn title(rulebook: &Rulebook) -> String {
    let copied = Rulebook::built_in()
        .iter()
        .any(|built_in| built_in.name() == rulebook.name() && **built_in != *rulebook);
    format!("{}{}", if copied { "edited " } else { "" }, rulebook.name())
}

/// A warning, unless the values are known to be of the index that `rulebook` measures.
pub fn mismatch(rulebook: &Rulebook, values: Option<Index>) -> Option<String> {
    let holds = values
        .map_or("may be of something else".to_owned(), |index| format!("are of the {}", index_name(index)));
    let (name, measured) = (rulebook.name(), index_name(rulebook.index()));
    (values != Some(rulebook.index()))
        .then(|| format!("Warning: {name} measures the {measured}, and these values {holds}."))
}

/// A built-in rulebook by name, or a file.
pub fn find(name: &str) -> Result<Arc<Rulebook>, String> {
    if let Some(rulebook) = Rulebook::built_in().iter().find(|rulebook| rulebook.name() == name) {
        return Ok(rulebook.clone());
    }
    let file = std::fs::File::open(name).map_err(|error| {
        let names: Vec<&str> = Rulebook::built_in().iter().map(|rulebook| rulebook.name()).collect();
        format!("it is not a file ({error}), nor one of {}", names.join(", "))
    })?;
    let read = || -> Result<Rulebook> {
        let bytes = slurp_up_to(file, FILE_BYTES_MAX)?;
        Ok(text::utf8(&bytes)?.replace("\r\n", "\n").replace('\r', "\n").parse()?)
    };
    read().map(Arc::new).map_err(|error| error.to_string())
}
