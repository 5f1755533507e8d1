//! A second implementation of parts of `docs/reference/formats.md`. It lets tests look under a member's masks, leave its
//! noise out, and write cohorts that the library would never make.

mod panels;

use std::convert::Infallible;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use ed25519_dalek::{Signer, SigningKey};
use hushsum::error::LoadError;
use hushsum::plan::SchemeName;
use hushsum::{Cohort, Report, Seed};
use hushsum_psa::pads::Mask;
use hushsum_psa::pads::field::PRIME;
use hushsum_psa::{Encryptor, Parameters, Shape, Suite};
use rand_core::TryRng;
use rand_core::utils::next_word_via_fill;
use toml::{Table, Value};

use crate::cast::{Cast, seed};

pub const Q: u64 = (1 << 62) - (1 << 16) + 1;

pub fn hash(purpose: &str, message: &[u8]) -> [u8; 32] {
    blake3::hash(&[b"hushsum 1 ", purpose.as_bytes(), &[0], message].concat()).into()
}

pub fn base64(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

/// The ciphertexts of an `rlwe` report or answer, with the check slot last.
pub fn words(message: &[u8]) -> Vec<u64> {
    message[24..message.len() - 16].as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
}

/// a − b modulo q, as the number nearest zero.
pub fn difference(a: u64, b: u64) -> i64 {
    let ahead = (a + Q - b) % Q;
    if ahead > Q / 2 { ahead as i64 - Q as i64 } else { ahead as i64 }
}

fn take<'a>(bytes: &mut &'a [u8], len: usize) -> &'a [u8] {
    bytes.split_off(..len).unwrap()
}

fn take_u32(bytes: &mut &[u8]) -> u32 {
    u32::from_le_bytes(take(bytes, 4).try_into().unwrap())
}

fn take_block<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let len = take_u32(bytes);
    take(bytes, len as usize)
}

fn take_seed(bytes: &mut &[u8]) -> Seed {
    Seed::new(take(bytes, 32).try_into().unwrap())
}

/// What a member's key file holds.
pub struct KeyFile {
    number: u32,
    pub mac: Seed,
    pub private: Seed,
    /// Each seed, and whether it is subtracted.
    pub seeds: Vec<(bool, Seed)>,
}

impl KeyFile {
    pub fn parse(file: &[u8]) -> KeyFile {
        let (mut body, checksum) = file.split_at(file.len() - 16);
        assert_eq!(checksum, &hash("file", body)[..16]);
        let body = &mut body;
        assert_eq!(take(body, 10), b"\xb5HUSHSUMm\x01");
        let (_cohort, number, _name) = (take_block(body), take_u32(body), take_block(body));
        let (mac, private) = (take_seed(body), take_seed(body));
        let seeds = body.chunks(33).map(|entry| (entry[0] == 1, take_seed(&mut &entry[1..]))).collect();
        KeyFile { number, mac, private, seeds }
    }

    /// The random bytes that a round's noise is drawn from.
    pub fn noise_bytes(&self, cohort: &Cohort, round: u32) -> Bytes {
        noise_bytes(&self.private, cohort, round)
    }
}

fn noise_bytes(private: &Seed, cohort: &Cohort, round: u32) -> Bytes {
    let output = |label, input: &[u8]| {
        let key = private.derive(label, cohort.id().as_bytes());
        blake3::Hasher::new_keyed(key.expose()).update(input).finalize_xof()
    };
    let mut heads = output("noise heads", &[]);
    heads.set_position(16 * u64::from(round));
    Bytes(Box::new(heads.take(16).chain(output("noise tails", &round.to_le_bytes()))))
}

pub struct Bytes(Box<dyn Read>);

impl TryRng for Bytes {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        self.0.read_exact(out).unwrap();
        Ok(())
    }
}

/// A member of an `rlwe` cohort who encrypts any values, without noise and without a journal.
pub struct Rogue {
    cohort: Cohort,
    key: KeyFile,
    encryptor: Encryptor,
    /// Δ.
    pub scale: i64,
}

impl Rogue {
    pub fn new(cast: &Cast, member: u32, coordinates: usize) -> Rogue {
        Rogue::with_key(cast, KeyFile::parse(&cast.key_files[member as usize - 1]), coordinates)
    }

    pub fn with_key(cast: &Cast, key: KeyFile, coordinates: usize) -> Rogue {
        let (cohort, plan) = (cast.cohort.clone(), cast.cohort.plan());
        let parties = u64::from(plan.terms().members + plan.keepers());
        let mut shape = Shape::new(SchemeName::Rlwe, parties, plan.terms().rounds, coordinates, 1 << 40);
        shape.form = plan.terms().form;
        let suite = Suite::new(&shape, &Parameters::default(), cohort.id().as_bytes()).unwrap();
        let mut sum = suite.zero_key();
        key.seeds.iter().for_each(|(minus, seed)| if *minus { sum.subtract(seed) } else { sum.add(seed) });
        let encryptor = suite.encryptor(&sum, &key.private.derive("error", &[]));
        let scale = ((160.0 * (parties as f64).sqrt()) as u64 + 1).next_power_of_two() as i64;
        Rogue { cohort, key, encryptor, scale }
    }

    pub fn report(&mut self, round: u32, values: &[i128]) -> Report {
        let mut payload = vec![0; 8 * (values.len() + 1)];
        self.encryptor.encrypt(round - self.cohort.plan().rounds().start, values, &mut payload).unwrap();
        self.wrap(round, &payload)
    }

    /// A report with a right MAC around any payload.
    pub fn wrap(&self, round: u32, payload: &[u8]) -> Report {
        let fields = [self.key.number, round, payload.len() as u32 + 16].map(u32::to_le_bytes);
        let covered =
            [b"\xb5hR\x01", &self.cohort.id().as_bytes()[..8], fields.as_flattened(), payload].concat();
        let mac = blake3::keyed_hash(self.key.mac.expose(), &covered);
        Report::from_bytes(&[&covered, &mac.as_bytes()[..16]].concat()).unwrap()
    }

    /// The coordinates, with their noise, in a report of this member. It may also be of `pads`.
    pub fn unmask(&mut self, report: &Report) -> Vec<i64> {
        if let Some(stamp) = report.stamp() {
            let mut mask = Mask::new(self.cohort.plan().terms().statistic.length());
            mask.start(report.round(), stamp.nonce);
            self.key.seeds.iter().for_each(|(_, seed)| mask.add_seed(seed.expose()));
            let sent = report.as_bytes()[24 + 12..].as_chunks().0.iter().copied().map(u64::from_le_bytes);
            let signed = |word: u64| word as i64 - if word > PRIME / 2 { PRIME as i64 } else { 0 };
            return sent
                .zip(mask.words())
                .map(|(sent, mask)| signed((sent + PRIME - mask) % PRIME))
                .collect();
        }
        let sent = words(report.as_bytes());
        let masks = words(self.report(report.round(), &vec![0; sent.len() - 1]).as_bytes());
        let scaled: Vec<i64> = sent.into_iter().zip(masks).map(|(a, b)| difference(a, b)).collect();
        let (&check, values) = scaled.split_last().unwrap();
        assert!(check == 0 && values.iter().all(|value| value % self.scale == 0));
        values.iter().map(|value| value / self.scale).collect()
    }
}

fn block(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

fn canonical(value: &Value) -> Vec<u8> {
    let list = |tag: &[u8], items: Vec<Vec<u8>>| {
        [tag, &(items.len() as u32).to_le_bytes(), &items.concat()].concat()
    };
    match value {
        Value::Integer(number) => [b"i", &number.to_le_bytes()[..]].concat(),
        Value::Float(number) => [b"f", &number.to_le_bytes()[..]].concat(),
        Value::String(text) => [b"s", &block(text.as_bytes())[..]].concat(),
        Value::Array(items) => list(b"a", items.iter().map(canonical).collect()),
        Value::Table(table) => {
            let mut names: Vec<_> = table.keys().collect();
            names.sort();
            list(
                b"t",
                names
                    .iter()
                    .map(|name| [block(name.as_bytes()), canonical(&table[*name])].concat())
                    .collect(),
            )
        }
        other => panic!("a cohort holds no {}", other.type_str()),
    }
}

pub fn table_of(cohort: &Cohort) -> Table {
    String::from_utf8(cohort.to_bytes()).unwrap().parse().unwrap()
}

/// Reads an edited cohort, with whatever fingerprint and signature it has.
pub fn load(mut table: Table) -> Result<Cohort, LoadError> {
    let heading = format!("format = {}\n", table.remove("format").unwrap());
    Cohort::from_bytes((heading + &table.to_string()).as_bytes())
}

/// Makes an edited cohort's hashes right again, and has this identity sign it if it has an owner.
pub fn forge(mut table: Table, signer: &str) -> Result<Cohort, LoadError> {
    if let Some(roster) = table.get("roster") {
        let texts = |name| roster[name].as_array().unwrap().iter().map(|text| text.as_str().unwrap());
        let mut listing = (texts("names").count() as u32).to_le_bytes().to_vec();
        texts("names").for_each(|name| listing.extend(block(name.as_bytes())));
        texts("keys").for_each(|key| listing.extend(URL_SAFE_NO_PAD.decode(key).unwrap()));
        table["setup"]["roster"] = base64(&hash("roster", &listing)).into();
    }
    let mut covered = table.clone();
    covered.retain(|name, _| !["format", "version", "fingerprint", "signature", "roster"].contains(&name));
    let id = hash("cohort", &canonical(&covered.into()));
    table["fingerprint"] = hex::encode(id).into();
    if let Some(signature) = table.get_mut("signature") {
        let key = SigningKey::from_bytes(seed(signer).derive("signing", &[]).expose());
        *signature = base64(&key.sign(&hash("cohort", &id)).to_bytes()).into();
    }
    load(table)
}

mod agrees_with_the_library {
    use hushsum::Setup;

    use super::*;
    use crate::cast::{exact, keepers};

    #[test]
    fn on_the_seeds_of_a_member_without_a_dealer() {
        let exchange = |name| x25519_dalek::StaticSecret::from(*seed(name).derive("exchange", &[]).expose());
        for setup in [Setup::Pairwise, keepers(1, 2)] {
            let cast = Cast::new(&exact(2, setup));
            let (id, key) = (cast.cohort.id().as_bytes(), KeyFile::parse(&cast.key_files[1]));
            let own = |label, context: &[u8]| seed("m2").derive("private", id).derive(label, context);
            let pair = |other, number| {
                let secret = exchange("m2").diffie_hellman(&(&exchange(other)).into());
                Seed::new(hash(
                    "pair",
                    &[&secret.as_bytes()[..], id, &[number, 0, 0, 0, 2, 0, 0, 0]].concat(),
                ))
            };
            let shared = |party| own("shared", &[2, 0, 0, 0, party, 0, 0, 0]);
            let (first, second, private) = match setup {
                Setup::Pairwise => {
                    (pair("aggregator", 0), (true, pair("m1", 1)), own("member", &[2, 0, 0, 0]))
                }
                _ => (
                    shared(0),
                    (false, shared(1).derive("mask", &[])),
                    own("member", &[2, 0, 0, 0, 0, 0, 0, 0]),
                ),
            };
            let seeds: Vec<_> = key.seeds.iter().map(|(minus, seed)| (*minus, seed.expose())).collect();
            assert_eq!(seeds, [(false, first.derive("mask", &[]).expose()), (second.0, second.1.expose())]);
            assert_eq!(
                [key.mac.expose(), key.private.expose()],
                [first.derive("mac", &[]).expose(), private.expose()]
            );
        }
    }

    #[test]
    fn on_reports_and_fingerprints() {
        for setup in [Setup::Dealer, Setup::Pairwise, keepers(2, 3)] {
            let mut terms = crate::cast::unchecked(exact(4, setup));
            terms.first_round = 5;
            let mut cast = Cast::new(&terms);
            assert_eq!(
                Rogue::new(&cast, 2, 1).report(7, &[-12]).as_bytes(),
                cast.report(2, 7, -12).as_bytes()
            );
            assert_eq!(forge(table_of(&cast.cohort), "owner").unwrap().to_bytes(), cast.cohort.to_bytes());
        }
    }
}
