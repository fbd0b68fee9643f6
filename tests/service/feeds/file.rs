//! A wrong sources file.

use crate::support::server::{complaint, haltline};

#[test]
fn a_wrong_file_is_refused_with_its_line_and_nothing_is_stored() {
    let folder = tempfile::tempdir().unwrap();
    let (file, database) = (folder.path().join("sources.toml"), folder.path().join("haltline.db"));
    let taken = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let in_use = format!("kind = 'cts'\nlines = [['{}']]", taken.local_addr().unwrap());
    for (rest, expected) in [
        ("kind = 'cqs'", "line 3: kind: unknown variant `cqs`"),
        ("kind = 'cts'", "line 1: lines: this source needs it"),
        ("kind = 'cts'\nlines = ['127.0.0.1:1']", "line 4: lines: invalid type"),
        (
            "kind = 'cts'\nlines = [['127.0.0.1:1'], ['127.0.0.1:1']]",
            "line 4: lines: 127.0.0.1:1 is given twice",
        ),
        (
            "kind = 'cts'\nlines = [['127.0.0.1:1']]\nrerequest = ['127.0.0.1:2']",
            "line 5: rerequest: a source of kind cts has no such key",
        ),
        (
            "kind = 'itch'\nsoup = '127.0.0.1:1'\nuser = 'firm'\npassword = 'sesame'",
            "line 6: password: a secret stays out of this file",
        ),
        ("kind = 'itch'\nsoup = '127.0.0.1:1'\nuser = 'firm'\npassword = sesame", "line 6: "),
        (
            "kind = 'massive'\nurl = 'ws://127.0.0.1:1'\nkey_env = 'UNSET'",
            "line 5: key_env: the environment variable that it names is not set",
        ),
        (
            "kind = 'massive'\nurl = 'http://127.0.0.1:1'",
            "line 4: url: give an address that starts with ws://",
        ),
        ("kind = 'halt_list'\nurl = 'http://127.0.0.1:1'\nevery = 0", "line 5: every: give seconds"),
        (
            "kind = 'directory'\nurl = 'http://127.0.0.1:1'\n[[source]]\nname = 'one'",
            "line 6: name: another source has it",
        ),
        (&in_use, "the source one: cannot listen on"),
    ] {
        std::fs::write(&file, format!("[[source]]\nname = 'one'\n{rest}\n")).unwrap();
        let mut serve = haltline(&["serve", "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0", "--sources"]);
        let said = complaint(
            &serve.arg(&file).arg(format!("--database=sqlite://{}", database.display())).output().unwrap(),
        );
        assert!(said.contains(expected) && !said.contains("sesame"), "{rest}\n{said}");
    }
    assert!(!database.exists());
}
