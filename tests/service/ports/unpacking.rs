//! A small gzip file that unpacks to a great deal is refused, by what there is too much of.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::server::{Database, Server, complaint, eventually, haltline, stdout};

const HEADER: &str = "Halt Date,Halt Time,Symbol,Reason,Resume Date,Resume Time\n";

/// The start, and then `blocks` of a text. Gzip files may be joined, so a block is packed only once.
fn packed(start: &str, block: &str, blocks: usize) -> Vec<u8> {
    let gzip = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    [gzip(start), gzip(block).repeat(blocks)].concat()
}

#[test]
fn an_import_is_refused_at_each_limit() {
    let server = Server::morning(&Database::sqlite());
    let commas = |count| ",".repeat(count);
    for (kind, start, block, blocks, cause) in [
        ("halts", HEADER, commas(1 << 20), 100, "its text is over 67108864 bytes"),
        ("halts", HEADER, commas(1 << 20), 2, "a row goes on for over 1048576 bytes"),
        ("securities", "Symbol,Name\n", commas(1 << 20), 2, "a row goes on for over 1048576 bytes"),
        (
            "closes",
            "Date,Close\n2024-06-10,4000\n",
            commas(1 << 20),
            100,
            "a row goes on for over 1048576 bytes",
        ),
        ("halts", HEADER, commas(16_384) + "\n", 1, "line 2: it has 16385 cells, and the limit is 16384"),
        ("halts", HEADER, format!("x{}\n", commas(9_999)), 501, "it has over 5000000 cells"),
        ("halts", HEADER, "x\n".repeat(1_000), 501, "it has over 500000 rows"),
        ("halts", HEADER, "x,x,x,x,x,x\"\n".repeat(1_000), 30, "over 10000 of its lines have a quote"),
        ("halts", "<rss>", "<a/>".repeat(1_000), 1_000, "the RSS has over 1000000 tags and attributes"),
    ] {
        let file = server.file("list.csv.gz", packed(start, &block, blocks));
        let said = complaint(&server.run(&["import", kind, &file]));
        assert!(said.contains(cause), "{kind} should be refused as {cause:?}: {said:.500}");
    }
    let widest = format!("2024-06-12,07:00:00,XYZ,News pending{}\n", commas(16_380));
    let file = server.file("list.csv.gz", packed(HEADER, &widest, 1));
    assert!(stdout(&server.run(&["import", "halts", &file])).contains("1 added"));
}

#[test]
fn a_pipe_with_no_line_break_is_refused() {
    let server = Server::morning(&Database::sqlite());
    let file = std::fs::File::open(server.file("values.gz", packed("", &",".repeat(1 << 20), 100))).unwrap();
    let mut feed = haltline(&["feed", "-"]);
    let said = complaint(&feed.env("HALTLINE_GRPC", &server.grpc).stdin(file).output().unwrap());
    assert!(said.contains("no row of data ends in its first 1048576 bytes"), "{said:.500}");
}

#[test]
fn a_polled_list_that_unpacks_past_its_limit_costs_neither_the_node_nor_the_next_list() {
    let mock = TcpListener::bind("127.0.0.1:0").unwrap();
    let [first, second] = ["a", "b"].map(|path| format!("http://{}/{path}", mock.local_addr().unwrap()));
    let server = Server::start(
        &Database::sqlite(),
        &["--clock", "manual", "--poll-halts", &first, "--poll-halts", &second],
    );
    server.set_clock("2024-06-12 08:00");
    let row = |symbol| format!("{HEADER}2024-06-12,07:00:00,{symbol},News pending,,\n");
    // The first would be taken from a file.
    for list in [packed(&row("AAA"), &",,,\n".repeat(1 << 18), 16), packed(&row("BBB"), "", 0)] {
        let mut stream = mock.accept().unwrap().0;
        BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
        write!(stream, "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: {}\r\n\r\n", list.len())
            .unwrap();
        stream.write_all(&list).unwrap();
    }
    let halted = |symbol| server.get(&format!("/v1/securities/{symbol}/eligibility"))["status"] == "halted";
    eventually("the second list is loaded", || halted("BBB").then_some(()));
    assert!(!halted("AAA"));
    assert!(server.get("/v1/market")["warnings"].as_array().unwrap().contains(&"halt_feed_silent".into()));
}
