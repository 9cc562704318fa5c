#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    mlsd_tests::exercise::sheet(bytes);
});
