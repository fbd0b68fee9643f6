//! FIX and webhooks against peers that we did not write, and the docs' own lines. `scripts/check-outputs` runs these.

mod connecting;
mod fix_scripts;
mod quickfix;
#[path = "../support/mod.rs"]
mod support;
mod webhooks;

use std::path::PathBuf;

/// A folder with QuickFIX's `definitions` and `dictionaries`, which are not ours to ship.
fn quickfix_data() -> PathBuf {
    std::env::var_os("HALTLINE_QUICKFIX").expect("HALTLINE_QUICKFIX names QuickFIX's data").into()
}

fn python() -> std::process::Command {
    std::process::Command::new(std::env::var_os("HALTLINE_PYTHON").expect("run scripts/check-outputs"))
}
