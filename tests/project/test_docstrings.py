"""Every public function explains each parameter and its result, and shows an example."""

import inspect
import re
import typing

import pytest

import votertime as vt
from votertime import report, theory

PUBLIC = [getattr(module, name) for module in (vt, theory, report) for name in module.__all__]
FUNCTIONS = [thing for thing in PUBLIC if inspect.isfunction(thing)]


def sections(function):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_function_is_documented_in_full(function):
    found = sections(function)
    heads = re.findall(r"^([^\s:][^:\n]*)", found.get("Parameters", ""), re.MULTILINE)
    explained = {name for head in heads for name in re.findall(r"\w+", head)}
    assert explained == set(inspect.signature(function).parameters)
    assert found["Returns"].strip() and ">>> " in found["Examples"]


def test_the_types_of_results_are_exported():
    returned = [inspect.signature(function).return_annotation for function in FUNCTIONS]
    ours = {
        one
        for annotation in returned
        for one in typing.get_args(annotation) or [annotation]
        if inspect.isclass(one) and one.__module__.startswith("votertime")
    }
    assert len(ours) > 4 and ours <= {thing for thing in PUBLIC if inspect.isclass(thing)}
