//! A cohort that an owner signs. It comes with no keys.

use std::path::Path;

use hushsum::setup::Parties;
use hushsum::{Cohort, Identity, Invitation, Plan};
use hushsum_study::Description;

use crate::files::{self, Sink};
use crate::outcome::Failure;
use crate::output::{self, TERMINAL, typed};

/// Writes `cohort.toml` and `invitation` into `dir`. The invitation names the `service`, if there is one.
pub fn found(
    dir: &Path,
    owner: &Identity,
    plan: Plan,
    parties: &Parties,
    service: Option<&str>,
) -> Result<Cohort, Failure> {
    let cohort = owner.found(plan, parties, hushsum::random_seed()?)?;
    let (path, invitation) = (dir.join("cohort.toml"), dir.join("invitation"));
    files::make_parent(&path)?;
    let sink = Sink::for_invitation(&invitation)?;
    cohort.save(&path)?;
    let line = service.into_iter().fold(cohort.invitation(), Invitation::at);
    sink.fill([format!("{line}\n")])?;
    hushsum_study::warn_about(cohort.plan(), TERMINAL);
    output::describe(Description::default().cohort(&cohort))?;
    Ok(cohort)
}

/// Says how the parties join the cohort in `dir`.
pub fn tell_next(dir: &Path, cohort: &Cohort, is_served: bool) {
    let (path, invitation) = (typed(&dir.join("cohort.toml")), typed(&dir.join("invitation")));
    if is_served && !cohort.keepers().is_empty() {
        return output::next(format_args!(
            "send {invitation} to the aggregator and each keeper, by a way that nobody can alter, and the \
             aggregator {path} too. These then run\n  \
             aggregator: hushsum join {path} --identity NAME.id --invitation {invitation} -o NAME.key\n  \
             each keeper: hushsum keeper {invitation} --identity NAME.id\n  \
             you: hushsum admit {path} --new N --owner OWNER.id"
        ));
    }
    let who = if cohort.keepers().is_empty() {
        "the aggregator and each member"
    } else {
        "the aggregator and each keeper"
    };
    output::next(format_args!(
        "send {path} and, by a way that nobody can alter, {invitation} to {who}, who run\n  \
         hushsum join {path} --identity NAME.id --invitation {invitation} -o NAME.key"
    ));
    if !cohort.keepers().is_empty() {
        output::next(format_args!(
            "take members in, now or later, with\n  hushsum admit {path} NAME.pub --owner OWNER.id -o invitations"
        ));
    }
}
