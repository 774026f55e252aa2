#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dagc_tests::fuzz::import(bytes));
