//! No modules import each other in a circle. This reads the source text, so it sees the code of every feature.

mod circles;
mod modules;
mod owners;
mod tokens;

use std::fs;
use std::path::Path;

use circles::{circles, out_of_order};

/// Folders in `crates`.
const CRATES: [&str; 12] = [
    "psa", "noise", "proof", "core", "hushsum", "stream", "table", "readings", "service", "cli", "paper",
    "bench",
];

#[test]
fn no_crate_has_a_circle() {
    let mut found = Vec::new();
    for name in CRATES {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
        let files = |file: &str| fs::read_to_string(folder.join(file)).ok();
        let roots: Vec<String> = ["lib.rs", "main.rs"].into_iter().filter_map(files).collect();
        assert!(!roots.is_empty(), "there is no crate in {}", folder.display());
        for root in roots {
            found.extend(circles(&modules::read(&root, &files)).iter().map(|line| format!("{name}: {line}")));
        }
    }
    assert!(
        found.is_empty(),
        "these imports form circles:\n{}\nhelp: move what both sides need into a module of its own",
        found.join("\n")
    );
}

#[test]
fn each_module_of_the_library_imports_only_earlier_ones() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = |file: &str| fs::read_to_string(folder.join(file)).ok();
    let root = files("lib.rs").unwrap();
    let mut order: Vec<_> = root
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    let modules = modules::read(&root, &files);
    assert_eq!(out_of_order(&modules, &order), [""; 0]);
    let documented = include_str!("../../../../ARCHITECTURE.md");
    assert!(
        documented.split_whitespace().collect::<Vec<_>>().join(" ").contains(&order.join(" → ")),
        "{order:?}"
    );

    // An import from the crate's root would hide which module it needs.
    for (here, module) in &modules {
        let from_root = module.imports.iter().find(|it| it.path.len() == 2 && it.path[0] == "crate");
        assert!(from_root.is_none(), "{here:?} imports {:?}", from_root.map(|it| &it.path));
    }
    order.reverse();
    assert!(!out_of_order(&modules, &order).is_empty());
}

/// The circles of a crate in one file, without their evidence.
fn circles_in(source: &str) -> Vec<String> {
    let lines = circles(&modules::read(source, &|_| None));
    lines.iter().map(|line| line.split_once(" (").unwrap().0.to_owned()).collect()
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    for need in [
        "use crate::b::B;",
        "use super::b::{self as other};",
        "use crate::{Renamed, a::{A as _}};",
        "pub use crate::b::B;",
        "use crate::*; fn f(_: Renamed) {}",
        "fn f() { 0..crate::Renamed::new() }",
        "fn f<'a>(_: &'a str) { ('\"', '\\'', \"\\\\\", r#\"\"\"#, super::b::B) }",
        "#[cfg(test)] mod tests {} mod inner { use super::super::b::B; }",
        "#[cfg(feature = \"std\")] use crate::b::B;",
    ] {
        let source = format!(
            "pub use b::B as Renamed; mod a {{ pub struct A; {need} }} mod b {{ use crate::a::A; pub struct B; }}"
        );
        assert_eq!(circles_in(&source), ["a -> b", "b -> a"], "{need}");
    }
}

#[test]
fn comments_strings_tests_and_variables_make_no_circle() {
    for text in [
        "/// [`B`](crate::b::B)\n",
        "/* /* */ crate::b::B */",
        "const C: &str = \"\\\" crate::b::B\";",
        "#[cfg(test)] mod tests { use crate::b::B; }",
        "use crate::*; fn f(b: u8) { b.b() }",
        "use elsewhere::b::B;",
    ] {
        let source = format!("mod a {{ pub struct A; {text} }} mod b {{ use crate::a::A; pub struct B; }}");
        assert_eq!(circles_in(&source), [""; 0], "{text}");
    }
}

#[test]
fn a_parent_may_serve_its_children_or_use_them_but_not_both() {
    let parent = |body: &str| {
        circles_in(&format!(
            "mod p {{ struct S; pub use c::f; {body} mod c {{ pub fn f(_: super::S) {{}} }} }}"
        ))
    };
    assert_eq!(parent(""), [""; 0]);
    assert_eq!(parent("fn g() { f(S) }"), ["p itself -> p::c", "p::c -> p itself"]);
}

#[test]
fn a_long_circle_is_found_across_files_and_named_with_its_evidence() {
    let files = |file: &str| {
        let text = match file {
            "p/mod.rs" => "mod a; mod b; mod c; mod outside; pub use c::C;",
            "p/a.rs" => "use super::b::B; pub struct A;",
            "p/b.rs" => "use crate::C; pub struct B;",
            "p/c.rs" => "pub struct C(super::a::A);",
            "p/outside.rs" => "use super::a::A;",
            _ => return None,
        };
        Some(text.to_owned())
    };
    assert_eq!(
        circles(&modules::read("mod p; pub use p::C;", &files)),
        [
            "p::a -> p::b (super::b::B in p::a)",
            "p::b -> p::c (crate::C in p::b)",
            "p::c -> p::a (super::a::A in p::c)"
        ]
    );
}
