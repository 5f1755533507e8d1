//! What a party keeps of an enrolment.

use super::stage::{Stage, cases, exact, identity};
use crate::error::SetupError;
use crate::plan::{NoiseFrom, SchemeName, Terms};
use crate::register::NoticeChecker;

fn checkers(stage: &mut Stage) -> Vec<NoticeChecker> {
    let mut checkers = vec![stage.aggregator.register().unwrap().checker().clone()];
    let keepers = 1..=stage.cohort.plan().keepers();
    checkers.extend(keepers.map(|keeper| stage.keeper(keeper).register().checker().clone()));
    checkers
}

#[test]
fn an_unsent_enrolment_gives_every_party_the_entry_of_the_sealed_one() {
    let plain = exact(2, 2, NoiseFrom::Members);
    let proving = [plain.clone(), exact(3, 4, NoiseFrom::Keepers)].map(|terms| Terms {
        scheme: Some(SchemeName::Ristretto),
        prove: true,
        ..terms
    });
    for terms in cases(NoiseFrom::Keepers).chain([plain]).chain(proving) {
        let mut stage = Stage::new(&terms, None);
        let (checkers, notice) = (checkers(&mut stage), &stage.notices()[1]);
        let sealed: Vec<_> = checkers.iter().map(|checker| checker.check(notice).unwrap()).collect();
        let unsent = NoticeChecker::check_unsent(&checkers, &identity(2), &stage.invitations[1]);
        assert_eq!(unsent.unwrap(), sealed, "{terms:?}");
    }
}

#[test]
fn an_unsent_enrolment_needs_the_members_own_admission_to_that_cohort() {
    let mut stage = Stage::new(&exact(2, 3, NoiseFrom::Keepers), None);
    let mut all = checkers(&mut stage);
    let refusal = NoticeChecker::check_unsent(&all, &identity(1), &stage.invitations[1]);
    assert!(matches!(refusal, Err(SetupError::OtherAdmission(_))));

    all.extend(checkers(&mut Stage::new(&exact(3, 4, NoiseFrom::Keepers), None)));
    let refusal = NoticeChecker::check_unsent(&all, &identity(2), &stage.invitations[1]);
    assert!(matches!(refusal, Err(SetupError::OtherCohort)));
}
