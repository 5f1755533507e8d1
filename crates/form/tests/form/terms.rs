//! What a contributor is told.

use hushsum::{Privacy, Setup, Terms};

use crate::{GENDER, PAY, cohort, terms};

fn explained(terms: &Terms) -> String {
    hushsum_form::explain(&cohort(terms)).join("\n")
}

#[test]
fn it_promises_only_what_the_terms_give() {
    let (single, mut survey) = (explained(&terms(&[PAY, GENDER], None)), terms(&[PAY, GENDER], Some(400)));
    assert!(single.contains("hides your figures") && !single.contains("made-up"), "{single}");
    let records = explained(&survey);
    for words in [
        "at least 4 contributors",
        "any one record",
        "does not hide your totals",
        "at most one of them",
        "made-up",
    ] {
        assert!(records.contains(words), "{words}: {records}");
    }
    assert!(!records.contains("groups"));

    survey.privacy = Privacy::None;
    let Setup::Keepers(keepers) = &mut survey.setup else { unreachable!() };
    (keepers.allow_groups, keepers.quorum) = (true, "3".parse().unwrap());
    let exact = explained(&survey);
    assert!(
        exact.contains("sums are exact") && exact.contains("each of at least 3") && !exact.contains("noise"),
        "{exact}"
    );
}
