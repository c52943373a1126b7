"""The public surface that the code declares: Python names, commands, settings and schemas.

Each function yields facts, as `pins.py` writes them.
"""

import ast
import inspect
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Literal, Unpack, get_args, get_origin, get_type_hints

import typer

import rotorwatch
from rotorwatch.cli.app import build
from rotorwatch.monitors import registry
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import GLOSSARY
from rotorwatch.schema.settings import Settings

Fact = tuple[str, str]
"""A subject, and one thing that is true of it."""

_BOUND = ("self", "cls")
_DEEPEST_RESULT = 2  # as in `Farm.run().imported.added`; what lies deeper is private


def python() -> Iterator[Fact]:
    for name in rotorwatch.__all__:
        yield "python rotorwatch", name
        thing = getattr(rotorwatch, name)
        if inspect.isclass(thing):
            yield from _class(name, thing, 0)
        if inspect.isclass(thing) and inspect.isfunction(thing.__init__):
            yield from _arguments(name, thing.__init__)
        elif inspect.isfunction(thing):
            yield from _function(name, thing, 0)


def _class(path, cls, depth):
    hints = _hints(cls) if is_dataclass(cls) else {}
    members = {name: inspect.getattr_static(cls, name) for name in dir(cls)}
    names = {*members, *(field.name for field in (fields(cls) if hints else ()))}
    inherited = dir(Exception) if issubclass(cls, Exception) else []
    for name in sorted(name for name in names if name[0] != "_" and name not in inherited):
        yield f"python {path}", name
        member = members.get(name)
        if isinstance(member, property):
            hints[name] = _hints(member.fget).get("return")
        if name in hints:
            yield from ((f"python {path}", f"{name}:{value}") for value in _choices(hints[name]))
            yield from _results(f"{path}.{name}", hints[name], depth)
        elif inspect.isfunction(function := getattr(member, "__func__", member)):
            yield from _function(f"{path}.{name}", function, depth)


def _function(path, function, depth):
    yield from _arguments(path, function)
    yield from _results(f"{path}()", _hints(function).get("return"), depth)


def _results(path, hint, depth):
    """The attributes of results whose classes are not exported, by the way to them."""
    for inner in get_args(hint):
        yield from _results(path, inner, depth)
    if is_dataclass(hint) and hint.__name__ not in rotorwatch.__all__ and depth < _DEEPEST_RESULT:
        yield from _class(path, hint, depth + 1)


def _arguments(path, function):
    subject, hints = f"python {path}(...)", _hints(function)
    given = [p for p in inspect.signature(function).parameters.values() if p.name not in _BOUND]
    yield subject, "callable"
    for place, argument in enumerate(given, 1):
        name, hint = argument.name, hints.get(argument.name)
        if get_origin(hint) is Unpack:
            for keyword, kind in get_type_hints(get_args(hint)[0]).items():
                yield from ((subject, fact) for fact in _input(keyword, choices=_choices(kind)))
        elif argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield subject, "**" if argument.kind is argument.VAR_KEYWORD else "*"
        else:
            required = argument.default is argument.empty
            for fact in _input(name, required, argument.default, _choices(hint)):
                yield subject, fact
            if argument.kind is not argument.KEYWORD_ONLY:
                yield subject, f"{name}@{place}"


def _hints(thing):
    return get_type_hints(thing, localns=_type_checker_s_names(sys.modules[thing.__module__]))


@cache
def _type_checker_s_names(module):
    """What a module imports under `if TYPE_CHECKING`, as its annotations may name that."""
    names = {}
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            exec(compile(ast.Module(node.body, []), module.__name__, "exec"), names)
    return names


def _choices(hint):
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    if inspect.isclass(hint) and issubclass(hint, Enum):
        return [member.value for member in hint]
    return [value for inner in get_args(hint) for value in _choices(inner)]


def _input(name, required=False, default=None, choices=()):
    yield name
    yield from (f"{name}:{value}" for value in choices)
    if required:
        yield f"{name}!"
    elif isinstance(default, str | int | float):
        yield f"{name}={default:g}" if type(default) is float else f"{name}={default}"


def commands(command=None, path="rotorwatch") -> Iterator[Fact]:
    command = command or typer.main.get_command(build())
    subject = f"command {path}"
    yield subject, "runs"
    places = iter(range(1, len(command.params) + 1))
    for given in command.params:
        names = [*given.opts, *given.secondary_opts]
        if given.param_type_name == "argument":
            names = [f"<{next(places)}>"]
        choices = _choices(given.type_descriptor.annotation)
        flag = getattr(given, "is_flag", False)
        for name in names:
            facts = [*_input(name, given.required, None if flag else given.default, choices)]
            facts += [f"{name}:flag"] * flag + [f"{name}..."] * (given.multiple or given.nargs < 0)
            yield from ((subject, fact) for fact in facts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def settings() -> Iterator[Fact]:
    yield from schema("settings", Settings.model_json_schema(), sent=True)
    for name in registry.METHODS:
        recipe, subject = registry.create(name), f"settings methods.{name}"
        yield from schema(subject, recipe.Options.model_json_schema(), sent=True)
        yield from ((subject, f"preset:{preset}") for preset in recipe.presets)
    yield from (("names of signals", name) for name in GLOSSARY)
    yield from (("names of components", name) for name in COMPONENTS)


def routes(openapi) -> Iterator[Fact]:
    for path, operations in openapi["paths"].items():
        for verb, operation in operations.items():
            subject = f"route {verb.upper()} {path}"
            given = operation.get("parameters", [])
            query = {
                "properties": {each["name"]: each["schema"] for each in given},
                "required": [each["name"] for each in given if each.get("required")],
            }
            yield subject, "answers"
            yield from schema(subject, query, sent=True, root=openapi)
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                yield f"{subject} body", kind
                yield from schema(f"{subject} body", body["schema"], sent=True, root=openapi)
            for code, response in operation["responses"].items():
                for body in response.get("content", {}).values() if code[0] == "2" else ():
                    yield f"{subject} response", code
                    yield from schema(f"{subject} response", body["schema"], False, openapi)


def schema(subject, node, sent, root=None, name="") -> Iterator[Fact]:
    """The fields of a JSON schema, of what users send or else of what they receive."""
    root = root or node
    if "$ref" in node:
        steps, node = node["$ref"].split("/")[1:], root
        for step in steps:
            node = node[step]
    for value in node.get("enum", [node["type"]] if "type" in node else []):
        yield subject, f"{name}:{value}"
    for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
        if isinstance(inner, dict) and inner.get("type") != "null":
            yield from schema(subject, inner, sent, root, name)
    owner = f"{subject} {name}".rstrip()
    for key, inner in node.get("properties", {}).items():
        required = sent and key in node.get("required", ())
        yield from ((owner, fact) for fact in _input(key, required))
        yield from schema(owner, inner, sent, root, key)
