"""Every name in the API reference documents its arguments and its result, with an example."""

import doctest
import inspect
import pkgutil
import re

import pytest

from sdplab.lab.paths import ROOT

DIRECTIVE = r"\.\. auto(function|class|module):: (?:sdplab\.)?([\w.]+)\n(?: +:members: (.*))?"


def public_names():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for kind, name, members in re.findall(DIRECTIVE, page):
        if kind != "module":
            yield f"sdplab.{name}"
        for member in re.findall(r"\w+", members):
            yield f"sdplab.{name}.{member}"


NAMES = list(public_names())


def test_the_reference_was_read():
    assert {"sdplab.solve", "sdplab.Solution.save", "sdplab.instances.needle_game"} <= set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_docstring_describes_every_argument_and_the_result(name):
    thing = pkgutil.resolve_name(name)
    text = inspect.getdoc(thing)
    assert text
    function = vars(thing).get("__init__") if inspect.isclass(thing) else thing
    is_protocol = getattr(thing, "_is_protocol", False)
    if not inspect.isroutine(function) or is_protocol or name.endswith(".Operator"):
        return  # a user passes no arguments to these
    signature = inspect.signature(function)
    for argument in set(signature.parameters) - {"self"}:
        assert re.search(rf"^    {argument}: ", text, re.MULTILINE), argument
    if signature.return_annotation not in (None, "None"):
        assert "Returns:" in text


@pytest.mark.parametrize("name", NAMES)
def test_a_docstrings_example_runs(name):
    text = inspect.getdoc(pkgutil.resolve_name(name))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
