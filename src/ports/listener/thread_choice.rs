//! Which threads a gRPC connection runs on. One that asks questions and has never written moves to
//! the readers' threads, so that a flood of questions does not queue ahead of a feed or a stream.

use tokio::runtime::Handle;
use tokio::sync::watch;

use crate::api::{Class, operations};

/// What a connection has been used for. It only ever moves down this list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Listening,
    Asking,
    Writing,
}

#[derive(Clone)]
pub struct ThreadChoice {
    used_for: watch::Sender<Use>,
    feeds: Handle,
    readers: Handle,
}

impl ThreadChoice {
    /// A connection starts on the caller's threads.
    pub fn new(readers: Handle) -> Self {
        Self { used_for: watch::Sender::new(Use::Listening), feeds: Handle::current(), readers }
    }

    pub fn note_call(&self, path: &str) {
        let call = match operations::of_rpc(path).map(|operation| operation.class) {
            Some(Class::Feed | Class::Write) => Use::Writing,
            Some(Class::List | Class::Question) => Use::Asking,
            Some(Class::Stream) | None => Use::Listening,
        };
        self.used_for.send_if_modified(|used_for| std::mem::replace(used_for, call.max(*used_for)) < call);
    }

    /// Runs a connection to its end, and moves it whenever its use changes.
    pub async fn run(&self, connection: impl Future<Output = ()> + Send + 'static) {
        let mut rest = Some(Box::pin(connection));
        while let Some(mut connection) = rest {
            let mut used_for = self.used_for.subscribe();
            let stretch = self.threads().spawn(async move {
                tokio::select! {
                    biased;
                    Ok(()) = used_for.changed() => Some(connection),
                    () = &mut connection => None,
                }
            });
            rest = stretch.await.unwrap_or(None);
        }
    }

    fn threads(&self) -> &Handle {
        if *self.used_for.borrow() == Use::Asking { &self.readers } else { &self.feeds }
    }
}

/// Each call starts on the threads to which it has just moved its connection.
impl<F: Future<Output = ()> + Send + 'static> hyper::rt::Executor<F> for ThreadChoice {
    fn execute(&self, call: F) {
        self.threads().spawn(call);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ports::listener::threads::Threads;

    #[tokio::test]
    async fn a_connection_that_asks_leaves_the_feeds_threads_until_it_writes() {
        let threads = Threads::start().unwrap();
        let (thread_choice, (sender, seen)) =
            (ThreadChoice::new(threads.readers.clone()), std::sync::mpsc::channel());
        let calls = thread_choice.clone();
        thread_choice
            .run(async move {
                for call in [
                    "MarketService/Watch",
                    "MarketService/GetMarket",
                    "FeedService/PublishIndex",
                    "MarketService/GetMarket",
                ] {
                    calls.note_call(&format!("/haltline.v1.{call}"));
                    tokio::task::yield_now().await;
                    sender.send(std::thread::current().name() == Some("readers")).unwrap();
                }
            })
            .await;
        assert_eq!(Vec::from_iter(seen), [false, true, false, false]);
    }
}
