//! Haltline beside a bare baseline, in one run, on synthetic data. Arguments pick sections by name.

mod backtest;
mod measure;
#[path = "../../tests/support/mod.rs"]
mod support;

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let sections: [(&str, fn()); 1] = [("backtest", backtest::run)];
    measure::header();
    for (name, run) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run();
        }
    }
}
