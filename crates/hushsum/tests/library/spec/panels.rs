//! The stored vectors of a cohort with panels, worked out again from the parties' seeds.

use ed25519_dalek::{Signer, SigningKey};
use hpke::aead::ChaCha20Poly1305;
use hpke::kdf::HkdfSha256;
use hpke::kem::XWing;
use hpke::{Deserializable, Kem, OpModeR};
use hushsum::plan::SchemeName;
use hushsum::wire::Request;
use hushsum::{Cohort, Journal, Seed};
use hushsum_noise::Share;
use hushsum_psa::{Key, Parameters, Shape, Suite};

use super::{KeyFile, block, hash, table_of, take, take_block};
use crate::cast::{keeper, seed};
use crate::vectors::stored;

/// Who holds seeds 0 to 4, with 3 of 4 keepers.
const HOLDERS: [&[u32]; 5] = [&[0], &[1, 2, 3], &[1, 2, 4], &[1, 3, 4], &[2, 3, 4]];
const PANEL: [u32; 3] = [1, 2, 4];
const MEMBERS: [u32; 2] = [1, 2];
const ROUND: u32 = 1;

fn numbers(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn seeds_of(party: u32) -> impl Iterator<Item = u32> {
    (0..5).filter(move |&number| HOLDERS[number as usize].contains(&party))
}

fn signing(name: &str) -> SigningKey {
    SigningKey::from_bytes(seed(name).derive("signing", &[]).expose())
}

fn with_mac(key: &Seed, covered: &[u8]) -> Vec<u8> {
    [covered, &blake3::keyed_hash(key.expose(), covered).as_bytes()[..16]].concat()
}

fn xor(a: &[u8; 32], b: &[u8; 32]) -> [u8; 32] {
    std::array::from_fn(|at| a[at] ^ b[at])
}

struct Spec(Cohort);

impl Spec {
    fn new() -> Spec {
        Spec(Cohort::from_bytes(&stored("panels/cohort.toml")).unwrap())
    }

    fn id(&self) -> &[u8; 32] {
        self.0.id().as_bytes()
    }

    fn own(&self, name: &str) -> Seed {
        seed(name).derive("private", self.id())
    }

    fn shared(&self, member: u32, number: u32) -> Seed {
        self.own(&format!("m{member}")).derive("shared", &numbers(&[member, number]))
    }

    fn commitments(&self, member: u32) -> Vec<u8> {
        let commit = |number| {
            let shared = self.shared(member, number);
            hash("seed", &[&self.id()[..], &numbers(&[member, number]), shared.expose()].concat())
        };
        (0..5).flat_map(commit).collect()
    }

    fn digest(&self, member: u32) -> [u8; 32] {
        let key = signing(&format!("m{member}")).verifying_key();
        hash("enrolment", &[&key.as_bytes()[..], &self.commitments(member)].concat())
    }

    fn call(&self) -> Vec<u8> {
        let enrolments = hash("enrolments", MEMBERS.map(|member| self.digest(member)).as_flattened());
        [&b"p"[..], &0b1011u64.to_le_bytes(), &enrolments, &numbers(&[1, 2])].concat()
    }

    fn request_hash(&self) -> [u8; 32] {
        hash("call", &[&self.id()[..], &numbers(&[ROUND]), &self.call()].concat())
    }

    /// A message up to its trailer.
    fn covered(&self, kind: u8, sender: u32, round: u32, body: &[u8], trailer: u32) -> Vec<u8> {
        let fields = numbers(&[sender, round, body.len() as u32 + trailer]);
        [&[0xb5, b'h', kind, 1][..], &self.id()[..8], &fields, body].concat()
    }

    fn link(&self, keeper: u32) -> Seed {
        let exchange =
            |name: &str| x25519_dalek::StaticSecret::from(*seed(name).derive("exchange", &[]).expose());
        let secret = exchange("aggregator").diffie_hellman(&(&exchange(&format!("k{keeper}"))).into());
        Seed::new(hash("keeper link", &[&secret.as_bytes()[..], self.id(), &numbers(&[keeper])].concat()))
    }

    fn suite(&self) -> Suite {
        let mut shape = Shape::new(SchemeName::Rlwe, 4 + 4, 10, 2, 1 << 40);
        shape.form = hushsum_psa::RlweForm::Original;
        Suite::new(&shape, &Parameters::default(), self.id()).unwrap()
    }

    fn unmask(&self, key: &mut Key, number: u32) {
        MEMBERS.iter().for_each(|&member| key.subtract(&self.shared(member, number).derive("mask", &[])));
    }

    fn answer_key(&self, keeper: u32) -> Key {
        let mut key = self.suite().zero_key();
        for number in seeds_of(keeper) {
            let present: Vec<_> = HOLDERS[number as usize].iter().filter(|it| PANEL.contains(it)).collect();
            let turn = present.iter().position(|&&it| it == keeper).unwrap() as u32;
            if turn == 0 {
                self.unmask(&mut key, number);
            }
            let [a, b] =
                MEMBERS.map(|member| self.shared(member, number).derive("ring", &numbers(&[member])));
            let ring = Seed::new(hash("ring", &[xor(a.expose(), b.expose()), self.request_hash()].concat()));
            key.add(&ring.derive("blind", &numbers(&[turn])));
            key.subtract(&ring.derive("blind", &numbers(&[(turn + 1) % present.len() as u32])));
        }
        key
    }

    fn entry(&self, name: &str, party: u32, member: u32) -> Vec<u8> {
        let storage = self.own(name).derive("storage", &[]);
        let lock = |number| {
            let shared = self.shared(member, number);
            let iv = storage.derive("iv", shared.expose()).expose()[..16].to_vec();
            [&iv[..], &xor(shared.expose(), storage.derive("pad", &iv).expose())].concat()
        };
        let locked: Vec<u8> = seeds_of(party).flat_map(lock).collect();
        let (name, digest) = (block(format!("m{member}").as_bytes()), self.digest(member));
        let content = [&numbers(&[member])[..], b"e", &locked[..48], &name, &locked[48..], &digest].concat();
        [&content[..], &storage.derive("entry", &content).expose()[..16]].concat()
    }
}

#[test]
fn the_cohorts_entries_and_a_members_key() {
    let spec = Spec::new();
    let setup = &table_of(&spec.0)["setup"];
    let entries = ["threshold", "colluding_keepers", "noise_from"].map(|name| setup[name].clone());
    assert_eq!(entries, [3.into(), 1.into(), "keepers".into()]);
    assert_eq!(super::forge(table_of(&spec.0), "owner").unwrap().id(), spec.0.id());
    let masks = (0..5).map(|number| (false, *spec.shared(2, number).derive("mask", &[]).expose()));
    let key = KeyFile::parse(&stored("panels/m2.key"));
    assert!(key.seeds.iter().map(|(minus, seed)| (*minus, *seed.expose())).eq(masks));
}

#[test]
fn an_enrolment() {
    let (spec, file) = (Spec::new(), stored("panels/enrolments"));
    let (covered, signature) = file[..file.len() / 2].split_last_chunk().unwrap();
    let notice = hash("notice", &[&spec.id()[..], covered].concat());
    assert_eq!(*signature, signing("m1").sign(&notice).to_bytes());
    assert_eq!(covered, spec.covered(b'E', 1, 0, &covered[24..], 64));

    let body = &mut &covered[24..];
    let (member_and_key, _signature, _name) = (take(body, 36), take(body, 64), take_block(body));
    assert_eq!(take(body, 5 * 32), spec.commitments(1));
    for (party, name) in (0..).zip(["aggregator", "k1", "k2", "k3", "k4"]) {
        let seeds: Vec<u8> = seeds_of(party).flat_map(|number| *spec.shared(1, number).expose()).collect();
        let info = [&b"hushsum 1 enrolment"[..], spec.id(), &numbers(&[1, party]), &member_and_key[4..]];
        let opened = hpke::single_shot_open::<ChaCha20Poly1305, HkdfSha256, XWing>(
            &OpModeR::Base,
            &XWing::derive_keypair(seed(name).derive("sealing", &[]).expose()).0,
            &Deserializable::from_bytes(take(body, 1120)).unwrap(),
            &info.concat(),
            take(body, seeds.len() + 16),
            &[],
        );
        assert_eq!(opened.unwrap(), seeds);
    }
    assert!(body.is_empty());
}

#[test]
fn a_request_and_its_answers() {
    let spec = Spec::new();
    let covered = spec.covered(b'Q', 2, ROUND, &spec.call(), 64);
    let signature = signing("aggregator").sign(&hash("request", &[&spec.id()[..], &covered].concat()));
    assert_eq!(stored("panels/request"), [covered, signature.to_bytes().into()].concat());

    let (table, request) = (table_of(&spec.0), spec.request_hash());
    let shares = table["privacy"]["noise"].as_array().unwrap();
    let shares: Vec<Share> = shares.iter().map(|line| line.as_str().unwrap().parse().unwrap()).collect();
    for keeper in PANEL {
        let own = spec.own(&format!("k{keeper}"));
        let mut bytes = super::noise_bytes(&own.derive("keeper noise", &request), &spec.0, 0);
        let noise: Vec<_> = shares.iter().map(|share| share.sampler().draw(&mut bytes)).collect();
        let mut payload = [0; 24];
        let mut encryptor =
            spec.suite().encryptor(&spec.answer_key(keeper), &own.derive("keeper error", &request));
        encryptor.encrypt(ROUND, &noise, &mut payload).unwrap();
        let covered = spec.covered(b'A', keeper, ROUND, &payload, 16);
        let answer = with_mac(&spec.link(keeper).derive("answer", &request), &covered);
        assert_eq!(stored(&format!("panels/k{keeper}.answer")), answer);
    }
}

#[test]
fn an_acceptance() {
    let spec = Spec::new();
    let body = [block(&numbers(&[1, 1])), block(&[]), numbers(&[7])].concat();
    let expected = with_mac(&spec.link(3).derive("acceptance", &[]), &spec.covered(b'V', 3, 0, &body, 16));
    assert_eq!(stored("panels/k3.acceptance"), expected);
}

#[test]
fn the_journals() {
    let spec = Spec::new();
    for (name, party, promise) in [("aggregator", 0, spec.call()), ("k2", 2, spec.request_hash().into())] {
        let file = stored(&format!("panels/{name}.journal"));
        let entries = MEMBERS.map(|member| (b'e', member, spec.entry(name, party, member)));
        let mut expected = file[..63].to_vec();
        for (kind, number, data) in entries.into_iter().chain([(b'c', ROUND, promise)]) {
            let content = [&[kind][..], &numbers(&[number]), &data].concat();
            let check = hash("record", &[&(expected.len() as u64).to_le_bytes()[..], &content].concat());
            let length = content.len() as u32;
            expected.extend([&numbers(&[length, !length])[..], &content, &check[..8]].concat());
        }
        assert_eq!(file, expected, "{name}");
    }
}

/// On this panel, keeper 2 is the first holder only of the last of its three seeds.
#[test]
fn a_cache() {
    let (spec, folder) = (Spec::new(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("journal"), stored("panels/k2.journal")).unwrap();
    let mut keeper = keeper(&spec.0, 2, Journal::at(folder.path().join("journal")));
    keeper.answer(&Request::from_bytes(&stored("panels/request")).unwrap()).unwrap();
    keeper.register().save_cache().unwrap();

    let mut key = spec.suite().zero_key();
    let unused = [block(&[]), block(&key.export())].concat();
    spec.unmask(&mut key, 4);
    let (holder, used) = ([&spec.id()[..], &numbers(&[2])].concat(), block(&key.export()));
    let content =
        [&b"\xb5HUSHSUMc\x01"[..], &block(&holder), &unused, &unused, &block(&numbers(&[1, 2])), &used];
    let content = content.concat();
    let expected = [&content[..], &hash("file", &content)[..16]].concat();
    assert!(std::fs::read(folder.path().join("journal.cache")).unwrap() == expected);
}
