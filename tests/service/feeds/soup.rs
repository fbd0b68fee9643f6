//! ITCH over SoupBinTCP. `tests/feeds` has the same against Nasdaq's own server.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use crate::support::packets::itch;
use crate::support::server::{Database, Server};
use crate::support::sources::at;

fn frame(kind: &str, payload: &[u8]) -> Vec<u8> {
    [&(1 + payload.len() as u16).to_be_bytes()[..], kind.as_bytes(), payload].concat()
}

/// The next connection, and the words of its login.
fn login(listener: &TcpListener) -> (TcpStream, String) {
    let (mut stream, mut login) = (listener.accept().unwrap().0, [0; 49]);
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.read_exact(&mut login).unwrap();
    assert_eq!(login[..3], [0, 47, b'L']);
    (stream, str::from_utf8(&login[3..]).unwrap().split_whitespace().collect::<Vec<_>>().join(" "))
}

fn accept(stream: &mut TcpStream, session: &str, next: u64) {
    stream.write_all(&frame("A", format!("{session:>10}{next:>20}").as_bytes())).unwrap();
}

#[test]
fn it_goes_on_at_the_next_message_after_a_break_and_after_a_restart() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let sources = format!(
        "[[source]]\nname = 'nasdaq'\nkind = 'itch'\nsoup = '{}'\nuser = 'firm'\npassword_env = 'PASSWORD'",
        listener.local_addr().unwrap()
    );
    let mut server = Server::with_sources(
        &Database::sqlite(),
        &sources,
        &["--clock", "manual"],
        &[("PASSWORD", "sesame".into())],
    );
    server.set_clock("2024-06-12 08:00");
    let action = |time: &str, symbol, state| {
        frame("S", &itch::action(at(&format!("2024-06-12 {time}")), symbol, state, "T1"))
    };

    let (mut stream, words) = login(&listener);
    assert_eq!(words, "firm sesame 1");
    stream.write_all(&frame("+", b"welcome")).unwrap();
    accept(&mut stream, "DAY1", 1);
    // The break comes in the middle of the second message.
    stream
        .write_all(&[action("08:01", "AAA", "H"), action("08:02", "BBB", "H")[..9].to_vec()].concat())
        .unwrap();
    server.awaits_of("AAA", "status=halted");
    let mut heartbeat = [0; 3];
    stream.read_exact(&mut heartbeat).unwrap();
    assert_eq!(heartbeat, [0, 1, b'R']);
    drop(stream);

    let (mut stream, words) = login(&listener);
    assert_eq!(words, "firm sesame DAY1 2");
    accept(&mut stream, "DAY1", 2);
    stream.write_all(&action("08:02", "BBB", "H")).unwrap();
    server.awaits_of("BBB", "status=halted");
    stream.write_all(&frame("H", b"")).unwrap();
    let stored = "SELECT CAST(count(*) AS text) FROM events WHERE body LIKE '%\"3 DAY1\"%'";
    crate::support::server::eventually("the position is stored", || {
        (server.database.query(stored) != ["0"]).then_some(())
    });
    server.awaits("/v1/sources", "sources.0.state=live warnings!source");

    server.restart();
    let (mut stream, words) = login(&listener);
    assert_eq!(words, "firm sesame DAY1 3");
    // The server no longer has the next seven.
    accept(&mut stream, "DAY1", 10);
    server.awaits("/v1/sources", "sources.0.state=gap sources.0.gaps=1 warnings~source_gap");
    stream.write_all(&frame("Z", b"")).unwrap();

    let (mut stream, words) = login(&listener);
    assert_eq!(words, "firm sesame 1");
    stream.write_all(&frame("J", b"A")).unwrap();
    server.awaits("/v1/sources", "sources.0.state=failed sources.0.detail~password warnings~source_failed");
    assert!(!server.log().contains("sesame"));
}

// S2.
#[test]
fn a_session_that_vanishes_by_day_leaves_a_gap() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let sources = format!(
        "[[source]]\nname = 'nasdaq'\nkind = 'itch'\nsoup = '{}'\nuser = 'firm'\npassword_env = 'PASSWORD'",
        listener.local_addr().unwrap()
    );
    let (flags, password) = (["--clock", "manual"], [("PASSWORD", "sesame".into())]);
    let server = Server::with_sources(&Database::sqlite(), &sources, &flags, &password);
    server.set_clock("2024-06-12 10:00");
    let (mut stream, _) = login(&listener);
    accept(&mut stream, "ONE", 1);
    server.awaits("/v1/sources", "sources.0.state=live warnings!source");
    drop(stream);

    let (mut stream, _) = login(&listener);
    stream.write_all(&frame("J", b"S")).unwrap();
    let (mut stream, _) = login(&listener);
    accept(&mut stream, "TWO", 1);
    server.awaits("/v1/sources", "sources.0.state=gap sources.0.gaps=1 warnings~source_gap");
}
