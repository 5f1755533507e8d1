//! No modules import each other in a circle. This reads the source text, so it sees the code of every feature.
//!
//! A module is compared with its siblings, each together with all that is below it. The code in their parent's own file
//! counts as one more sibling.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use syn::visit::{self, Visit};
use syn::{Item, ItemMod, ItemUse, UseTree, Visibility};
use topological_sort::TopologicalSort;

/// The segments of a path below `crate`.
type Path = Vec<String>;

/// What a crate's modules name, outside their tests.
#[derive(Default)]
struct Crate {
    source: PathBuf,
    here: Path,
    modules: BTreeSet<Path>,
    /// Each path, with the module that it stands in.
    named: Vec<(Path, Path)>,
    /// What each name that a `use` item makes stands for.
    imported: BTreeMap<Path, Path>,
}

impl Crate {
    fn read(root: &str, source: PathBuf) -> Crate {
        let mut found = Crate { source, ..Crate::default() };
        found.visit_file(&syn::parse_file(root).unwrap());
        found
    }

    fn below(&self, name: &impl ToString) -> Path {
        [&self.here[..], &[name.to_string()]].concat()
    }

    /// A path as it reads from the crate's root.
    fn absolute(&self, path: &[String]) -> Path {
        path.iter().fold(self.here.clone(), |mut whole, segment| {
            match segment.as_str() {
                "crate" => whole.clear(),
                "super" => _ = whole.pop(),
                "self" => {}
                _ => whole.push(segment.clone()),
            }
            whole
        })
    }

    fn import(&mut self, prefix: &[String], tree: &UseTree, is_export: bool) {
        let longer = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        let (path, name) = match tree {
            UseTree::Path(it) => return self.import(&longer(&it.ident), &it.tree, is_export),
            UseTree::Group(it) => return it.items.iter().for_each(|it| self.import(prefix, it, is_export)),
            UseTree::Glob(_) => return self.named.push((self.here.clone(), self.absolute(prefix))),
            UseTree::Name(it) => (self.absolute(&longer(&it.ident)), &it.ident),
            UseTree::Rename(it) => (self.absolute(&longer(&it.ident)), &it.rename),
        };
        // To export a child's item is not to use it.
        if !(is_export && path.starts_with(&self.here)) {
            self.named.push((self.here.clone(), path.clone()));
        }
        self.imported.insert(self.below(name), path);
    }

    /// The module that defines what a path names. Another crate's item counts as that of the module that imports it.
    fn owner(&self, path: &[String]) -> Path {
        let depth = (1..=path.len()).take_while(|&depth| self.modules.contains(&path[..depth])).count();
        match path.get(..=depth).and_then(|name| self.imported.get(name)) {
            Some(origin) if !origin.starts_with(&path[..=depth]) => self.owner(origin),
            _ => path[..depth].to_vec(),
        }
    }

    /// Each module, with a sibling that it needs.
    fn needs(&self) -> BTreeSet<(String, String)> {
        let siblings = |(here, path): &(Path, Path)| {
            let there = self.owner(path);
            let shared = here.iter().zip(&there).take_while(|(a, b)| a == b).count();
            let sibling = |module: &Path| match module.get(..=shared) {
                Some(child) => child.join("::"),
                None => format!("{} itself", module.last().map_or("crate".into(), |_| module.join("::"))),
            };
            (*here != there).then(|| (sibling(here), sibling(&there)))
        };
        self.named.iter().filter_map(siblings).collect()
    }

    /// The needs that lie on a circle, or between two, like `a -> b`.
    fn circles(&self) -> Vec<String> {
        let (mut needs, mut up, mut down) =
            (self.needs(), TopologicalSort::<String>::new(), TopologicalSort::<String>::new());
        for (from, to) in &needs {
            up.add_dependency(from, to);
            down.add_dependency(to, from);
        }
        let ordered: BTreeSet<String> = up.pop_iter().chain(down.pop_iter()).collect();
        needs.retain(|(from, to)| !ordered.contains(from) && !ordered.contains(to));
        needs.iter().map(|(from, to)| format!("{from} -> {to}")).collect()
    }
}

impl Visit<'_> for Crate {
    fn visit_item_mod(&mut self, module: &ItemMod) {
        let is_for_tests = |it: &syn::Attribute| it.parse_args::<syn::Ident>().is_ok_and(|it| it == "test");
        if module.attrs.iter().any(is_for_tests) {
            return;
        }
        self.here.push(module.ident.to_string());
        self.modules.insert(self.here.clone());
        let items: Vec<Item> = module.content.clone().map(|(_, items)| items).unwrap_or_else(|| {
            let stem = self.source.join(self.here.join("/"));
            let text =
                fs::read_to_string(stem.with_extension("rs")).or(fs::read_to_string(stem.join("mod.rs")));
            syn::parse_file(&text.unwrap()).unwrap().items
        });
        items.iter().for_each(|item| self.visit_item(item));
        self.here.pop();
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.import(&[], &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let segments: Path = path.segments.iter().map(|it| it.ident.to_string()).collect();
        // A lone word in lower case may be a variable that has a module's name.
        if segments.len() > 1 || segments[0].starts_with(char::is_uppercase) {
            self.named.push((self.here.clone(), self.absolute(&segments)));
        }
        visit::visit_path(self, path);
    }
}

#[test]
fn no_crate_has_a_circle() {
    let crates = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).unwrap();
    let mut circles = BTreeMap::new();
    for source in crates.map(|entry| entry.unwrap().path().join("src")) {
        let root = fs::read_to_string(source.join("lib.rs")).or(fs::read_to_string(source.join("main.rs")));
        circles.insert(source.clone(), Crate::read(&root.unwrap(), source).circles());
    }
    circles.retain(|_, found| !found.is_empty());
    assert!(circles.is_empty(), "{circles:#?}\nhelp: move what both need into a module of its own");
}

/// One that is not would go untested without a word.
#[test]
fn every_crate_but_the_benchmarks_is_a_default_member() {
    let crates = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
    let manifest: toml::Table =
        fs::read_to_string(format!("{crates}/../Cargo.toml")).unwrap().parse().unwrap();
    let listed = manifest["workspace"]["default-members"].as_array().unwrap();
    let folders = fs::read_dir(crates).unwrap().flatten().filter(|entry| entry.path().is_dir());
    for name in folders.map(|folder| folder.file_name()) {
        let is_listed = listed.contains(&format!("crates/{}", name.display()).into());
        assert_eq!(is_listed, name != "bench", "{name:?}");
    }
}

#[test]
fn each_module_of_the_library_imports_only_earlier_ones() {
    let root = include_str!("../src/lib.rs");
    let declared = root.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    let order: Vec<_> = declared.map(|name| name.trim_end_matches(';')).collect();
    let place = |module: &str| order.iter().position(|&known| known == module);

    let mut needs = Crate::read(root, concat!(env!("CARGO_MANIFEST_DIR"), "/src").into()).needs();
    needs.retain(|(from, _)| place(from).is_some());
    assert!(needs.contains(&("aggregator".into(), "cohort".into())));
    for (from, to) in needs {
        assert!(place(&to).is_some_and(|to| Some(to) < place(&from)), "{from} imports {to}");
    }
    let documented: Vec<_> = include_str!("../../../ARCHITECTURE.md").split_whitespace().collect();
    assert!(documented.join(" ").contains(&order.join(" → ")), "{order:?}");
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let circles = |need: &str| {
        let rest = "pub use b::B as Renamed; mod b { use crate::a::A; } mod c { use crate::a::A; }";
        Crate::read(&format!("mod a {{ {need} }} {rest}"), PathBuf::new()).circles()
    };
    for need in [
        "use crate::b::B;",
        "use super::b::{self as other};",
        "use crate::{Renamed, a::A};",
        "pub use crate::b::*;",
        "fn f() { crate::Renamed::new() }",
        "mod inner { #[cfg(feature = \"std\")] use super::super::b::B; }",
    ] {
        assert_eq!(circles(need), ["a -> b", "b -> a"], "{need}");
    }
    for harmless in
        ["#[cfg(test)] mod tests { use crate::b::B; }", "fn f(b: u8) { b }", "use elsewhere::b::B;"]
    {
        assert_eq!(circles(harmless), [""; 0], "{harmless}");
    }
}
