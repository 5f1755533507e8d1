//! Tables of groups as users write them.

use hushsum::groups::{GroupsError, most_sets};
use hushsum::plan::NoiseFrom;
use hushsum::{Groups, Statistic};

use super::{exact, nearly_exact, table};
use crate::cast::{keepers_with_noise_from, refused, unchecked};

#[test]
fn spaces_blanks_repeats_and_other_are_tidied() {
    let messy =
        [(3, " north / Feeder 3 "), (1, "north/Other"), (2, "  "), (3, "north/Feeder 3"), (1, "north")];
    let groups = Groups::new(messy).unwrap();
    assert_eq!(Vec::from_iter(groups.iter()), [(1, "north/other"), (3, "north/Feeder 3")]);
    assert_eq!([1, 2].map(|member| groups.path_of(member)), [Some("north/other"), None]);
    assert_eq!(Groups::from_bytes(&groups.to_bytes()).unwrap(), groups);
    let bytes = groups.to_bytes();
    assert!(Groups::from_bytes(&bytes[..bytes.len() - 1]).is_err());
    assert!(Groups::from_bytes(&[&bytes[..], &bytes[bytes.len() - 8..]].concat()).is_err());
}

#[test]
fn a_bad_path_or_a_member_in_two_groups_is_refused() {
    let long = "x".repeat(201);
    let cases = [
        ("a//b", "an empty part"),
        ("/a", "an empty part"),
        ("a/ ", "an empty part"),
        ("a/Other/b", "inside `other`"),
        ("a\nb", "a line break"),
        (&long, "longer than 200"),
    ];
    for (path, fault) in cases {
        assert_eq!(refused(Groups::new([(1, "a"), (7, path)]), fault).member(), Some(7));
    }
    refused(Groups::new([(1, "a"), (2, "a"), (1, "a/b")]), r#"member 1 is in two groups, "a" and "a/b""#);
    refused(Groups::new([(1, ""), (1, "a")]), r#"two groups, "other" and "a""#);
}

#[test]
fn only_some_cohorts_have_groups() {
    let (mut not_allowed, mut noise_of_members) = (exact(4, 2), nearly_exact(4, 2));
    not_allowed.keepers_mut().unwrap().allow_groups = false;
    noise_of_members.setup = keepers_with_noise_from(NoiseFrom::Members, 4, 3);
    for terms in [not_allowed, noise_of_members, unchecked(nearly_exact(4, 2))] {
        assert!(matches!(table("a a b b").check(&terms.plan().unwrap()), Err(GroupsError::Forbidden(_))));
    }
}

#[test]
fn the_sums_of_all_groups_must_fit_in_an_answer() {
    let mut terms = exact(5000, 1);
    terms.statistic = Statistic::Vector(vec!["0..1".parse().unwrap(); 255]);
    let plan = terms.plan().unwrap();
    assert_eq!(most_sets(&plan), 4096);
    let each_alone =
        |count| Groups::new((1..=count).map(|member: u32| (member, member.to_string()))).unwrap();
    each_alone(4095).check(&plan).unwrap();
    refused(each_alone(4096).check(&plan), "can make 4097 sums");
}
