//! Pinned payloads. Stored keys and reports depend on every byte of these, in every later release.
//!
//! `vectors.py` computes them from the definitions in `docs/internals/schemes.md`, and shares no code with the crate.

use std::collections::HashMap;

use hushsum_psa::{Parameters, RlweForm, SchemeName, Seed, Shape, Suite};

fn vectors() -> HashMap<&'static str, Vec<u8>> {
    let lines = include_str!("vectors.txt").lines().filter_map(|line| line.split_once(' '));
    lines.map(|(name, bytes)| (name, hex::decode(bytes).unwrap())).collect()
}

#[test]
fn payloads_match_the_independent_implementation() {
    let vectors = vectors();
    for (name, scheme, form) in [
        ("rlwe", SchemeName::Rlwe, RlweForm::Original),
        ("fast-rlwe", SchemeName::Rlwe, RlweForm::Fast),
        ("ristretto", SchemeName::Ristretto, RlweForm::Original),
        ("joye-libert", SchemeName::JoyeLibert, RlweForm::Original),
    ] {
        let (mut shape, mut parameters) =
            (Shape::new(scheme, 1000, 2000, 2, 1_000_000), Parameters::default());
        shape.form = form;
        if scheme == SchemeName::JoyeLibert {
            (shape.modulus_bits, parameters.modulus) = (2048, vectors["modulus"].clone());
        }
        let suite = Suite::new(&shape, &parameters, &[1; 32]).unwrap();
        let mut key = suite.zero_key();
        key.add(&Seed::new([2; 32]));
        key.subtract(&Seed::new([3; 32]));
        // For the original rlwe this round has the last slot of one block and the first two of the next.
        let mut payload = vec![0; suite.payload_len()];
        suite.encryptor(&key, &Seed::new([4; 32])).encrypt(1365, &[42, -1_000_000], &mut payload).unwrap();
        assert_eq!(payload, vectors[name], "{name}");
        assert_eq!(blake3::hash(&key.export()).as_bytes()[..], vectors[&*format!("{name}-key")], "{name}");
    }
}

#[test]
fn derived_seeds_match_at_both_lengths() {
    for len in [3, 200] {
        let seed = Seed::new([2; 32]).derive("label", &vec![5; len]);
        assert_eq!(seed.expose()[..], vectors()[&*format!("derived-{len}")]);
    }
}
