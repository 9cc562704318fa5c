#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| _ = mlsd_tests::exercise::plan(bytes));
