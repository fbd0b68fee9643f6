//! Nasdaq's SoupBinTCP server, Massive's own client, and tshark.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::mocks::{Dialect, Publisher, VENDOR_KEY, Vendor};
use crate::support::packets::{itch, pcap};
use crate::support::server::{Database, Process, Server, drill, eventually, haltline, stdout};
use crate::support::sources::at;

fn python(script: &str) -> Command {
    let mut command =
        Command::new(std::env::var("HALTLINE_PYTHON").expect("scripts/check-feeds names a Python"));
    command.arg("-B").arg(format!("{}/tests/feeds/{script}", env!("CARGO_MANIFEST_DIR"))).env_clear();
    command
}

#[test]
fn nasdaqs_server_takes_our_login_and_our_return_at_the_next_message() {
    let action =
        |time: &str, symbol, state| itch::action(at(&format!("2024-06-12 {time}")), symbol, state, "T1");
    let messages = [action("08:01", "AAA", "H"), action("08:02", "BBB", "H"), action("08:03", "AAA", "T")];
    let messages = messages.map(|bytes| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
    let mut nasdaq = Process(python("soup_server.py").args(messages).stdout(Stdio::piped()).spawn().unwrap());
    let mut said = BufReader::new(nasdaq.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let port = said.next().unwrap();

    let database = Database::sqlite();
    Server::morning(&database).kill();
    let sources = format!(
        "[[source]]\nname = 'nasdaq'\nkind = 'itch'\nsoup = '127.0.0.1:{port}'\nuser = 'firm'\npassword_env = 'PASSWORD'"
    );
    let server =
        Server::with_sources(&database, &sources, &["--clock", "manual"], &[("PASSWORD", "sesame".into())]);
    server.awaits("/v1/halts?symbol=AAA", "halts.0.ends_at=2024-06-12T12:03:00Z");
    server.awaits_of("BBB", "status=halted");
    assert_eq!(said.take(2).collect::<Vec<_>>(), ["firm sesame - 1", "firm sesame DAY1 3"]);
    // The server drops a client that sends no heartbeat for two seconds, and would then print a third login.
    std::thread::sleep(Duration::from_secs(5));
    server.awaits("/v1/sources", "sources.0.state=live sources.0.messages=3 sources.0.gaps=0");
    assert_eq!(server.log().matches("closed the connection").count(), 1, "{}", server.log());
}

#[test]
fn massives_client_reads_from_our_mock_what_we_read() {
    let (vendor, rest) = (Vendor::start(Dialect::Massive), Publisher::start());
    rest.publish(
        "/v2/aggs/ticker/I:SPX/prev",
        r#"{"results":[{"T":"I:SPX","c":4000.5,"t":1718136000000}],"status":"OK"}"#,
    );
    let client = python("massive_client.py")
        .args([&vendor.address(), &rest.url(), VENDOR_KEY])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let index = r#"[{"ev":"V","val":3988.5,"T":"I:SPX","t":1718200800000}]"#;
    let bands = r#"[{"ev":"LULD","T":"ATHR","h":3.63,"l":2.97,"i":[15],"z":3,"t":1718200800000000000}]"#;
    for (count, frame) in [(2, index), (4, bands)] {
        eventually("it subscribes", || (vendor.requests().len() == count).then_some(()));
        assert!(vendor.send(frame));
    }
    let expected = "close 4000.5 1718136000000\nI:SPX 3988.5 1718200800000\nATHR 2.97 3.63 [15]\n";
    assert_eq!(stdout(&client.wait_with_output().unwrap()), expected);
    let theirs = vendor.requests();

    let sources = format!(
        "[[source]]\nname = 'index'\nkind = 'massive'\nurl = 'ws://{}/indices'\nkey_env = 'KEY'\ntopics = ['V.I:SPX']\nrest_url = '{}'",
        vendor.address(),
        rest.url()
    );
    let database = Database::sqlite();
    Server::drill(&database).set_clock("2024-06-12 09:00");
    let server =
        Server::with_sources(&database, &sources, &["--clock", "manual"], &[("KEY", VENDOR_KEY.into())]);
    server.awaits("/v1/market", "prior_close=4000.50");
    assert_eq!(vendor.requests()[4..], theirs[..2]);
    vendor.send(index);
    vendor.send(bands);
    server.awaits("/v1/market", "index.value=3988.50 index.at=2024-06-12T14:00:00Z");
    server.awaits_of("ATHR", "bands.lower=2.97 bands.upper=3.63");
}

#[test]
fn tshark_reads_the_drills_moldudp64_and_we_read_its_pcapng() {
    let folder = tempfile::tempdir().unwrap();
    for (kind, type_at, breach) in [("itch", 0, "57"), ("utdf", 2, "4144")] {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let _drill = drill(&[
            "three-levels",
            "--speed",
            "1000000",
            "--emit",
            kind,
            &socket.local_addr().unwrap().to_string(),
        ]);
        let (mut packets, mut buffer) = (Vec::<Vec<u8>>::new(), [0; 1_500]);
        while packets.last().is_none_or(|last| last[18..20] != [0xFF, 0xFF]) {
            let length = socket.recv(&mut buffer).unwrap();
            packets.push(buffer[..length].to_vec());
        }
        let (classic, modern) = (folder.path().join("day.pcap"), folder.path().join("day.pcapng"));
        std::fs::write(
            &classic,
            pcap(packets.iter().map(|packet| (26_477, at("2024-06-12 10:00"), &packet[..]))),
        )
        .unwrap();

        let tshark = |arguments: &[&str]| {
            let mut command = Command::new("tshark");
            stdout(
                &command
                    .args(["-n", "-d", "udp.port==26477,moldudp64", "-r"])
                    .arg(&classic)
                    .args(arguments)
                    .output()
                    .unwrap(),
            )
        };
        assert_eq!(tshark(&["-Y", "_ws.malformed || _ws.expert.severity >= warning"]), "");
        let fields = ["session", "msgseq", "msgdata"].map(|field| format!("-emoldudp64.{field}"));
        let rows = tshark(&["-Y", "moldudp64.msgseq", "-T", "fields", &fields[0], &fields[1], &fields[2]]);
        let mut breaches = 0;
        for (number, row) in (1..).zip(rows.lines()) {
            let data =
                row.strip_prefix(&format!("DR20240612\t{number}\t")).unwrap_or_else(|| panic!("{row}"));
            breaches += usize::from(data[type_at..].starts_with(breach));
        }
        assert_eq!(breaches, 3, "{rows}");

        tshark(&["-F", "pcapng", "-w", modern.to_str().unwrap()]);
        let listed = stdout(
            &haltline(&["import", "capture", "--list", "--kind", kind]).arg(&modern).output().unwrap(),
        );
        assert!(listed.contains("2024-06-12T15:30:00Z  breach Level 3"), "{listed}");
        assert!(listed.contains(&format!("Messages: {} read", rows.lines().count())), "{listed}");
    }
}
