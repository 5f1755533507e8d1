#![no_main]

// Making the seeds makes the cohort, which is too slow to count as an input's time.
libfuzzer_sys::fuzz_target!(init: drop(hushsum_fuzz::checked::seeds()), |input: &[u8]| {
    hushsum_fuzz::checked::run(input);
});
