"""Checks that every fact about a released library's public API is still true. `.ci/api` runs it.

cargo-semver-checks looks at one crate at a time. It takes a type that has moved to another crate and is
re-exported under its old name for a removal, and sees no change inside such a type. So this script reads the
rustdoc JSON of all the workspace's libraries together, and states their API as one fact on each line, by public
path. The releases' facts are committed in `api-releases`, so a shallow clone is enough.

Additions pass, except those that break a user: a variant or a field in an exhaustive type, and an item that a
trait's implementers must write. Signatures are compared as text, so a harmless change, such as a looser bound or
a renamed type parameter, fails too. rustdoc's JSON is unstable: this reads format 57, which Rust 1.95 writes.
"""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from api_syntax import Json, Syntax, tagged

RELEASES = Path(__file__).with_name("api-releases")
REQUIRED = " is required"
# The compiler's own traits, which stable code cannot name, and Drop, which it cannot call.
UNPROMISED_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone", "Drop"}
PRIVATE = "{private}::"

# An item's kind, and the path at which it is defined. It is the same in every crate's JSON.
Key = tuple[str, tuple[str, ...]]


class Crate:
    """One library's rustdoc JSON."""

    def __init__(self, path: Path) -> None:
        self.document: Json = json.loads(path.read_bytes())
        self.root = self.item(self.document["root"])

    def item(self, number: int) -> Json:
        return self.document["index"][str(number)]

    def key(self, number: int) -> Key:
        summary = self.document["paths"][str(number)]
        return summary["kind"], tuple(summary["path"])

    def own_items(self) -> Iterator[Json]:
        return (item for item in self.document["index"].values() if item["crate_id"] == 0)


class Workspace:
    """The libraries, and the public paths of their items."""

    def __init__(self, crates: list[Crate], released_paths: set[str] | None) -> None:
        self.crates = crates
        self.definitions = {
            crate.key(item["id"]): (crate, item)
            for crate in crates
            for item in crate.own_items()
            if str(item["id"]) in crate.document["paths"]
        }
        self.paths: dict[Key, list[str]] = defaultdict(list)
        for crate in crates:
            self.paths[crate.key(crate.root["id"])].append(crate.root["name"])
            self.walk(crate, crate.root, crate.root["name"])
        # An item goes by a path that the release had, wherever else it can now be found.
        for paths in self.paths.values():
            paths.sort(key=lambda path: (released_paths is not None and path not in released_paths, path))

    def walk(self, crate: Crate, module: Json, prefix: str) -> None:
        """Notes the public path of everything in a module, through re-exports."""
        for item in map(crate.item, module["inner"]["module"]["items"]):
            use = item["inner"].get("use")
            if use and use["is_glob"]:
                self.walk(*self.module(crate, use["id"]), prefix)
                continue
            key, path = crate.key((use or item)["id"]), f"{prefix}::{(use or item)['name']}"
            self.paths[key].append(path)
            if key[0] == "module" and key in self.definitions:
                self.walk(*self.definitions[key], path)

    def module(self, crate: Crate, number: int) -> tuple[Crate, Json]:
        """The module that a crate knows by this id. A private one of its own has no path."""
        is_own = str(number) in crate.document["index"]
        return (crate, crate.item(number)) if is_own else self.definitions[crate.key(number)]

    def name(self, key: Key) -> str:
        """What an item is called, whichever private module defines it."""
        origin, *_, last = key[1] if len(key[1]) > 1 else key[1] * 2
        if any(origin == crate.root["name"] for crate in self.crates):
            return self.paths[key][0] if key in self.paths else PRIVATE + last
        return f"std::{key[1][1]}::{last}" if origin in ("std", "core", "alloc") else f"{origin}::{last}"

    def syntax(self, crate: Crate) -> Syntax:
        return Syntax(lambda number: self.name(crate.key(number)))

    def facts(self) -> set[str]:
        found = set()
        for key, paths in self.paths.items():
            name = self.name(key)
            for path in paths:
                found.add(f"{path}: {key[0]}")
                # A module is no more than what is in it.
                if path != name and key[0] != "module":
                    found.add(f"{path}: the same as {name}")
            if key in self.definitions:
                crate, item = self.definitions[key]
                found.update(item_facts(crate, self.syntax(crate), item, name))
        for crate in self.crates:
            for item in crate.own_items():
                if "impl" in item["inner"]:
                    found.update(impl_facts(crate, self.syntax(crate), item["inner"]["impl"]))
        return found


def item_facts(crate: Crate, syntax: Syntax, item: Json, name: str) -> Iterator[str]:
    kind, inner = tagged(item["inner"])
    if kind in ("struct", "enum", "trait", "type_alias") and (generics := syntax.generics(inner["generics"])):
        yield f"{name}: takes {generics}"
    match kind:
        case "function":
            yield f"{name}: {syntax.function(inner)}"
            if inner["header"]["is_const"]:
                yield f"{name}: can be called in a constant"
        case "constant" | "static" | "assoc_const" | "type_alias":
            yield f"{name}: {kind} {syntax.type(inner['type'])}"
        case "assoc_type":
            value = f" = {syntax.type(inner['type'])}" if inner["type"] else ""
            yield f"{name}: type{syntax.generics(inner['generics'])}{syntax.bounded(inner['bounds'])}{value}"
        case "struct" | "variant":
            yield from field_facts(crate, syntax, item, name)
        case "enum":
            variants = [crate.item(number) for number in inner["variants"]]
            for variant in variants:
                yield from item_facts(crate, syntax, variant, f"{name}::{variant['name']}")
            if "non_exhaustive" not in item["attrs"] and not inner["has_stripped_variants"]:
                yield f"{name}: has only the variants {', '.join(sorted(it['name'] for it in variants))}"
        case "trait":
            yield from trait_facts(crate, syntax, inner, name)
        case "module" | "macro":
            pass
        case _:
            raise NotImplementedError(f"{name} is a {kind}")


def field_facts(crate: Crate, syntax: Syntax, item: Json, name: str) -> Iterator[str]:
    """The public fields of a struct or a variant, and whether users can write it out in full."""
    form, layout = tagged(tagged(item["inner"])[1]["kind"])
    if isinstance(layout, dict):
        form, numbers, is_whole = "named", layout["fields"], not layout["has_stripped_fields"]
    else:
        numbers = layout or []
        form, is_whole = "tuple" if form == "tuple" else "unit", None not in numbers
    fields = [crate.item(number) for number in numbers if number is not None]
    if "variant" in item["inner"]:
        yield f"{name}: {form} variant"
    for field in fields:
        yield f"{name}.{field['name']}: {syntax.type(field['inner']['struct_field'])}"
    if is_whole and "non_exhaustive" not in item["attrs"]:
        yield f"{name}: has only the {form} fields ({', '.join(sorted(field['name'] for field in fields))})"


def trait_facts(crate: Crate, syntax: Syntax, trait: Json, name: str) -> Iterator[str]:
    yield f"{name}: {'unsafe ' * trait['is_unsafe']}trait{syntax.bounded(trait['bounds'])}"
    if trait["is_dyn_compatible"]:
        yield f"{name}: can be dyn"
    for item in map(crate.item, trait["items"]):
        kind, inner = tagged(item["inner"])
        yield from item_facts(crate, syntax, item, f"{name}::{item['name']}")
        if not inner[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]:
            yield f"{name}: {item['name']}{REQUIRED}"


def impl_facts(crate: Crate, syntax: Syntax, block: Json) -> Iterator[str]:
    """A trait's implementation, auto traits included, or a type's own methods and constants."""
    if block["blanket_impl"] or block["is_negative"]:
        return
    subject, generics = syntax.type(block["for"]), syntax.generics(block["generics"])
    trait = syntax.path(block["trait"]) if block["trait"] else ""
    if PRIVATE in subject + trait or trait.rpartition("::")[2] in UNPROMISED_TRAITS:
        return
    syntax, items = Syntax(syntax.name, subject), map(crate.item, block["items"])
    suffix = f" for any {generics}" if generics else ""
    if trait:
        yield f"{subject}: implements {trait}{suffix}"
        subject, items_shown = f"{subject} as {trait}", [item for item in items if "assoc_type" in item["inner"]]
    else:
        items_shown = list(items)
    for item in items_shown:
        yield from (fact + suffix for fact in item_facts(crate, syntax, item, f"{subject}::{item['name']}"))


def subjects(facts: set[str]) -> set[str]:
    return {fact.partition(": ")[0] for fact in facts}


def breaks(released: set[str], today: set[str]) -> list[str]:
    """What would stop a user of the release from compiling."""
    known = subjects(released)
    gone = [fact for fact in released - today if not fact.endswith(REQUIRED)]
    demanded = [fact for fact in today - released if fact.endswith(REQUIRED) and subjects({fact}) <= known]
    return [f"no longer true: {fact}" for fact in sorted(gone)] + [f"new: {fact}" for fact in sorted(demanded)]


def libraries() -> list[Crate]:
    command = ["cargo", "metadata", "--no-deps", "--format-version", "1"]
    metadata = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    targets = [target for package in metadata["packages"] for target in package["targets"]]
    names = [target["name"] for target in targets if {"lib", "rlib"} & set(target["kind"]) and target["doc"]]
    return [Crate(Path(metadata["target_directory"], "doc", f"{name}.json")) for name in names]


def main() -> int:
    parser = argparse.ArgumentParser(description="Checks the public API against every release's.")
    parser.add_argument("--record", metavar="VERSION", help="write today's API down as this release's")
    version, crates = parser.parse_args().record, libraries()
    if version:
        with (RELEASES / f"{version}.txt").open("x", encoding="utf-8") as file:
            file.writelines(f"{fact}\n" for fact in sorted(Workspace(crates, None).facts()))
    listings = sorted(RELEASES.glob("*.txt"))
    if not listings:
        sys.exit(f"{RELEASES} has no listing")
    status = 0
    for listing in listings:
        released = set(listing.read_text(encoding="utf-8").splitlines())
        broken = breaks(released, Workspace(crates, subjects(released)).facts())
        print(*broken, f"{listing.stem}: {len(released)} facts, {len(broken)} broken", sep="\n")
        status |= bool(broken)
    return status


if __name__ == "__main__":
    sys.exit(main())
