"""Docstrings of what other packages call, and names of classes."""

import ast
import re
from collections import Counter
from functools import cache

from tests.support import ROOT

ARRAY = re.compile(r"Array|ndarray")


@cache
def modules():
    paths = (path for package in ("engine", "gui") for path in (ROOT / package).rglob("*.py"))
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            path.read_text(encoding="utf-8")
        )
        for path in paths
    }


@cache
def imports(module):
    """Each name that a module imports, with its module and its name there."""
    return {
        alias.asname or alias.name: (node.module, alias.name)
        for node in ast.walk(modules()[module])
        if isinstance(node, ast.ImportFrom) and node.module in modules()
        for alias in node.names
    }


def names_used(module):
    """What it imports, and what it takes from the modules that it imports."""
    yield from imports(module).values()
    for node in ast.walk(modules()[module]):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            source = ".".join(imports(module).get(node.value.id, ()))
            if source in modules():
                yield source, node.attr


def definition(module, name):
    """The function and its module, even if an `__init__.py` hands it on. None for other things."""
    for node in modules()[module].body:
        if isinstance(node, ast.FunctionDef) and node.name == name and not is_overload(node):
            return module, node
    source = imports(module).get(name)
    return definition(*source) if source and source != (module, name) else None


def is_overload(function):
    return "overload" in map(ast.unparse, function.decorator_list)


def package_of(module):
    return module.split(".")[:2]


@cache
def shared_functions():
    functions = {}
    for caller in modules():
        for module, function in filter(None, (definition(*each) for each in names_used(caller))):
            if package_of(module) != package_of(caller):
                functions[f"{module}.{function.name}"] = function
    return dict(sorted(functions.items()))


def unnamed_arrays(function):
    """The array arguments that stand nowhere in the docstring's backticks."""
    quoted = " ".join(re.findall(r"`([^`]+)`", ast.get_docstring(function) or ""))
    return [
        each.arg
        for each in ast.walk(function.args)
        if isinstance(each, ast.arg)
        and each.annotation
        and ARRAY.search(annotation := ast.unparse(each.annotation))
        and not annotation.startswith("Callable")
        and each.arg not in re.findall(r"\w+", quoted)
    ]


def test_the_search_follows_each_way_of_importing():
    assert shared_functions().keys() >= {
        "engine.common.notices.notice",  # by name
        "engine.common.wording.listing",  # through its module
        "engine.prepare.applying.prepared",  # through an __init__.py
    }


def test_an_array_counts_as_named_only_in_backticks():
    source = 'def f(t: FloatArray, a: IntArray | None, *, n: int):\n "A mean of a curve at `t`."'
    assert unnamed_arrays(ast.parse(source).body[0]) == ["a"]


def test_each_has_a_docstring():
    assert [name for name, each in shared_functions().items() if not ast.get_docstring(each)] == []


def test_each_names_its_arrays():
    unnamed = {name: unnamed_arrays(each) for name, each in shared_functions().items()}
    assert {name: arrays for name, arrays in unnamed.items() if arrays} == {}


def test_no_two_public_classes_share_a_name():
    classes = (node for tree in modules().values() for node in tree.body)
    names = Counter(each.name for each in classes if isinstance(each, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
