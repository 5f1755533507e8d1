#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    hushsum_fuzz::standard::run(input);
});
