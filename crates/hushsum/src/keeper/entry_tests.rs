//! What a custodian keeps of an enrolment.

use super::stage::{Stage, cases, exact, identity};
use crate::error::SetupError;
use crate::plan::{NoiseFrom, SchemeName, Terms};
use crate::register::Examiner;

fn examiners(stage: &mut Stage) -> Vec<Examiner> {
    let mut examiners = vec![stage.aggregator.register().unwrap().examiner().clone()];
    let keepers = 1..=stage.cohort.plan().keepers();
    examiners.extend(keepers.map(|keeper| stage.keeper(keeper).register().examiner().clone()));
    examiners
}

#[test]
fn an_unsent_enrolment_gives_every_custodian_the_entry_of_the_sealed_one() {
    let plain = Terms { threshold: None, ..exact(2, 2, NoiseFrom::Members) };
    let proving = [plain.clone(), exact(3, 4, NoiseFrom::Keepers)].map(|terms| Terms {
        scheme: SchemeName::Ristretto,
        prove: true,
        ..terms
    });
    for terms in cases(NoiseFrom::Keepers).chain([plain]).chain(proving) {
        let mut stage = Stage::new(&terms, None);
        let (examiners, notice) = (examiners(&mut stage), &stage.notices()[1]);
        let sealed: Vec<_> = examiners.iter().map(|examiner| examiner.examine(notice).unwrap()).collect();
        let unsent = Examiner::examine_unsent(&examiners, &identity(2), &stage.invitations[1]);
        assert_eq!(unsent.unwrap(), sealed, "{terms:?}");
    }
}

#[test]
fn an_unsent_enrolment_needs_the_members_own_admission_to_that_cohort() {
    let mut stage = Stage::new(&exact(2, 3, NoiseFrom::Keepers), None);
    let mut all = examiners(&mut stage);
    let refusal = Examiner::examine_unsent(&all, &identity(1), &stage.invitations[1]);
    assert!(matches!(refusal, Err(SetupError::OtherAdmission(_))));

    all.extend(examiners(&mut Stage::new(&exact(3, 4, NoiseFrom::Keepers), None)));
    let refusal = Examiner::examine_unsent(&all, &identity(2), &stage.invitations[1]);
    assert!(matches!(refusal, Err(SetupError::OtherCohort)));
}
