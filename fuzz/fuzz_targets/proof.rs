#![no_main]

// Making the seeds makes the generators, which is too slow to count as an input's time.
libfuzzer_sys::fuzz_target!(init: drop(hushsum_fuzz::proof::seeds()), |input: &[u8]| {
    hushsum_fuzz::proof::run(input);
});
