//! The owner hands out links to a form, and sees who has submitted.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::fleet::Fleet;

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
