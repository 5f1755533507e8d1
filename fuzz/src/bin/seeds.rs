//! Writes each target's first inputs to `corpus/TARGET`, and checks that the target accepts every one.

#![no_main]

use std::path::Path;
use std::{fs, io};

macro_rules! targets {
    ($($name:ident),*) => {
        [$((stringify!($name), hushsum_fuzz::$name::seeds(), hushsum_fuzz::$name::run as fn(&[u8]) -> bool)),*]
    };
}

// Instrumented code links only with libFuzzer, so this is a target that does its work as it starts.
libfuzzer_sys::fuzz_target!(init: write_seeds().unwrap(), |_input: &[u8]| {});

fn write_seeds() -> io::Result<()> {
    let mut refused = Vec::new();
    for (name, seeds, run) in targets![
        table, standard, workbook, parquet, messages, checked, proof, keys, identity, cohort, invitation,
        journal
    ] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
        fs::create_dir_all(&folder)?;
        for (number, seed) in seeds.iter().enumerate() {
            fs::write(folder.join(format!("seed-{number}")), seed)?;
            refused.extend((!run(seed)).then_some((name, number)));
        }
    }
    assert!(
        refused.is_empty(),
        "inputs may not reach the parser, since these seeds are refused: {refused:?}"
    );
    Ok(())
}
