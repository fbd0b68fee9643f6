//! No panic reaches C. The library is compiled into this test, where a switch makes each function's work panic.
//! A panic that left an `extern "C"` function would abort the test.

#[path = "../src/lib.rs"]
pub mod library;

use std::ffi::CStr;
use std::{mem, ptr};

use library::answer::haltline_gate_eligibility;
use library::changes::*;
use library::error::{Error, ErrorKind};
use library::gate::*;
use library::options::Options;
use library::order::*;
use library::panics::PLANTED;
use library::price::haltline_parse_price;
use library::status::*;
use library::text::Text;

fn text(text: &'static str) -> Text {
    Text { data: text.as_ptr().cast(), size: text.len() }
}

/// Makes a call that must report a panic, and gives its result.
fn reporting<T>(call: impl FnOnce(*mut Error) -> T) -> T {
    let mut error = Error { kind: ErrorKind::None, message: [0; 256] };
    let result = call(&mut error);
    assert_eq!(error.kind, ErrorKind::Internal);
    result
}

#[test]
fn a_panic_in_any_function_is_a_no() {
    // A node that never answers.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}\0", listener.local_addr().unwrap());
    let options = Options {
        size: size_of::<Options>(),
        addresses: &address.as_ptr().cast(),
        address_count: 1,
        key: ptr::null(),
        ca_certificate: ptr::null(),
        silence_max_ms: 0,
    };
    let (ibm, venue) = (text("IBM"), text("XBOS"));
    let order = Order { symbol: ibm, venue, side: Side::Buy as u32, flags: 0, price: 1, bid: 0, ask: 0 };

    // SAFETY: every pointer is NULL or valid, and zeros are a valid `Change`.
    unsafe {
        let gate = haltline_gate_connect(&options, ptr::null_mut());
        let changes = haltline_gate_changes(gate, &ibm, 1, ptr::null_mut());
        assert!(!gate.is_null() && !changes.is_null());
        let mut change = mem::zeroed();

        PLANTED.set(true);
        assert!(reporting(|error| haltline_gate_connect(&options, error)).is_null());
        assert!(!reporting(|error| haltline_gate_wait_until_ready(gate, 0, error)));
        assert!(reporting(|error| haltline_gate_changes(gate, &ibm, 1, error)).is_null());
        assert!(!reporting(|error| haltline_changes_next(changes, 0, &mut change, error)));
        assert_eq!(reporting(|error| haltline_parse_price(text("1.00"), error)), HALTLINE_NONE);
        assert_eq!(
            reporting(|error| haltline_gate_eligibility(gate, venue, ibm, error)).status,
            Status::Unknown
        );
        assert_eq!(haltline_gate_sequence(gate), HALTLINE_NONE);
        assert!(!haltline_gate_may_trade(gate, ibm) && !haltline_gate_may_trade_on(gate, venue, ibm));
        assert_eq!(haltline_gate_status(gate, ibm), Status::Unknown);
        assert_eq!(haltline_gate_status_on(gate, venue, ibm), Status::Unknown);
        assert_eq!(haltline_gate_market_status(gate), Status::Unknown);
        assert_eq!(CStr::from_ptr(haltline_status_name(Status::Trading as u32)), c"unknown");
        let check = haltline_gate_check_order(gate, &order);
        assert!(!check.may_execute);
        assert_eq!(
            std::slice::from_raw_parts(check.detail.data.cast::<u8>(), check.detail.size),
            b"the library panicked"
        );
        haltline_changes_free(changes);
        haltline_gate_free(gate);

        // The panics came before either handle was freed, and both still work.
        PLANTED.set(false);
        assert!(haltline_changes_next(changes, 0, &mut change, ptr::null_mut()));
        haltline_changes_free(changes);
        haltline_gate_free(gate);
    }
}

#[test]
fn every_exported_function_contains_its_panics_and_is_tried_above() {
    let mut count = 0;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap();
        for function in source.split("#[unsafe(no_mangle)]").skip(1) {
            let (signature, body) = function.split_once("\n}").unwrap().0.split_once('(').unwrap();
            let name = signature.rsplit(' ').next().unwrap();
            // `may_trade` only compares what `haltline_gate_status` gives.
            let guards = ["contain(", "reported(", "haltline_gate_status"];
            assert!(guards.iter().any(|guard| body.contains(guard)), "{name} has no guard");
            assert!(include_str!("panics.rs").contains(&format!("{name}(")), "{name} is not tried");
            count += 1;
        }
    }
    assert!(count > 0);
}
