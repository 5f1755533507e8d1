//! Options are checked by the steps themselves, since a program fills them in without a parser.

use hushsum_steps::{
    AdmitOptions, CloseOptions, EncryptOptions, Error, InitOptions, JoinOptions, LeaveOptions,
};
use hushsum_study::Silent;

#[track_caller]
fn misused<T>(outcome: Result<T, Error>, fault: &str) {
    let error = outcome.err().expect("it is refused");
    assert!(error.is_usage() && error.to_string().contains(fault), "{error}");
}

#[test]
fn encrypt_uses_no_round_on_options_that_do_not_go_together() {
    let with = |change: fn(&mut EncryptOptions)| {
        let (output, value) = (Some("report".into()), vec![1.into()]);
        let mut options = EncryptOptions { output, round: Some(0), value, ..Default::default() };
        change(&mut options);
        hushsum_steps::encrypt(&options, &[], &Silent)
    };
    misused(with(|it| it.value.clear()), "pass a table, --value, --no-reading or --for-device");
    misused(with(|it| it.no_reading = true), "cannot be used with another");
    misused(with(|it| it.output = None), "pass --output, or --dry-run");
    misused(with(|it| it.round = None), "pass --round, or --at");
    misused(with(|it| it.at = Some("now".into())), "--round cannot be used with --at");
    misused(with(|it| it.rounds = Some(std::num::NonZeroU32::MIN)), "--rounds needs --for-device");
    misused(with(|it| it.reading.scale = Some(2.into())), "a reading option needs a table");
    misused(with(|it| it.skip_refused = true), "--skip-refused needs a table");
    misused(
        with(|it| (it.value, it.for_device, it.dry_run) = (Vec::new(), true, true)),
        "--dry-run or --yes",
    );
}

#[test]
fn the_other_steps_refuse_theirs_before_they_touch_a_file() {
    let init = InitOptions { owner: Some("owner.id".into()), ..Default::default() };
    misused(hushsum_steps::init(&init, &Silent), "--owner needs --aggregator");
    let admit = AdmitOptions { members: vec!["ann.pub".into()], ..Default::default() };
    misused(hushsum_steps::admit(&admit, &Silent), "with --output");
    misused(hushsum_steps::join(&JoinOptions::default(), &Silent), "pass --output, or --dry-run");
    misused(hushsum_steps::leave(&LeaveOptions::default(), &Silent), "pass --output, or --server");
    misused(hushsum_steps::close(&CloseOptions::default(), &Silent), "pass the reports and --output");
}
