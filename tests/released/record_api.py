#!/usr/bin/env python3
"""Prints a Rust program that uses every public item of the library crates.

Usage: record_api.py playout_engine.json playout_drivers.json (rustdoc's, format 57)
"""

import json
import sys
from collections.abc import Iterator
from typing import Any

Json = Any

HEAD = """\
// Written by record_api.py from the release. Never edit it: if it fails to compile, so does a
// user's program.

trait Is<T> {}
impl<T> Is<T> for T {}
fn is<T>(_: impl Is<T>) {}
"""
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}
PRELUDE = set(
    "AsRef Box Clone Copy Default DoubleEndedIterator Eq ExactSizeIterator Fn FnMut FnOnce From "
    "FromIterator Into IntoIterator Iterator Option Ord PartialEq PartialOrd Send Sized String Sync "
    "TryFrom Unpin Vec".split()
)


class Unnameable(Exception):
    """A type that users can reach, though no path leads to it."""


def variant(value: Json) -> tuple[str, Json]:
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def foreign_path(path: list[str]) -> str:
    """rustdoc gives the module that defines an item, which is often private."""
    crate, name = path[0], path[-1]
    if crate not in ("core", "alloc", "std"):
        return f"{crate.removesuffix('_core')}::{name}"
    if name in PRELUDE or path[1:] == ["result", "Result"]:
        return name
    return f"std::{path[1]}::{name}"


class Crate:
    def __init__(self, file: str, public: dict[str, str]) -> None:
        with open(file, encoding="utf-8") as text:
            self.doc: Json = json.load(text)
        root = self.item(self.doc["root"])
        self.exports: list[tuple[str, Json]] = sorted(
            self.walk(root, root["name"].removeprefix("playout_")),
            key=lambda export: (export[0].count("::"), export[0]),
        )
        self.public = public
        for path, item in self.exports:
            public.setdefault(self.origin(item["id"]), path)
        self.self_type = ""
        self.elided = ""

    def item(self, id: int) -> Json:
        return self.doc["index"][str(id)]

    def origin(self, id: int) -> str:
        return "::".join(self.doc["paths"][str(id)]["path"])

    def walk(self, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
        for item in map(self.item, module["inner"]["module"]["items"]):
            name, use = item["name"], item["inner"].get("use")
            if use:
                name, item = use["name"], self.item(use["id"])
            if use and use["is_glob"]:
                yield from self.walk(item, prefix)
            elif "module" in item["inner"]:
                yield from self.walk(item, f"{prefix}::{name}")
            else:
                yield f"{prefix}::{name}", item

    # Types, as Rust writes them.

    def path(self, path: Json, bindings: tuple[str, ...] = ()) -> str:
        origin = self.origin(path["id"])
        if origin.startswith("playout_") and origin not in self.public:
            raise Unnameable(origin)
        name = self.public.get(origin) or foreign_path(origin.split("::"))
        kind, args = variant(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            return f"{name}({', '.join(map(self.type, args['inputs']))}){self.output(args)}"
        parts = [self.argument(argument) for argument in args["args"]]
        for it in args["constraints"]:
            parts.append(f"{it['name']} = {self.type(it['binding']['equality']['type'])}")
        return name + angled([*parts, *bindings])

    def argument(self, argument: Json) -> str:
        kind, it = variant(argument)
        if kind == "lifetime":
            return self.elided if it == "'_" and self.elided else it
        return self.type(it) if kind == "type" else it["expr"]

    def output(self, signature: Json) -> str:
        return f" -> {self.type(signature['output'])}" if signature["output"] else ""

    def bounds(self, bounds: Json) -> str:
        parts = []
        for kind, it in map(variant, bounds):
            if kind == "trait_bound":
                parts.append("?" * (it["modifier"] == "maybe") + self.path(it["trait"]))
            elif kind == "outlives":
                parts.append(self.argument({"lifetime": it}))
        return " + ".join(parts)

    def type(self, type: Json) -> str:
        match variant(type):
            case "resolved_path", it:
                return self.path(it)
            case "generic", "Self":
                return self.self_type
            case "generic" | "primitive", it:
                return it
            case "tuple", it:
                return tuple_of(list(map(self.type, it)))
            case "slice", it:
                return f"[{self.type(it)}]"
            case "array", it:
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref", it:
                lifetime = it["lifetime"] or self.elided
                words = [lifetime, "mut" * it["is_mutable"], self.type(it["type"])]
                return "&" + " ".join(filter(None, words))
            case "impl_trait", it:
                return f"impl {self.bounds(it)}"
            case "dyn_trait", it:
                return f"dyn {' + '.join(self.path(each['trait']) for each in it['traits'])}"
            case "function_pointer", {"sig": it}:
                return f"fn({', '.join(self.type(t) for _, t in it['inputs'])}){self.output(it)}"
        raise NotImplementedError(type)

    def parameters(self, *generics: Json) -> list[str]:
        parts = []
        for parameter in (it for each in generics for it in each["params"]):
            name, (kind, it) = parameter["name"], variant(parameter["kind"])
            if kind == "const":
                parts.append(f"const {name}: {self.type(it['type'])}")
            elif not it.get("is_synthetic"):
                parts.append(f"{name}: {self.bounds(it['bounds'])}" if it.get("bounds") else name)
        return sorted(parts, key=lambda part: not part.startswith("'"))

    def conditions(self, *generics: Json) -> str:
        found = [it["bound_predicate"] for each in generics for it in each["where_predicates"]]
        parts = [f"{self.type(it['type'])}: {self.bounds(it['bounds'])}" for it in found]
        return f" where {', '.join(parts)}" if parts else ""

    # Uses, a line each.

    def call(self, path: str, item: Json, *outer: Json) -> str:
        """A function of the same signature, which calls it."""
        function = item["inner"]["function"]
        generics = (*outer, function["generics"])
        inputs = [self.type(type) for _, type in function["sig"]["inputs"]]
        parameters = self.parameters(*generics)
        if inputs and function["sig"]["inputs"][0][0] == "self" and inputs[0].startswith("&"):
            self.elided = "'this"
            if "'this" in self.output(function["sig"]):
                inputs[0] = self.type(function["sig"]["inputs"][0][1])
                parameters.insert(0, "'this")
        output, self.elided = self.output(function["sig"]), ""
        names = letters(len(inputs))
        return (
            f"{'const ' * function['header']['is_const']}fn {item['name']}{angled(parameters)}"
            f"({', '.join(map('{}: {}'.format, names, inputs))}){output}"
            f"{self.conditions(*generics)} {{ {path}({', '.join(names)}) }}"
        )

    def fields(self, path: str, shape: Json, is_open: bool) -> str:
        """A match arm that names every field, with its type."""
        kind, it = variant(shape)
        if it is None:
            return f"{path}{' { .. }' * is_open} => {{}}"
        ids = it if kind == "tuple" else it["fields"]
        is_open |= None in ids if kind == "tuple" else it["has_stripped_fields"]
        fields = [self.item(id) for id in ids if id is not None]
        names = [f"_{it['name']}" if kind == "tuple" else it["name"] for it in fields]
        parts = [f"{name[1:]}: {name}" if kind == "tuple" else name for name in names]
        types = [f"&{self.type(it['inner']['struct_field'])}" for it in fields]
        pattern = ", ".join(parts + [".."] * is_open)
        return f"{path} {{ {pattern} }} => is::<{tuple_of(types)}>({tuple_of(names)}),"

    def data(self, path: str, item: Json) -> Iterator[str]:
        kind, it = variant(item["inner"])
        names = angled([parameter["name"] for parameter in it["generics"]["params"]])
        self.self_type = path + names
        yield f"fn shape{angled(self.parameters(it['generics']))}(it: &{path}{names}) {{ match it {{"
        cases = [] if kind == "struct" else [self.item(id) for id in it["variants"]]
        if kind == "struct":
            yield "    " + self.fields(path, it["kind"], is_non_exhaustive(item))
        for case in cases:
            shape = case["inner"]["variant"]["kind"]
            yield "    " + self.fields(f"{path}::{case['name']}", shape, is_non_exhaustive(case))
        if kind == "enum" and (is_non_exhaustive(item) or it["has_stripped_variants"]):
            yield "    _ => {}"
        yield "} }"
        if all(case["inner"]["variant"]["kind"] == "plain" for case in cases):
            number = -1
            for case in cases:
                given = case["inner"]["variant"]["discriminant"]
                number = int(given["value"]) if given else number + 1
                yield f"const _: () = assert!({path}::{case['name']} as i128 == {number});"
        yield from self.impls(path, [self.item(id)["inner"]["impl"] for id in it["impls"]])

    def impls(self, path: str, impls: list[Json]) -> Iterator[str]:
        traits: dict[tuple[str, str], list[str]] = {}
        for it in impls:
            if it["blanket_impl"] or it["is_negative"]:
                continue
            self.self_type = self.type(it["for"])
            members = [self.item(id) for id in it["items"]]
            if not it["trait"]:
                for member in members:
                    yield self.value(f"{path}::{member['name']}", member, it["generics"])
            elif self.origin(it["trait"]["id"]).split("::")[-1] not in UNSTABLE_TRAITS:
                bindings = tuple(
                    f"{member['name']} = {self.type(member['inner']['assoc_type']['type'])}"
                    for member in members
                    if "assoc_type" in member["inner"]
                )
                generics = angled(self.parameters(it["generics"])) + "()"
                key = (generics + self.conditions(it["generics"]), self.self_type)
                traits.setdefault(key, []).append(self.path(it["trait"], bindings))
        for number, ((generics, type), bounds) in enumerate(sorted(traits.items())):
            lifetimes = [it for it in generics.split(">")[0][1:].split(", ") if it[:1] == "'"]
            has = angled([*lifetimes, f"Type: {' + '.join(sorted(bounds))}"])
            yield f"fn traits_{number}{generics} {{ fn has{has}() {{}} has::<{type}>() }}"

    def value(self, path: str, item: Json, *outer: Json) -> str:
        kind, it = variant(item["inner"])
        if kind == "function":
            return self.call(path, item, *outer)
        if kind == "type_alias":
            return f"fn alias(it: &{path}) {{ is::<&{self.type(it['type'])}>(it) }}"
        return f"const {item['name']}: {self.type(it['type'])} = {path};"

    def trait(self, path: str, trait: Json) -> Iterator[str]:
        """Calls each method, and implements the trait with and without its defaulted ones."""
        methods = [self.item(id) for id in trait["items"]]
        self.self_type = f"dyn {path}" if trait["is_dyn_compatible"] else "Least"
        yield from (self.call(f"{path}::{it['name']}", it) for it in methods)
        if trait["bounds"]:
            has = f"fn has<Type: {self.bounds(trait['bounds'])}>() {{}}"
            yield f"fn supertraits<Type: {path}>() {{ {has} has::<Type>() }}"
        derive = "#[derive(Debug)] " * ("Debug" in self.bounds(trait["bounds"]))
        self.self_type = "Self"
        for name in ("Least", "Most"):
            yield f"{derive}struct {name};"
            yield f"impl {path} for {name} {{"
            for method in methods:
                function = method["inner"]["function"]
                if name == "Most" or not function["has_body"]:
                    inputs = ", ".join(
                        f"{'self' if input == 'self' else '_'}: {self.type(type)}"
                        for input, type in function["sig"]["inputs"]
                    )
                    generics = angled(self.parameters(function["generics"]))
                    output = self.output(function["sig"])
                    yield f"    fn {method['name']}{generics}({inputs}){output} {{ loop {{}} }}"
            yield "}"

    def program(self) -> Iterator[str]:
        for path, item in sorted(self.exports, key=lambda export: export[0]):
            kind, it = variant(item["inner"])
            if self.public[self.origin(item["id"])] != path:
                lines = [f"use {path};"]
            elif kind in ("struct", "enum"):
                lines = list(self.data(path, item))
            elif kind == "trait":
                lines = list(self.trait(path, it))
            else:
                lines = [self.value(path, item)]
            yield f"\n// {path}\nconst _: () = {{"
            yield from (f"    {line}" for line in lines)
            yield "};"


def is_non_exhaustive(item: Json) -> bool:
    return "non_exhaustive" in item["attrs"]


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


def tuple_of(parts: list[str]) -> str:
    return f"({', '.join(parts)}{',' * (len(parts) == 1)})"


def letters(count: int) -> list[str]:
    return [chr(ord("a") + index) for index in range(count)]


def main() -> None:
    public: dict[str, str] = {}
    print(HEAD + "\nuse {playout_drivers as drivers, playout_engine as engine};")
    for file in sys.argv[1:]:
        print(*Crate(file, public).program(), sep="\n")


if __name__ == "__main__":
    main()
