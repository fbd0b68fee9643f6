//! A wall clock for live nodes, which libfaketime sets. Their steady clock runs on.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI64, Ordering};

use haltline::market::Timestamp;

use super::server::eastern;

const NANOS: i64 = 1_000_000_000;

pub struct WallClock {
    file: PathBuf,
    /// Seconds ahead of the real clock.
    offset: AtomicI64,
}

impl WallClock {
    /// It starts at a New York time, such as `2024-06-12 10:00`.
    pub fn new(folder: &Path, time: &str) -> Self {
        let clock = Self { file: folder.join("clock"), offset: AtomicI64::new(0) };
        clock.set(time);
        clock
    }

    /// To within a second after `time`.
    pub fn set(&self, time: &str) {
        let wanted: Timestamp = eastern(time).parse().unwrap();
        let offset = wanted.unix_nanos() / NANOS - Timestamp::now().unix_nanos() / NANOS;
        self.write(offset);
        self.offset.store(offset, Ordering::SeqCst);
    }

    /// Makes it wrong by so many seconds.
    pub fn step(&self, seconds: i64) {
        self.write(self.offset.load(Ordering::SeqCst) + seconds);
    }

    pub fn now(&self) -> Timestamp {
        Timestamp::from_unix_nanos(Timestamp::now().unix_nanos() + self.offset.load(Ordering::SeqCst) * NANOS)
            .unwrap()
    }

    /// For a node that follows each later change.
    pub fn environment(&self) -> Vec<(&'static str, String)> {
        let file = self.file.display().to_string();
        [Self::preload(), vec![("FAKETIME_TIMESTAMP_FILE", file), ("FAKETIME_NO_CACHE", "1".into())]].concat()
    }

    /// For a node that keeps the present setting, and so reads its clock at almost no cost.
    pub fn fixed_environment(&self) -> Vec<(&'static str, String)> {
        let offset = format!("{:+}", self.offset.load(Ordering::SeqCst));
        [Self::preload(), vec![("FAKETIME", offset)]].concat()
    }

    fn preload() -> Vec<(&'static str, String)> {
        vec![
            ("LD_PRELOAD", libfaketime()),
            ("FAKETIME_DONT_FAKE_MONOTONIC", "1".into()),
            ("NO_FAKE_STAT", "1".into()),
        ]
    }

    fn write(&self, offset: i64) {
        let draft = self.file.with_extension("draft");
        std::fs::write(&draft, format!("{offset:+}\n")).unwrap();
        std::fs::rename(draft, &self.file).unwrap();
    }
}

/// Debian's library: the system's, or the one that scripts/test unpacks.
fn libfaketime() -> String {
    let private = std::env::var("LD_LIBRARY_PATH").unwrap_or_default();
    let system = std::fs::read_dir("/usr/lib").unwrap().map(|entry| entry.unwrap().path());
    let folders = system.chain(std::env::split_paths(&private));
    let found = folders.map(|folder| folder.join("faketime/libfaketimeMT.so.1")).find(|path| path.exists());
    found.expect("scripts/test installs libfaketime").display().to_string()
}
