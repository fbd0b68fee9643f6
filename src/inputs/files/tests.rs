//! No input makes a reader panic. The samples are synthetic, and `fuzz/` goes further.

use super::fuzzing::{directory, executions, halts, itch, prices, short_sales, words};

#[test]
fn mangled_files_are_read_or_refused() {
    let seeds = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/seeds")).unwrap();
    let mut samples: Vec<Vec<u8>> =
        seeds.map(|entry| std::fs::read(entry.unwrap().path()).unwrap()).collect();
    samples.sort();
    for seed in 0..2_500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes = random.choice(&samples).unwrap().clone();
        for _ in 0..random.usize(0..5) {
            let offset = random.usize(0..=bytes.len());
            let piece = match random.u8(0..4) {
                0 => vec![random.u8(..)],
                1 => random
                    .choice(["9", "99999999999999999999", ",", "\"", "\n", ":", "é", "-", ".", " "])
                    .unwrap()
                    .into(),
                2 => bytes[offset..].iter().take(random.usize(0..30)).copied().collect(),
                _ => Vec::new(),
            };
            bytes.splice(offset..bytes.len().min(offset + random.usize(0..4)), piece);
        }
        let outcome = std::panic::catch_unwind(|| {
            [directory, executions, halts, itch, prices, short_sales, words].map(|read| read(&bytes))
        });
        assert!(outcome.is_ok(), "seed {seed}: {}", bytes.escape_ascii());
    }
}
