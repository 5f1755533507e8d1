//! A successor has the terms of the cohort that it follows.

use hushsum::plan::NoiseFrom;
use hushsum::{Cohort, Plan};

use crate::shell::Shell;

/// The variance of the honest members' noise, and the guarantee.
fn privacy(plan: &Plan) -> (f64, hushsum::plan::Guarantee) {
    (plan.member_variance() * f64::from(plan.honest_members()), plan.guarantee().unwrap())
}

#[test]
fn renewing_keeps_the_noise_and_the_cost_however_they_were_sized() {
    let shell = Shell::new();
    shell.ok("for party in owner server keeper; do hushsum identity $party; done");
    let plan = |folder: &str| Cohort::load(shell.path(folder).join("cohort.toml")).unwrap().plan().clone();
    for mechanism in ["geometric", "skellam", "binomial", "polya"] {
        for sizing in ["--total-epsilon 1", "--total-epsilon 1 --calibration paper", "--epsilon 0.02"] {
            shell.ok(&format!(
                "rm -rf one same half larger back
                hushsum init one --owner owner.id --aggregator server.pub --keeper keeper.pub --members 1000 \
                    --colluding-keepers 0 --quorum 900 --range 0..5 --rounds 365 --mechanism {mechanism} {sizing}
                hushsum renew one/cohort.toml same --owner owner.id --rounds 365
                hushsum renew same/cohort.toml half --owner owner.id --from-round 500
                hushsum renew half/cohort.toml back --owner owner.id --rounds 365
                hushsum renew one/cohort.toml larger --owner owner.id --rounds 365 --members 3000 --quorum 2500"
            ));
            let (what, (variance, stated)) = (format!("{mechanism} {sizing}"), privacy(&plan("one")));
            assert_eq!(privacy(&plan("same")), (variance, stated), "{what}");

            let (half_variance, half) = privacy(&plan("half"));
            assert_eq!((half_variance, half.epsilon, half.delta), (variance, stated.epsilon, stated.delta));
            assert!(
                half.total_epsilon < stated.total_epsilon && half.total_delta <= stated.total_delta,
                "{what}"
            );
            let (back_variance, back) = privacy(&plan("back"));
            assert!(
                back_variance == variance && back.total_epsilon <= 1.001 * stated.total_epsilon,
                "{what}"
            );

            let (larger_variance, larger) = privacy(&plan("larger"));
            assert!(
                (0.999..1.06).contains(&(larger_variance / variance)),
                "{what}: {larger_variance} {variance}"
            );
            assert_eq!(larger, stated, "{what}");
            ["same", "half", "back", "larger"].iter().for_each(|folder| plan(folder).verify_noise().unwrap());
        }
    }
}

#[test]
fn a_pairwise_member_is_told_that_two_runs_of_colluders_are_enough() {
    let shell = Shell::new();
    let joined = shell.ok("for party in owner server a b; do hushsum identity $party; done
        hushsum init c --setup pairwise --owner owner.id --aggregator server.pub --members a.pub b.pub \
            --range 0..5 --epsilon 1 --rounds 4 >/dev/null
        hushsum join c/cohort.toml --identity a.id --invitation c/invitation --dry-run");
    let words = joined.out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("two runs of neighbours on the ring"), "{words}");
}

#[test]
fn renewing_keeps_the_keepers_terms_whatever_the_size() {
    let shell = Shell::new();
    shell.ok("for party in owner server a b c d e; do hushsum identity $party; done
        hushsum init one --owner owner.id --aggregator server.pub --keeper a.pub --keeper b.pub --keeper c.pub \
            --keeper d.pub --keeper e.pub --threshold 4 --colluding-keepers 1 --noise-from keepers --members 100 \
            --range 0..5 --rounds 365 --total-epsilon 1
        hushsum renew one/cohort.toml same --owner owner.id --rounds 365
        hushsum renew one/cohort.toml larger --owner owner.id --rounds 365 --members 3000
        hushsum renew one/cohort.toml smaller --owner owner.id --rounds 365 --members 2");
    let plan = |folder: &str| Cohort::load(shell.path(folder).join("cohort.toml")).unwrap().plan().clone();
    let first = plan("one");
    for (folder, members) in [("same", 100), ("larger", 3000), ("smaller", 2)] {
        let next = plan(folder);
        assert_eq!(
            (
                next.terms().members,
                next.threshold(),
                next.colluding_keepers(),
                next.noise_from(),
                next.quorum()
            ),
            (members, 4, 1, NoiseFrom::Keepers, 1)
        );
        assert_eq!((next.keeper_variance(), next.guarantee()), (first.keeper_variance(), first.guarantee()));
        next.verify_noise().unwrap();
    }
}

#[test]
fn a_range_is_renewed_in_proportion_and_by_name() {
    let shell = Shell::new();
    shell.ok("for party in owner server k1 k2; do hushsum identity $party; done
        hushsum init one --owner owner.id --aggregator server.pub --keeper k1.pub --keeper k2.pub --members 100 \
            --measure 'import=0..5 kWh' --measure export=-2..2 --rounds 9 --total-epsilon 1");
    let renew = |options: &str| {
        format!("hushsum renew one/cohort.toml two --owner owner.id --from-round 4 {options}")
    };
    for (options, fault) in [
        ("--range 0..10", "--range 'import=0..5 kWh' --range 'export=-2..2'"),
        ("--range 'import=0..10000 Wh'", "in its unit"),
        ("--range export=-2..4", "is not -2..2 times a number"),
        ("--range import=0..5", "nothing to renew"),
        ("--range auto", "needs a service"),
    ] {
        shell.exits(1, &renew(options)).says(fault);
    }
    shell.ok(&renew("--range IMPORT=0..10 --range export=-1..1 --members 300"));
    let [one, two] =
        ["one", "two"].map(|folder| Cohort::load(shell.path(folder).join("cohort.toml")).unwrap());
    let measures =
        two.plan().terms().statistic.table().measures.iter().map(ToString::to_string).collect::<Vec<_>>();
    assert_eq!(measures, ["import=0..10 kWh", "export=-1..1"]);
    assert_eq!((one.check_successor(&two, &[]), two.plan().terms().members), (Ok(()), 300));
}
