//! The owner hands out links to a form, and sees who has submitted.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::fleet::Fleet;
use crate::site::eventually;

const ADMIT: &str = "hushsum admit c/cohort.toml --owner owner.id";

#[test]
fn a_link_serves_wherever_an_invitation_does() {
    let mut fleet = Fleet::new("--rounds 2 --mechanism none");
    let page = "http://127.0.0.1:1/form.html";
    for (bad, fault) in [(&*format!("{page}#top"), "has a #"), (&fleet.url, "could read the figures")] {
        let (out, said) = fleet.site.exits(2, &format!("{ADMIT} --new 1 --form '{bad}'"));
        assert!(out.is_empty() && said.contains(fault), "{said}");
    }
    assert!(fleet.site.exits(0, ADMIT).1.contains("knows of 2 admitted"), "a refusal admits nobody");

    let line = fs::read_to_string(fleet.site.path("in/a.invitation")).unwrap();
    let (out, said) = fleet.site.exits(0, &format!("{ADMIT} --new names --form {page}"));
    assert!(out.starts_with(&format!("number,member,link\n1,a,{page}#{line}")), "{out}");
    assert!(said.contains("--allow-origin http://127.0.0.1:1\n"), "{said}");
    let said = fleet.site.exits(0, &format!("{ADMIT} --new names --form file:///form.html -o in")).1;
    assert!(said.contains("--allow-origin file\n"), "{said}");
    let file = fleet.site.path("in/a.invitation");
    assert_eq!(fs::read_to_string(&file).unwrap(), format!("file:///form.html#{line}"));
    assert_eq!(fs::metadata(file).unwrap().permissions().mode() & 0o077, 0);

    fleet.member(0, "a", "0,3\\n", "");
    let link = out.trim().rsplit(',').next().unwrap();
    fleet.site.exits(0, &format!("echo 0,4 | hushsum member '{link}' --dir b --exact"));
    assert_eq!(fleet.sum("c", 0), (2, "7".into()));

    drop(fleet.running.remove(0));
    let _service =
        fleet.site.serve(&format!("--listen {} --allow-origin file", &fleet.url["http://".len()..]));
    let said = fleet.site.exits(0, &format!("{ADMIT} --new names --form file:///form.html")).1;
    assert!(!said.contains("warning"), "{said}");
}

/// The rows after the heading, and the notes.
#[track_caller]
fn list(fleet: &Fleet, options: &str) -> (String, String) {
    let (out, said) = fleet.site.exits(0, &format!("unset HUSHSUM_TOKEN; {ADMIT} --list {options}"));
    (out.strip_prefix("number,member,state\n").unwrap().trim().replace('\n', "; "), said)
}

#[test]
fn the_owner_sees_who_has_submitted_from_before_the_first_report_into_a_successor() {
    let fleet = Fleet::new("--rounds 2 --mechanism none");
    let owners_files = || fleet.site.exits(0, "cksum owner.id*").0;
    let before = owners_files();
    let (rows, said) = list(&fleet, "");
    assert_eq!(rows, "1,a,not yet enrolled; 2,b,not yet enrolled");
    assert!(
        said.contains("round 0, no deadline") && said.contains("0 of 2 submitted, and the quorum is 2"),
        "{said}"
    );

    fleet.member(0, "a", "0,3\n", "");
    fleet.member(0, "b", "", "");
    let (rows, said) = list(&fleet, "");
    assert_eq!(rows, "1,a,submitted; 2,b,not submitted");
    assert!(said.contains("1 of 2 submitted") && said.contains("It needs 1 more report"), "{said}");
    assert_eq!(owners_files(), before, "a list changes nothing");

    fleet.member(0, "b", "0,4\n", "");
    fleet.sum("c", 0);
    fleet.site.exits(0, &format!("echo c > late; {ADMIT} --new late --expires 1s"));
    eventually(|| list(&fleet, "").0.ends_with("3,c,invitation expired").then_some(()));
    let (rows, said) = list(&fleet, "");
    assert!(rows.starts_with("1,a,submitted; 2,b,submitted") && said.contains("It has opened"), "{said}");

    // Members follow a successor only when they next run, and need no new invitation for it.
    let successor = fleet.renew("c", "d", "--rounds 2");
    assert_eq!(list(&fleet, "--round 2").0, "1,a,not submitted; 2,b,not submitted");
    fleet.member(0, "b", "2,5\n", "");
    let (rows, said) = list(&fleet, "");
    assert_eq!(rows, "1,a,not submitted; 2,b,submitted");
    assert!(said.contains(&format!("round 2 of cohort {successor:.16}")), "{said}");
    let earlier = "hushsum admit d/cohort.toml --owner owner.id --list --round 0 --format json";
    assert_eq!(fleet.site.exits(0, earlier).0.matches("\"submitted\"").count(), 2);

    assert!(fleet.site.exits(1, &format!("{ADMIT} --list --round 9")).1.contains("are 0 to 1, and 2 to 3"));
    assert!(
        fleet
            .site
            .exits(2, &format!("{ADMIT} --list --new 1"))
            .1
            .contains("--list cannot be used with --new")
    );
    assert!(fleet.site.exits(2, &format!("{ADMIT} --round 0")).1.contains("--round needs --list"));

    fleet.site.exits(0, "rm owner.id.*.journal");
    let (rows, said) = list(&fleet, "--round 0");
    assert!(
        rows.ends_with("2,b,submitted; 3,,not yet enrolled") && said.contains("no names here"),
        "{rows} {said}"
    );
    assert_eq!(owners_files().lines().count(), 1, "no record is made");
}

#[test]
fn a_round_that_is_still_due_comes_before_its_successors_first() {
    let start = (jiff::Timestamp::now() - jiff::SignedDuration::from_hours(25)).strftime("%FT%H:%M:00Z");
    let fleet = Fleet::new(&format!("--rounds 1 --mechanism none --start {start} --every 1d --due 12h"));
    fleet.renew("c", "d", "--rounds 1");
    let (from, said) = (start.to_string()[..16].replace('T', " "), list(&fleet, "").1);
    assert!(said.contains(&format!("round 0, {from} UTC to ")) && said.contains(", deadline 2"), "{said}");

    let fleet = Fleet::new(&format!("--rounds 1 --mechanism none --start {start} --every 12h --due 6h"));
    let successor = fleet.renew("c", "d", "--rounds 2 --from-round 1");
    let said = list(&fleet, "").1;
    assert!(said.contains(&format!("round 1 of cohort {successor:.16}")), "{said}");
}
