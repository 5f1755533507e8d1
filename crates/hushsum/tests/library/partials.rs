//! Partial sums and gateways.

use hushsum::intake::Added;
use hushsum::plan::SchemeName;
use hushsum::wire::MemberSet;
use hushsum::{Intake, Journal, Partial, Report, Setup};
use proptest::prelude::*;

use crate::cast::{Cast, exact, keepers, refused};
use crate::setups::seeded;
use crate::spec::KeyFile;

/// The key of a gateway for these members, as it arrives in a file.
fn gateway(cast: &Cast, members: impl IntoIterator<Item = u32>) -> Intake {
    let intake = cast.aggregator.intake().only(&members.into_iter().collect()).unwrap();
    Intake::from_bytes(&intake.to_bytes()).unwrap()
}

fn partial(intake: &Intake, reports: &[Report]) -> Partial {
    let mut tally = intake.tally(reports[0].round()).unwrap();
    reports.iter().for_each(|report| _ = tally.add(report).unwrap());
    Partial::from_bytes(tally.to_partial().unwrap().as_bytes()).unwrap()
}

#[test]
fn gateways_add_up_their_own_members_in_every_setup_and_scheme() {
    for (setup, scheme) in [
        (Setup::Dealer, SchemeName::JoyeLibert),
        (Setup::Pairwise, SchemeName::Ristretto),
        (keepers(2, 3), SchemeName::Rlwe),
        (keepers(2, 3), SchemeName::Pads),
    ] {
        let mut terms = exact(5, setup);
        (terms.scheme, terms.modulus_bits) = (Some(scheme), 2048);
        let mut cast = Cast::new(&terms);
        let (reports, north, south) = (cast.powers(3, 1..=5), gateway(&cast, 1..=2), gateway(&cast, 3..=4));
        let (first, second) = (partial(&north, &reports[..2]), partial(&south, &reports[2..4]));
        assert_eq!((north.members(3), first.member_count()), (MemberSet::up_to(2), 2));
        refused(north.check(&reports[2]), "a member whom this key does not know");
        refused(north.tally(3).unwrap().add_partial(&second), "a member whom this key does not know");
        assert_eq!(north.only(&MemberSet::up_to(3)).err(), Some(3));

        let mut tally = cast.tally(&reports[4..]);
        assert_eq!(
            [&second, &first].map(|partial| tally.add_partial(partial)),
            [Ok(Added::New), Ok(Added::New)]
        );
        assert_eq!(cast.open(tally).unwrap().sums, [31]);
    }
}

#[test]
fn a_gateways_key_holds_only_the_mac_keys_of_its_members() {
    for setup in [Setup::Dealer, Setup::Pairwise, keepers(1, 3)] {
        let cast = Cast::new(&exact(3, setup));
        let file = gateway(&cast, [2]).to_bytes();
        let holds = |seed: &hushsum::Seed| file.windows(32).any(|window| window == seed.expose());
        for (member, key) in (1..).zip(cast.key_files.iter().map(|file| KeyFile::parse(file))) {
            assert_eq!(holds(&key.mac), member == 2);
            assert!(!holds(&key.private) && !key.seeds.iter().any(|(_, seed)| holds(seed)));
        }
    }
}

#[test]
fn overlaps_are_refused_and_a_repeat_counts_once() {
    let mut cast = Cast::new(&exact(5, Setup::Dealer));
    let (reports, intake) = (cast.powers(0, 1..=5), cast.aggregator.intake().clone());
    let (low, middle) = (partial(&intake, &reports[..3]), partial(&intake, &reports[2..4]));
    let mut tally = cast.tally(&reports[4..]);
    assert_eq!([tally.add_partial(&low), tally.add_partial(&low)], [Ok(Added::New), Ok(Added::Again)]);
    refused(tally.add_partial(&middle), "overlaps what is already counted, at member 3");
    refused(tally.add_partial(&partial(&intake, &reports[3..])), "at member 5");
    refused(tally.add(&reports[0]), "at member 1");
    refused(tally.merge(&cast.tally(&reports[2..4])), "at member 3");

    let other_value = cast.twin(1, Journal::in_memory()).report(0, 99).unwrap();
    let same_members = partial(&intake, &[other_value, reports[1].clone(), reports[2].clone()]);
    refused(tally.add_partial(&same_members), "at member 1");
    refused(intake.tally(1).unwrap().add_partial(&low), "offered to the tally of round 1");
    refused(intake.tally(1).unwrap().merge(&tally), "offered to the tally of round 1");

    tally.add(&reports[3]).unwrap();
    assert_eq!(cast.open(tally).unwrap().sums, [31]);
}

#[test]
fn a_change_to_any_bit_of_a_partial_sum_is_refused() {
    let mut cast = Cast::new(&exact(5, Setup::Dealer));
    let reports = cast.powers(0, [1, 2, 4]);
    let (sound, mut tally) = (partial(cast.aggregator.intake(), &reports), cast.aggregator.tally(0).unwrap());
    for bit in 0..8 * sound.as_bytes().len() {
        let mut bytes = sound.as_bytes().to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        if let Ok(partial) = Partial::from_bytes(&bytes) {
            refused(tally.add_partial(&partial), "the partial sum of");
        }
    }
    assert!(tally.count() == 0 && tally.to_partial().is_err());
}

/// The key for no members would be a hash of nothing, which anybody can work out.
#[test]
fn a_partial_sum_of_nobody_cannot_shift_a_total() {
    let cast = Cast::new(&exact(2, Setup::Dealer));
    let fields = [0, 0, 32].map(u32::to_le_bytes);
    let covered = [b"\xb5hP\x01", &cast.cohort.id().short()[..], fields.as_flattened(), &[1; 16]].concat();
    let mac = blake3::keyed_hash(&blake3::derive_key("hushsum 1 partial sum", &[]), &covered);
    let forged = Partial::from_bytes(&[&covered, &mac.as_bytes()[..16]].concat()).unwrap();
    refused(cast.aggregator.tally(0).unwrap().add_partial(&forged), "damaged or forged");
}

proptest! {
    #![proptest_config(seeded(32))]

    /// Each step folds one tally into another, in memory or by way of a message.
    #[test]
    fn any_tree_of_merges_gives_the_same_bytes(steps in prop::array::uniform9(any::<(u8, u8, bool)>())) {
        let mut cast = Cast::new(&exact(10, Setup::Dealer));
        let reports = cast.powers(0, 1..=10);
        let mut tallies: Vec<_> = reports.chunks(1).map(|report| cast.tally(report)).collect();
        for (from, to, as_message) in steps {
            let from = tallies.remove(usize::from(from) % tallies.len());
            let to = usize::from(to) % tallies.len();
            if as_message {
                tallies[to].add_partial(&from.to_partial().unwrap()).unwrap();
            } else {
                tallies[to].merge(&from).unwrap();
            }
        }
        prop_assert_eq!(tallies[0].to_partial().unwrap(), partial(cast.aggregator.intake(), &reports));
        prop_assert_eq!(cast.open(tallies.remove(0)).unwrap().sums, [1023]);
    }
}
