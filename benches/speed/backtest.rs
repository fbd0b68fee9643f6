//! A backtest of ticks, beside the `csv` crate merely reading them.

use std::io::{BufWriter, Write};
use std::path::Path;

use haltline::market::{Calendar, Date};
use nix::sys::resource::{UsageWho, getrusage};

use crate::measure::{Target, medians, report, seconds};
use crate::support::server::{haltline, stdout};

const TICKS_PER_DAY: u32 = 23_400;

/// One tick a second. Every twentieth day dips through Level 1 for an hour.
fn write_ticks(path: &Path, count: u32) {
    let (mut file, mut random) =
        (BufWriter::new(std::fs::File::create(path).unwrap()), fastrand::Rng::with_seed(1));
    let mut date = Date::new(2021, 1, 1).unwrap();
    writeln!(file, "time,value").unwrap();
    for tick in 0..count {
        let (day, second) = (tick / TICKS_PER_DAY, tick % TICKS_PER_DAY);
        if second == 0 {
            date = Calendar::default().next_trading_day(date);
        }
        let cents = random.u32(400_000..402_000)
            - if day % 20 == 19 && (3_600..7_200).contains(&second) { 32_000 } else { 0 };
        let time = 34_200 + second;
        writeln!(
            file,
            "{date} {:02}:{:02}:{:02},{}.{:02}",
            time / 3600,
            time / 60 % 60,
            time % 60,
            cents / 100,
            cents % 100
        )
        .unwrap();
    }
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let [large, small] = [10_000_000, 1_000_000].map(|count| {
        let path = folder.path().join(format!("synthetic-{count}.csv"));
        write_ticks(&path, count);
        path
    });
    let backtest = |path: &Path, halts: &str| {
        seconds(|| {
            assert!(
                stdout(&haltline(&["backtest", path.to_str().unwrap()]).output().unwrap()).contains(halts)
            )
        })
    };
    let read = || {
        let (mut reader, mut record) = (csv::Reader::from_path(&large).unwrap(), csv::ByteRecord::new());
        while reader.read_byte_record(&mut record).unwrap() {}
    };
    let [ours, bare, tenth] =
        medians(|| [backtest(&large, "Halts: 21."), seconds(read), backtest(&small, "Halts: 2.")]);
    report(
        "Backtest of 10 million ticks, beside the `csv` crate reading them",
        "s",
        ours,
        bare,
        &Target::AtMost(3.0),
    );
    report("The same, beside 1 million ticks", "s", ours, tenth, &Target::AtMost(11.0));
    let peak = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64 / 1024.0;
    report("Its peak memory, beside the limit", "MB", peak, 300.0, &Target::AtMost(1.0));
}
