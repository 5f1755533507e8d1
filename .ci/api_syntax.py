"""Writes the types and signatures in rustdoc's JSON as text, close to Rust's own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Json = Any


def tagged(value: Json) -> tuple[str, Json]:
    """The variant and the contents of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


@dataclass(frozen=True)
class Syntax:
    """`name` names the item with some id, and `own_type` is what `Self` stands for."""

    name: Callable[[int], str]
    own_type: str = "Self"

    def type(self, value: Json) -> str:
        kind, inner = tagged(value)
        match kind:
            case "primitive" | "generic":
                return self.own_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = f"{inner['lifetime']} " if inner["lifetime"] not in (None, "'_") else ""
                return f"&{lifetime}{'mut ' * inner['is_mutable']}{self.type(inner['type'])}"
            case "raw_pointer":
                return f"*{'mut' if inner['is_mutable'] else 'const'} {self.type(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                traits = sorted(self.path(part["trait"]) for part in inner["traits"])
                return f"dyn {' + '.join(filter(None, [*traits, inner['lifetime']]))}"
            case "function_pointer":
                return f"fn{self.signature(inner['sig'])}"
            case "qualified_path":
                return f"{self.type(inner['self_type'])}::{inner['name']}{self.arguments(inner['args'])}"
        raise NotImplementedError(f"a type of the kind {kind}")

    def path(self, path: Json) -> str:
        return self.name(path["id"]) + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        if arguments is None:
            return ""
        kind, inner = tagged(arguments)
        if kind == "parenthesized":
            return self.call(inner["inputs"], inner["output"])
        parts = [self.term(argument) for argument in inner["args"]]
        for constraint in inner["constraints"]:
            relation, other = tagged(constraint["binding"])
            tail = f" = {self.term(other)}" if relation == "equality" else self.bounded(other)
            parts.append(constraint["name"] + tail)
        return angled(part for part in parts if part != "'_")

    def term(self, term: Json) -> str:
        kind, inner = tagged(term)
        return self.type(inner) if kind == "type" else str(inner if kind == "lifetime" else inner["expr"])

    def bounds(self, bounds: Json) -> str:
        return " + ".join(sorted(map(self.bound, bounds)))

    def bounded(self, bounds: Json) -> str:
        return f": {self.bounds(bounds)}" if bounds else ""

    def bound(self, bound: Json) -> str:
        kind, inner = tagged(bound)
        if kind == "trait_bound":
            return ("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"])
        return str(inner) if kind == "outlives" else f"use<{', '.join(tagged(it)[1] for it in inner)}>"

    def generics(self, generics: Json) -> str:
        """The parameters, then their bounds, whether those were written in place or after `where`."""
        names, limits = [], []
        for parameter in generics["params"]:
            name, (kind, inner) = parameter["name"], tagged(parameter["kind"])
            if kind == "const":
                names.append(f"const {name}: {self.type(inner['type'])}")
            elif kind == "lifetime":
                names.append(name)
                limits += [f"{name}: {other}" for other in inner["outlives"]]
            elif not inner["is_synthetic"]:
                names.append(f"{name} = {self.type(inner['default'])}" if inner["default"] else name)
                limits += [f"{name}: {self.bound(bound)}" for bound in inner["bounds"]]
        for kind, inner in map(tagged, generics["where_predicates"]):
            if kind == "lifetime_predicate":
                limits += [f"{inner['lifetime']}: {other}" for other in inner["outlives"]]
            else:
                limits += [f"{self.type(inner['type'])}: {self.bound(bound)}" for bound in inner["bounds"]]
        return angled(names) + (f" where [{', '.join(sorted(limits))}]" if limits else "")

    def call(self, inputs: Iterable[Json], output: Json) -> str:
        return f"({', '.join(map(self.type, inputs))})" + (f" -> {self.type(output)}" if output else "")

    def signature(self, signature: Json) -> str:
        return self.call((value for _, value in signature["inputs"]), signature["output"])

    def function(self, function: Json) -> str:
        """Without its parameters' names, which no caller writes."""
        header, inputs = function["header"], function["sig"]["inputs"]
        keyword = "method" if inputs and inputs[0][0] == "self" else "fn"
        before = "async " * header["is_async"] + "unsafe " * header["is_unsafe"]
        return f"{before}{keyword}{self.generics(function['generics'])}{self.signature(function['sig'])}"
