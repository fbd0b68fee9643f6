//! A private Postgres cluster, from the machine's binaries, that a test may stop and start.

use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Output};

use nix::unistd::{Uid, User};
use tempfile::TempDir;

pub struct Postgres {
    folder: TempDir,
    pub port: u16,
}

impl Postgres {
    pub fn start() -> Self {
        Self::start_from(
            "initdb",
            &["-U", "haltline", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"],
        )
    }

    /// A streaming replica of this cluster.
    pub fn standby(&self) -> Self {
        Self::start_from("pg_basebackup", &["-d", &self.url(), "-R", "--checkpoint=fast", "--no-sync"])
    }

    pub fn promote(&self) {
        succeed(self.run("pg_ctl", &["-D", "data", "-w", "promote"]));
    }

    fn start_from(program: &str, arguments: &[&str]) -> Self {
        let mut postgres = Self { folder: tempfile::tempdir().unwrap(), port: 0 };
        if let Some(user) = unprivileged() {
            std::os::unix::fs::chown(
                postgres.folder.path(),
                Some(user.uid.as_raw()),
                Some(user.gid.as_raw()),
            )
            .unwrap();
        }
        succeed(postgres.run(program, &[&["-D", "data"], arguments].concat()));
        // Another test may take the port between our look and the server's bind.
        for _ in 0..5 {
            postgres.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            if postgres.try_start().status.success() {
                return postgres;
            }
        }
        panic!("Postgres did not start: {:?}", std::fs::read_to_string(postgres.folder.path().join("log")));
    }

    pub fn url(&self) -> String {
        format!("postgres://haltline@127.0.0.1:{}/postgres", self.port)
    }

    /// Stops it with no checkpoint, as a crash does.
    pub fn crash(&self) {
        self.run("pg_ctl", &["-D", "data", "-m", "immediate", "-w", "stop"]);
    }

    pub fn restart(&self) {
        succeed(self.try_start());
    }

    /// Forbids the processes that serve our connections to write to any file, so that their next
    /// commit fails in the write-ahead log. Postgres then restarts itself and recovers.
    pub fn fail_disk_writes(&self) {
        for backend in
            self.query("SELECT pid FROM pg_stat_activity WHERE application_name = 'haltline'").lines()
        {
            self.run_as_owner(Command::new("prlimit"), &["--pid", backend, "--fsize=0"]);
        }
    }

    /// The rows that `sql` gives, one a line, with `|` between columns.
    pub fn query(&self, sql: &str) -> String {
        succeed(self.run("psql", &["-X", "-At", "-v", "ON_ERROR_STOP=1", "-c", sql, &self.url()]))
    }

    /// Loads what `pg_dump` wrote.
    pub fn restore(&self, dump: &[u8]) {
        std::fs::write(self.folder.path().join("dump.sql"), dump).unwrap();
        succeed(self.run("psql", &["-X", "-1", "-v", "ON_ERROR_STOP=1", "-f", "dump.sql", &self.url()]));
    }

    fn try_start(&self) -> Output {
        let options = format!(
            "-p {} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c timezone=UTC",
            self.port
        );
        self.run("pg_ctl", &["-D", "data", "-l", "log", "-o", &options, "-w", "start"])
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Output {
        self.run_as_owner(Command::new(binaries().join(program)), arguments)
    }

    fn run_as_owner(&self, mut command: Command, arguments: &[&str]) -> Output {
        if let Some(user) = unprivileged() {
            command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
        }
        let output = command.args(arguments).current_dir(self.folder.path()).output();
        output
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}; scripts/test installs Postgres"))
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

fn succeed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

/// Postgres refuses to run as root.
fn unprivileged() -> Option<User> {
    Uid::effective().is_root().then(|| User::from_name("nobody").unwrap().unwrap())
}

/// The folder that holds `initdb`: the first on the path, else Debian's newest.
fn binaries() -> PathBuf {
    let mut debian: Vec<PathBuf> = std::fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path().join("bin"))
        .collect();
    debian.sort_by(|a, b| b.cmp(a));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let initdb = std::env::split_paths(&path)
        .chain(debian)
        .find_map(|folder| folder.join("initdb").canonicalize().ok());
    initdb.and_then(|initdb| Some(initdb.parent()?.to_owned())).unwrap_or_default()
}
