//! The scheme `pads`: which reports pass the keepers' check, and which cohorts get it.

use hushsum::intake::Fault;
use hushsum::plan::{NoiseFrom, SchemeName};
use hushsum::statistic::Clip;
use hushsum::wire::MemberSet;
use hushsum::{Journal, KeeperTerms, Privacy, Reading, Report, Seed, Setup, Statistic, Terms};
use hushsum_core::checked::ReportMac;
use hushsum_psa::pads::field::PRIME;

use crate::cast::{Cast, exact, found, keepers_with_noise_from, refused, sum_of, terms, unchecked};

/// Where a report's words start.
pub const WORDS: usize = 24 + 12;

/// Exact results from three of four keepers, for any number of members.
pub fn fleet(members: u32, statistic: Statistic) -> Cast {
    let mut terms = terms(members, 400, statistic, Privacy::None);
    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, 1);
    Cast::new(&terms)
}

/// These bytes under this member's own MAC, as its software could make them.
pub fn with_mac(cast: &Cast, member: u32, bytes: &[u8]) -> Report {
    // A key ends with the MAC key, the private seed, five signed seeds and a checksum.
    let key =
        Seed::new(*cast.key_files[member as usize - 1].last_chunk::<245>().unwrap().first_chunk().unwrap());
    let covered = &bytes[..bytes.len() - 16];
    Report::from_bytes(&[covered, &ReportMac::new(&key).of(covered)].concat()).unwrap()
}

/// Whether member 1's report passes. If not, it must be named, and the round must open with member 2 alone.
#[track_caller]
pub fn passes(cast: &mut Cast, report: &Report) -> bool {
    let honest = cast.report(2, report.round(), Reading::Missing);
    let mut tally = cast.tally(&[report.clone(), honest]);
    let exchanges = cast.exchange(&mut tally, &[1, 2, 3]).unwrap();
    let (opened, findings) = (cast.aggregator.open(&tally).unwrap(), tally.checks().findings());
    if !findings.is_empty() {
        assert_eq!((&findings.liars, &findings.disputes[..]), (&MemberSet::up_to(1), &[][..]));
        assert!(cast.cohort.plan().mechanism().is_some() || opened.sums.iter().all(|&sum| sum == 0));
    }
    assert_eq!((opened.members, exchanges), if findings.is_empty() { (2, 2) } else { (1, 3) });
    findings.is_empty()
}

/// Coordinates, and words that take the place of those at these places before they are proved.
type Forgery<'a> = (&'a [i128], &'a [(usize, u64)]);

/// Each false one breaks a single condition, so that none can be left out unnoticed.
#[track_caller]
fn check(statistic: Statistic, sound: &[Forgery<'_>], false_ones: &[Forgery<'_>]) {
    let mut cast = fleet(2, statistic);
    for (round, forgery @ (values, words)) in (0..).zip(sound.iter().chain(false_ones)) {
        let change = |all: &mut [u64]| words.iter().for_each(|&(at, word)| all[at] = word);
        let report = cast.members[0].forge(round, values, &change).unwrap();
        assert_eq!(passes(&mut cast, &report), (round as usize) < sound.len(), "{forgery:?}");
    }
}

/// In a range of five steps, the words are the value, the check word, and two bits that each weigh 2.
#[test]
fn one_step_over_or_under_a_range_is_refused_whatever_its_bits() {
    let bits = [[(2, 0), (3, 0)], [(2, 0), (3, 1)], [(2, 1), (3, 0)], [(2, 1), (3, 1)]];
    let false_ones: Vec<Forgery<'_>> =
        bits.iter().flat_map(|bits| [(&[-3][..], &bits[..]), (&[4], bits)]).collect();
    check(sum_of("-2..3"), &[(&[-2], &[]), (&[0], &bits[1]), (&[0], &bits[2]), (&[3], &[])], &false_ones);
}

#[test]
fn a_bit_that_is_none_and_a_false_check_word_are_refused() {
    let only = |at: usize| (2..13).map(|word| (word, if word == at { 3 } else { 0 })).collect::<Vec<_>>();
    let cases: Vec<_> = (2..13).map(|at| ([3 << (at - 1)], only(at))).collect();
    let mut false_ones: Vec<Forgery<'_>> =
        cases.iter().map(|(value, words)| (&value[..], &words[..])).collect();
    false_ones.extend([(&[7][..], &[(1, 1)][..]), (&[4096], &[])]);
    check(sum_of("0..4095"), &[(&[4095], &[])], &false_ones);
}

/// After the coordinates come the check word and two bits, and in a mean the offset's square.
#[test]
fn a_mean_needs_its_count_and_a_variance_its_square() {
    let range = "0..5".parse().unwrap();
    check(
        Statistic::Mean(range),
        &[(&[0, 0], &[]), (&[0, 1], &[]), (&[5, 1], &[])],
        &[
            (&[6, 1], &[]),
            (&[3, 0], &[]),
            (&[1, -2], &[]),
            (&[3, 0], &[(5, 3)]),
            (&[0, 2], &[]),
            (&[6, 1], &[(3, 3), (4, 0)]),
            (&[6, 1], &[(3, 0), (4, 3)]),
            (&[1, 1], &[(2, 1)]),
        ],
    );
    check(
        Statistic::Variance(range),
        &[(&[0, 0, 0], &[]), (&[5, 1, 25], &[])],
        &[
            (&[6, 1, 36], &[]),
            (&[3, 0, 9], &[]),
            (&[1, -2, 1], &[]),
            (&[3, 0, 3], &[]),
            (&[3, 1, 10], &[]),
            (&[6, 1, 36], &[(4, 3), (5, 0)]),
            (&[6, 1, 36], &[(4, 0), (5, 3)]),
            (&[1, 1, 1], &[(3, 1)]),
        ],
    );
}

#[test]
fn a_histogram_has_one_bucket_at_most_and_a_vector_each_value_in_its_own_range() {
    check(
        Statistic::Histogram("0..9".parse().unwrap(), vec![3.into(), 6.into()]),
        &[(&[0, 0, 0], &[]), (&[0, 0, 1], &[])],
        &[
            (&[1, 0, 1], &[]),
            (&[-1, 1, 0], &[]),
            (&[0, -1, 1], &[]),
            (&[1, 0, -1], &[]),
            (&[0, 1, 0], &[(3, 1)]),
        ],
    );
    check(
        Statistic::Vector(["0..1", "-9..1000000", "0..100000"].map(|range| range.parse().unwrap()).into()),
        &[(&[1, -9, 100_000], &[]), (&[0, 1_000_000, 0], &[])],
        &[(&[2, 0, 0], &[]), (&[0, -10, 0], &[]), (&[0, 0, 100_001], &[])],
    );
}

#[test]
fn with_noise_from_members_a_value_may_use_its_margin_and_no_more() {
    let mut terms = terms(2, 10, sum_of("0..5"), Privacy::PerRound(1.0));
    terms.setup = keepers_with_noise_from(NoiseFrom::Members, 4, 2);
    terms.members = 3;
    let mut cast = Cast::new(&terms);
    let margin = (cast.cohort.plan().liar_bound().unwrap().to_f64() as i128 - 5) / 2;
    assert!(margin > 100);
    for (round, (value, counts)) in
        (0..).zip([(-margin, 3), (5 + margin, 3), (-margin - 1, 2), (6 + margin, 2)])
    {
        let reports = [
            cast.members[0].forge(round, &[value, 0], &|_| {}).unwrap(),
            cast.report(2, round, 1),
            cast.report(3, round, 1),
        ];
        assert_eq!(cast.open(cast.tally(&reports)).unwrap().members, counts, "{value}");
    }
}

#[test]
fn any_flipped_word_under_a_good_mac_is_refused() {
    for statistic in
        [sum_of("0..4095"), Statistic::Variance("0..10000000".parse().unwrap()), sum_of("0..1e12")]
    {
        let mut cast = fleet(2, statistic);
        // The nonce counts as the first word.
        for (round, at) in
            (0..).zip([24].into_iter().chain((WORDS..cast.cohort.plan().report_len() - 16).step_by(8)))
        {
            let mut bytes = cast.report(1, round, 77).as_bytes().to_vec();
            bytes[at + round as usize % 7] ^= 1;
            let unsigned = cast.aggregator.intake().check(&Report::from_bytes(&bytes).unwrap());
            assert_eq!(unsigned.unwrap_err().fault, Fault::Damaged);
            let report = with_mac(&cast, 1, &bytes);
            assert!(!passes(&mut cast, &report), "byte {at}");
        }
    }
}

#[test]
fn a_word_of_p_or_more_and_a_wrong_length_are_refused_on_arrival() {
    let mut cast = fleet(2, sum_of("0..4095"));
    let sound = cast.report(1, 0, 77).as_bytes().to_vec();
    let mut cases = Vec::new();
    for at in (WORDS..sound.len() - 16).step_by(8) {
        let word = u64::from_le_bytes(*sound[at..].first_chunk().unwrap());
        cases.extend(
            [PRIME, word + PRIME, u64::MAX]
                .map(|word| [&sound[..at], &word.to_le_bytes(), &sound[at + 8..]].concat()),
        );
    }
    for len in [16, 20, sound.len() - 32, sound.len() - 16] {
        cases.push([&sound[..20], &(len as u32).to_le_bytes(), &vec![0; len]].concat());
    }
    let mut tally = cast.aggregator.tally(0).unwrap();
    for report in cases.iter().map(|bytes| with_mac(&cast, 1, bytes)) {
        assert_eq!(cast.aggregator.intake().check(&report).unwrap_err().fault, Fault::BadProof);
        assert_eq!(tally.add(&report).unwrap_err().fault, Fault::BadProof);
    }
    assert_eq!(tally.count(), 0);
}

#[test]
fn another_rounds_or_members_report_is_refused() {
    let mut cast = fleet(3, sum_of("0..4095"));
    for (round, sound) in [(1, cast.report(1, 0, 77)), (2, cast.report(3, 2, 77)), (3, cast.report(1, 3, 77))]
    {
        let header = [1, round].map(u32::to_le_bytes);
        let moved = with_mac(
            &cast,
            1,
            &[&sound.as_bytes()[..12], header.as_flattened(), &sound.as_bytes()[20..]].concat(),
        );
        assert_eq!(passes(&mut cast, &moved), round == 3);
    }
}

#[test]
fn every_word_is_masked_afresh_and_two_reports_do_not_show_that_they_are_equal() {
    let (cast, mut seen, mut ones) = (fleet(2, sum_of("0..4095")), std::collections::HashSet::new(), [0; 61]);
    for (member, round, salt) in (0..200).map(|case| (1 + case % 2, case / 2 % 4, case as u8 / 8)) {
        let report = cast
            .twin(member, Journal::in_memory())
            .with_salt(Seed::new([salt; 32]))
            .report(round, 0)
            .unwrap();
        for word in report.as_bytes()[WORDS..].as_chunks().0[..27].iter().copied().map(u64::from_le_bytes) {
            assert!(seen.insert(word));
            (0..61).for_each(|bit| ones[bit] += word >> bit & 1);
        }
    }
    // Of 5,400 fair bits, 2,700 ± 200 are ones but for a chance of 10⁻⁷.
    assert!(ones.iter().all(|&ones| ones.abs_diff(2700) < 200), "{ones:?}");
    let [first, second] = [(); 2].map(|()| cast.twin(1, Journal::in_memory()).report(0, 0).unwrap().stamp());
    assert_ne!(first, second, "a member must draw a salt by itself");
}

#[test]
fn pads_is_the_default_with_keepers_wherever_a_report_fits() {
    let fleet = |statistic| {
        let mut terms = terms(10, 1, statistic, Privacy::PerRound(1.0));
        terms.setup = Setup::Keepers(KeeperTerms::new(4));
        terms
    };
    let bytes = |values| fleet(Statistic::Vector(vec!["0..255".parse().unwrap(); values]));
    let with_pads = |mut terms: Terms| {
        terms.scheme = Some(SchemeName::Pads);
        terms.plan()
    };
    assert_eq!(fleet(sum_of("0..4095")).plan().unwrap().report_len(), 284);
    assert_eq!(bytes(4096).plan().unwrap().scheme(), SchemeName::Pads);

    let (mut clipped, mut crowded, mut proving) =
        (fleet(Statistic::Clipped(Clip::new(9, 1.into()).unwrap())), bytes(1), bytes(1));
    (clipped.precision, crowded.members, proving.prove) = (None, 1 << 28, true);
    for (terms, reason) in [
        (
            bytes(4097),
            "at most 32768 squares in a report, one for each bit or bucket, and this one has 32776",
        ),
        (clipped, "cannot bound a vector's norm"),
        (crowded, "at most 134217728 members"),
        (exact(10, Setup::Dealer), "only keepers"),
        (exact(10, Setup::Pairwise), "only keepers"),
    ] {
        assert_eq!(terms.plan().unwrap().scheme(), SchemeName::Rlwe);
        refused(with_pads(terms), reason);
    }
    assert!(proving.plan().is_ok_and(|plan| plan.keepers_check() && !plan.proves()));
}

#[test]
fn members_follow_from_rlwe_to_pads_and_not_back() {
    for setup in [Setup::Keepers(KeeperTerms::new(4)), crate::cast::keepers(2, 8)] {
        let (pads, rlwe) = (exact(10, setup), unchecked(exact(10, setup)));
        for (earlier, later, follows) in [(&rlwe, &pads, true), (&pads, &pads, true), (&pads, &rlwe, false)] {
            let first = found(earlier, "first", None);
            let second = found(later, "second", Some(*first.id()));
            assert_eq!(first.check_successor(&second, &[]).is_ok(), follows);
        }
    }
}
