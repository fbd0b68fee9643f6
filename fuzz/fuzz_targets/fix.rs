#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| haltline::fuzzing_fix::fix(bytes));
