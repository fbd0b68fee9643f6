//! Threads of their own for each kind of work, so that no amount of reading queues ahead of a halt.
//! The gRPC port's feeds and streams have the process's main threads.

use std::num::NonZero;

use tokio::runtime::{Builder, Handle, Runtime};

pub struct Threads {
    pub writer: Handle,
    /// The HTTP port, and gRPC connections that only ask questions.
    pub readers: Handle,
    /// Works out the statuses, while other threads send those that are done.
    pub statuses: Handle,
    /// The feeds and lists of the sources file.
    pub sources: Handle,
    /// Lists, history and snapshots. It yields the processor to all the others.
    pub background: Handle,
    runtimes: Vec<Runtime>,
}

impl Threads {
    pub fn start() -> std::io::Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let start = |name: &str, count, on_start: fn()| {
            let mut builder = Builder::new_multi_thread();
            builder.thread_name(name).worker_threads(count).on_thread_start(on_start).enable_all().build()
        };
        let runtimes = [
            start("writer", 1, || {})?,
            // However many ask at once, one core is left for a halt.
            start("readers", (cores - 1).max(1), || {})?,
            start("statuses", 1, || {})?,
            start("sources", cores.div_ceil(4), || {})?,
            start("background", cores.div_ceil(2), give_way)?,
        ];
        let [writer, readers, statuses, sources, background] =
            runtimes.each_ref().map(|runtime| runtime.handle().clone());
        Ok(Self { writer, readers, statuses, sources, background, runtimes: runtimes.into() })
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.runtimes.drain(..).for_each(Runtime::shutdown_background);
    }
}

/// Only Linux gives each thread a priority of its own.
fn give_way() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
