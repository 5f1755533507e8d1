//! What `--groups` implies for a cohort that is only tried out.

use hushsum::units::Quorum;

use crate::observer::Observer;
use crate::options::CohortOptions;

const KEEPERS: u32 = 4;
const LEAST_GROUP: u32 = 3;

/// The options, with what groups need and they leave open. A note says what to pass to `init` for the same.
pub(crate) fn allowing_groups(options: &CohortOptions, observer: &dyn Observer) -> CohortOptions {
    let (mut options, mut added) = (options.clone(), Vec::new());
    if options.keepers.is_none() {
        options.keepers = Some(KEEPERS);
        added.push(format!("--keepers {KEEPERS}"));
    }
    let hides_a_member = !options.is_exact() && options.records.is_none();
    if !hides_a_member && !std::mem::replace(&mut options.allow_groups, true) {
        added.push("--allow-groups".into());
    }
    let mut choice = "";
    if !hides_a_member && options.quorum.is_none() {
        options.quorum = Some(Quorum::Members(LEAST_GROUP));
        added.push(format!("--quorum {LEAST_GROUP}"));
        choice = ". The quorum is a group's least size, and all that hides a whole member here, so choose it with care";
    }
    if !added.is_empty() {
        observer.note(format_args!("--groups implies {}, which `init` needs too{choice}", added.join(" ")));
    }
    options
}
