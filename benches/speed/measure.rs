//! Timing, and the table of results.

use std::time::Instant;

use tokio::runtime::Runtime;

/// Rounds of each comparison. The two sides take turns, and each reports its median.
pub const ROUNDS: usize = 9;

pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub fn header() {
    println!("| Work | Ours | Baseline | Ratio | Target |\n|---|---|---|---|---|");
}

pub fn report(work: &str, unit: &str, ours: f64, baseline: f64, target: &Target) {
    let ratio = ours / baseline;
    let missed = |met: bool| if met { "" } else { ", **missed**" };
    let target = match *target {
        Target::AtLeast(limit) => format!("{limit} or more{}", missed(ratio >= limit)),
        Target::AtMost(limit) => format!("{limit} at most{}", missed(ratio <= limit)),
        Target::None => String::new(),
    };
    let figure = |value: f64| format!("{value:.*} {unit}", if value >= 100.0 { 0 } else { 2 });
    println!("| {work} | {} | {} | {ratio:.2} | {target} |", figure(ours), figure(baseline));
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn runtime() -> Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

pub fn micros(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e6
}

pub fn percentile(mut samples: Vec<f64>, percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() - 1) * percent / 100]
}

/// The median of each of the figures that one round gives.
pub fn medians<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..ROUNDS).map(|_| round()).collect();
    std::array::from_fn(|figure| percentile(rounds.iter().map(|round| round[figure]).collect(), 50))
}

/// A process's resident memory.
pub fn megabytes(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    // A process that has just ended has none.
    let Some((_, rest)) = status.split_once("VmRSS:") else { return 0.0 };
    rest.split_whitespace().next().unwrap().parse::<f64>().unwrap() / 1024.0
}
