//! Finds the modules that need each other.
//!
//! Modules are compared with their siblings, each together with all that is below it. The code in their parent's
//! own file counts as one more sibling.

use std::collections::{BTreeMap, BTreeSet};

use crate::modules::{Module, Modules, Path};
use crate::owners::owner;

/// For each sibling, the siblings that it needs, with one path that shows it.
type Needs = BTreeMap<String, BTreeMap<String, String>>;

/// One line for each need that is part of a circle, like `a -> b (crate::b::Thing in a::inner)`.
pub fn circles(modules: &Modules) -> Vec<String> {
    let needs = needs(modules);
    let mut lines = Vec::new();
    for (from, needed) in &needs {
        for (to, evidence) in needed.iter().filter(|(to, _)| reaches(&needs, to, from)) {
            lines.push(format!("{from} -> {to} ({evidence})"));
        }
    }
    lines
}

/// One line for each need of a top module for one that comes later in `order`, or is not in it.
pub fn out_of_order(modules: &Modules, order: &[&str]) -> Vec<String> {
    let place = |module: &str| order.iter().position(|&known| known == module);
    let mut lines = Vec::new();
    for (from, needed) in needs(modules).iter().filter(|(from, _)| !from.contains([':', ' '])) {
        let is_earlier = |to: &str| place(to).zip(place(from)).is_some_and(|(to, from)| to < from);
        let later = needed.iter().filter(|(to, _)| !is_earlier(to));
        lines.extend(later.map(|(to, evidence)| format!("{from} -> {to} ({evidence})")));
    }
    lines
}

fn needs(modules: &Modules) -> Needs {
    let mut needs = Needs::new();
    for (here, module) in modules {
        for (path, there) in uses(modules, here, module).filter(|(_, there)| there != here) {
            let shared = here.iter().zip(&there).take_while(|(a, b)| a == b).count();
            let needed = needs.entry(sibling(here, shared)).or_default();
            needed.entry(sibling(&there, shared)).or_insert(format!("{} in {}", path.join("::"), name(here)));
        }
    }
    needs
}

/// The paths that a module uses, with their owners. To re-export a child's item is not to use it.
fn uses<'a>(
    modules: &'a Modules,
    here: &'a Path,
    module: &'a Module,
) -> impl Iterator<Item = (&'a Path, Path)> {
    let imported = module.imports.iter().filter(|import| import.name != "*").filter_map(|import| {
        let there = owner(modules, here, &import.path)?;
        (!(import.reexported && there.starts_with(here))).then_some((&import.path, there))
    });
    // A lone word is never a module, though a variable may have a module's name.
    let names_a_module = |path: &Path, there: &Path| {
        path.len() == 1 && there.last() == path.last() && !modules[there].defines.contains(&path[0])
    };
    let mentioned = module.mentions.iter().filter_map(move |path| {
        owner(modules, here, path).filter(|there| !names_a_module(path, there)).map(|there| (path, there))
    });
    imported.chain(mentioned)
}

/// The sibling that holds `module`, among the children of its first `depth` segments.
fn sibling(module: &[String], depth: usize) -> String {
    match module.get(..=depth) {
        Some(child) => name(child),
        None => format!("{} itself", name(module)),
    }
}

fn name(module: &[String]) -> String {
    if module.is_empty() { "crate".to_owned() } else { module.join("::") }
}

fn reaches(needs: &Needs, start: &str, goal: &str) -> bool {
    let (mut seen, mut waiting) = (BTreeSet::from([start]), vec![start]);
    while let Some(from) = waiting.pop() {
        let needed = needs.get(from).into_iter().flat_map(BTreeMap::keys);
        waiting.extend(needed.map(String::as_str).filter(|&to| seen.insert(to)));
    }
    seen.contains(goal)
}
