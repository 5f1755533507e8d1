//! What each module of a crate defines, imports and mentions. Items under `#[cfg(test)]` are left out.

use std::collections::{BTreeMap, BTreeSet};

use crate::tokens::{is_word, tokens};

/// The segments of a path. A module's path starts below `crate`, so the root's is empty.
pub type Path = Vec<String>;
pub type Modules = BTreeMap<Path, Module>;
/// Gives the text of a file under `src`, if there is one.
pub type Files<'a> = &'a dyn Fn(&str) -> Option<String>;

const DEFINING_WORDS: [&str; 7] = ["const", "enum", "fn", "static", "struct", "trait", "type"];

#[derive(Default)]
pub struct Module {
    pub defines: BTreeSet<String>,
    pub imports: Vec<Import>,
    /// The paths and lone names outside `use` items.
    pub mentions: BTreeSet<Path>,
}

pub struct Import {
    /// The name that it gets here, or `*`.
    pub name: String,
    pub path: Path,
    pub reexported: bool,
}

/// The modules of the crate whose root file has this text.
pub fn read(root: &str, files: Files) -> Modules {
    let mut modules = Modules::new();
    read_module(Path::new(), &tokens(root), files, &mut modules);
    modules
}

fn read_module<'a>(here: Path, mut rest: &'a [&'a str], files: Files, modules: &mut Modules) {
    let mut module = Module::default();
    let below = |name: &str| [&here[..], &[name.to_owned()]].concat();
    loop {
        let (public, item) = visibility(rest);
        rest = match item {
            [] => break,
            ["#", "[", "cfg", "(", "test", ")", "]", item @ ..] => &item[item_length(item)..],
            ["mod", name, ";", rest @ ..] => {
                let stem = below(name).join("/");
                let text = files(&format!("{stem}.rs")).or_else(|| files(&format!("{stem}/mod.rs")));
                let text = text.unwrap_or_else(|| panic!("the module {stem} has no file"));
                read_module(below(name), &tokens(&text), files, modules);
                rest
            }
            ["mod", name, "{", ..] => {
                let (inline, rest) = item.split_at(item_length(item));
                read_module(below(name), &inline[3..], files, modules);
                rest
            }
            ["use", tree @ ..] if tree.first() != Some(&"<") => {
                read_use(&[], tree, public, &mut module.imports)
            }
            [keyword, name, ..] if DEFINING_WORDS.contains(keyword) => {
                module.defines.insert(name.to_string());
                &item[1..]
            }
            // A field or a method is no module's name.
            [".", ".", rest @ ..] => rest,
            [".", name, rest @ ..] if is_word(name) => rest,
            [word, ..] if is_word(word) => {
                let (path, rest) = read_path(item);
                module.mentions.insert(path);
                rest
            }
            [_, rest @ ..] => rest,
        };
    }
    modules.insert(here, module);
}

/// Whether the tokens start with `pub` or `pub(…)`, and what follows that.
fn visibility<'a>(tokens: &'a [&'a str]) -> (bool, &'a [&'a str]) {
    match tokens {
        ["pub", "(", "crate" | "super" | "self" | "in", rest @ ..] => {
            (true, &rest[rest.iter().take_while(|&&token| token != ")").count() + 1..])
        }
        ["pub", rest @ ..] => (true, rest),
        _ => (false, tokens),
    }
}

/// The number of tokens up to the semicolon or brace that ends an item, or to the end of what encloses it.
fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    for (at, &token) in tokens.iter().enumerate() {
        match (token, depth) {
            (";", 0) | ("}", 1) => return at + 1,
            (")" | "]" | "}", 0) => return at,
            (")" | "]" | "}", _) => depth -= 1,
            ("(" | "[" | "{", _) => depth += 1,
            _ => {}
        }
    }
    tokens.len()
}

/// Reads words that are joined by `::`.
fn read_path<'a>(mut rest: &'a [&'a str]) -> (Path, &'a [&'a str]) {
    let mut path = Path::new();
    while let [word, after @ ..] = rest
        && is_word(word)
    {
        path.push(word.to_string());
        match after {
            ["::", after @ ..] => rest = after,
            _ => return (path, after),
        }
    }
    (path, rest)
}

/// Reads one tree of a `use` item, like `a::{self, b as c, d::*}`, and gives what follows it.
fn read_use<'a>(
    prefix: &[String],
    tree: &'a [&'a str],
    reexported: bool,
    imports: &mut Vec<Import>,
) -> &'a [&'a str] {
    let (mut path, rest) = read_path(tree.strip_prefix(&["::"]).unwrap_or(tree));
    path.splice(..0, prefix.iter().cloned());
    path.pop_if(|last| last == "self" && !prefix.is_empty());
    let (name, rest) = match rest {
        ["{", branches @ ..] => {
            let mut rest = branches;
            while rest[0] != "}" {
                rest = read_use(&path, rest, reexported, imports);
                rest = rest.strip_prefix(&[","]).unwrap_or(rest);
            }
            return &rest[1..];
        }
        ["as", name, rest @ ..] | [name @ "*", rest @ ..] => (name.to_string(), rest),
        _ => (path.last().expect("a `use` item names something").clone(), rest),
    };
    imports.push(Import { name, path, reexported });
    rest
}
