//! Follows a path through re-exports to the module that owns what it names.

use crate::modules::{Import, Modules, Path};

/// Ends a chase that goes round, as in `use name::name` for another crate's item.
const MOST_HOPS: usize = 8;

/// The module that defines what `path` names in the module `here`, unless it is another crate's.
pub fn owner(modules: &Modules, here: &[String], path: &[String]) -> Option<Path> {
    follow(modules, here, path, MOST_HOPS)
}

fn follow(modules: &Modules, here: &[String], path: &[String], hops: usize) -> Option<Path> {
    let Some((first, rest)) = path.split_first() else { return Some(here.to_vec()) };
    let child = [here, &path[..1]].concat();
    match first.as_str() {
        "crate" => follow(modules, &[], rest, hops),
        "self" => follow(modules, here, rest, hops),
        "super" => follow(modules, here.split_last()?.1, rest, hops),
        _ if modules.contains_key(&child) => follow(modules, &child, rest, hops),
        _ => {
            let module = &modules[here];
            let through = |import: &Import, rest: &[String]| {
                follow(modules, here, &[&import.path[..], rest].concat(), hops.checked_sub(1)?)
            };
            if let Some(import) = module.imports.iter().find(|import| import.name == *first) {
                return through(import, rest);
            }
            if module.defines.contains(first) {
                return Some(here.to_vec());
            }
            module.imports.iter().filter(|import| import.name == "*").find_map(|glob| through(glob, path))
        }
    }
}
