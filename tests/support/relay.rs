//! A loopback relay between a node and Postgres, whose connections a test can cut.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering};
use std::sync::{Arc, Mutex};

use super::server::eventually;

#[derive(Default)]
struct Links {
    database_port: AtomicU16,
    open: Mutex<Vec<TcpStream>>,
    /// Cut a connection in place of passing on the reply to its commit.
    armed: AtomicBool,
}

pub struct Relay {
    pub port: u16,
    links: Arc<Links>,
}

impl Relay {
    pub fn to(database_port: u16) -> Self {
        let (listener, links) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<Links>::default());
        let relay = Self { port: listener.local_addr().unwrap().port(), links: links.clone() };
        relay.follow(database_port);
        std::thread::spawn(move || {
            for node in listener.incoming().flatten() {
                let port = links.database_port.load(Ordering::SeqCst);
                let Ok(database) = TcpStream::connect(("127.0.0.1", port)) else { continue };
                links.open.lock().unwrap().push(node.try_clone().unwrap());
                for (from, to, replies) in [
                    (node.try_clone().unwrap(), database.try_clone().unwrap(), false),
                    (database, node, true),
                ] {
                    let links = links.clone();
                    std::thread::spawn(move || pass_on(from, to, replies.then_some(&links.armed)));
                }
            }
        });
        relay
    }

    pub fn url(&self) -> String {
        format!("postgres://haltline@127.0.0.1:{}/postgres", self.port)
    }

    /// Sends new connections to this port, as a name that follows the primary would.
    pub fn follow(&self, database_port: u16) {
        self.links.database_port.store(database_port, Ordering::SeqCst);
    }

    pub fn cut(&self) {
        for link in self.links.open.lock().unwrap().drain(..) {
            let _ = link.shutdown(Shutdown::Both);
        }
    }

    /// Returns once a commit has happened and its node has not been told.
    pub fn cut_next_commit_reply(&self) {
        self.links.armed.store(true, Ordering::SeqCst);
        eventually("a commit's reply is cut", || (!self.links.armed.load(Ordering::SeqCst)).then_some(()));
    }
}

fn pass_on(mut from: TcpStream, mut to: TcpStream, armed: Option<&AtomicBool>) {
    let (mut buffer, _) = ([0; 65_536], to.set_nodelay(true));
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let commits = || buffer[..count].windows(7).any(|tag| tag == b"COMMIT\0");
        if armed.is_some_and(|armed| commits() && armed.swap(false, Ordering::SeqCst))
            || to.write_all(&buffer[..count]).is_err()
        {
            break;
        }
    }
    let _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
}
