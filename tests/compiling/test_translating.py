"""Each change that the build makes to Cython's behaviour holds, on a project of three modules."""

import os
import re
import shutil
from pathlib import Path

import pytest
from tests.subprocesses import python

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.slow

FILES = {
    "__init__.py": "",
    "kernel/__init__.py": "",
    "link.pxd": """
cimport cython

cdef class Link:
    cdef public Link rest

    cdef inline long long answer(self) noexcept
    @cython.nonecheck(False)
    cdef object unchecked(self)
    cdef object checked(self)
    cdef Link as_cast(self, object thing)
    cdef Link as_tested(self, object thing)
    cpdef int extend(self) except -1
""",
    "link.py": '''
from __future__ import annotations

import math
from typing import cast

class Link:
    """One of a chain."""

    def __init__(self, rest: Link | None = None, *, size: float = math.inf) -> None:
        self.rest = rest

    def answer(self) -> int:
        return 271828

    def unchecked(self) -> object:
        return self.rest.rest

    def checked(self) -> object:
        return self.rest.rest

    def extend(self) -> None:
        if self.rest is not None:
            return
        self.rest = Link()

    def as_cast(self, thing: object) -> Link:
        return cast(Link, thing)

    def as_tested(self, thing: object) -> Link:
        return thing

    def within(self, limit: float = math.inf) -> None:
        """Take a default that text cannot spell."""
''',
    "caller.pxd": """
from sojourn.link cimport Link

cpdef object ask(Link link)
""",
    "door.py": "from sojourn.link import Link",
    "caller.py": """
from sojourn.door import Link

def ask(link):
    return link.answer()

def look_up(table):
    return table["absent"]

def catch(table):
    try:
        look_up(table)
    except KeyError as error:
        return error
""",
    "other.pyx": "",
}
BUILD = """
from compiling import commands, modules
from setuptools import Extension, setup
setup(
    ext_modules=[Extension(name, [str(file)]) for name, file in modules.compiled().items()],
    cmdclass={"build_ext": commands.CompileModules},
    package_dir={"": "core"},
    script_args=["build_ext", "--inplace"],
)
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    shutil.copytree(ROOT / "compiling", folder / "compiling")
    (folder / "core/sojourn/kernel").mkdir(parents=True)
    for name, text in FILES.items():
        (folder / "core/sojourn" / name).write_text(text)
    python("-c", BUILD, cwd=folder, env={**os.environ, "SOJOURN_CFLAGS": "-O0"})
    return folder


def printed(project, code):
    imports = (
        "import inspect, traceback\nfrom sojourn.caller import *\nfrom sojourn.link import *\n"
    )
    return python("-c", imports + code, cwd=project / "core").strip()


def c_files(project):
    return {path.name.partition("-")[0]: path for path in (project / "build/c").iterdir()}


def test_freeing_a_long_chain_needs_no_deep_stack(project):
    code = "chain = None\nfor _ in range(10**6): chain = Link(chain)\ndel chain\nprint('freed')"
    assert printed(project, code) == "freed"


def test_a_traceback_leaves_out_compiled_functions(project):
    code = """
try:
    look_up({})
except KeyError as error:
    print([frame.name for frame in traceback.extract_tb(error.__traceback__)])
"""
    assert printed(project, code) == "['<module>']"


def test_a_compiled_function_can_catch_an_error_that_was_raised_in_c(project):
    code = "print(*[frame.name for frame in traceback.extract_tb(catch({}).__traceback__)])"
    assert printed(project, code) == "sojourn.caller.catch"


def test_an_inline_method_is_compiled_into_a_caller_in_another_module(project):
    assert printed(project, "print(ask(Link()))") == "271828"
    assert f"0x{271828:X}" in c_files(project)["sojourn.caller"].read_text()


def test_a_c_type_can_be_imported_through_a_front_door(project):
    assert "sojourn.door" not in c_files(project)["sojourn.caller"].read_text()


def test_a_directive_in_a_header_reaches_its_method_alone(project):
    code = c_files(project)["sojourn.link"].read_text()
    bodies = dict(re.findall(r"__pyx_f_\w+_(\w*checked)\([^;]*?\) {\n(.*?)\n}\n", code, re.S))
    assert "NoneType" in bodies["checked"]
    assert "NoneType" not in bodies["unchecked"]


def test_a_method_that_returns_nothing_can_return_early(project):
    code = "link = Link()\nlink.extend()\nrest = link.rest\nlink.extend()\nprint(link.rest is rest)"
    assert printed(project, code) == "True"


def test_a_cast_is_neither_called_nor_checked(project):
    code = c_files(project)["sojourn.link"].read_text()
    bodies = dict(re.findall(r"__pyx_f_\w+_as_(\w+)\([^;]*?\) {\n(.*?)\n}\n", code, re.S))
    assert "TypeTest" in bodies["tested"]
    assert "TypeTest" not in bodies["cast"]
    assert "Call" not in bodies["cast"]


def test_an_inline_method_follows_its_modules_directive():
    from compiling.inlining import move_bodies

    for first_line, expected in (("# cython: nonecheck=False", True), ("", False)):
        header, _ = move_bodies(FILES["link.pxd"], first_line + FILES["link.py"])
        assert ("nonecheck(False)\n    cdef inline" in header) is expected


def test_a_class_and_its_methods_have_their_signatures(project):
    code = "print(inspect.signature(Link), inspect.signature(Link().within), Link.__doc__)"
    assert printed(project, code) == (
        "(rest=None, *, size=inf) (limit: 'float' = inf) -> 'None' One of a chain."
    )


def test_the_code_that_runs_on_import_takes_the_attributes_that_the_flags_give(project):
    code = c_files(project)["sojourn.link"].read_text()
    assert "#ifndef CYTHON_SMALL_CODE" in code
    assert "static CYTHON_SMALL_CODE int __pyx_pymod_exec_link" in code


def test_only_what_a_change_reaches_is_translated_again(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    before = {name: (path, path.stat().st_mtime_ns) for name, path in c_files(copy).items()}
    with (copy / "core/sojourn/link.pxd").open("a") as header:
        header.write("cdef double unused\n")
    python("-c", "from compiling.translating import translate; translate()", cwd=copy)
    after = {name: (path, path.stat().st_mtime_ns) for name, path in c_files(copy).items()}
    assert {name for name in after if after[name] != before[name]} == {
        "sojourn.link",
        "sojourn.caller",
    }


def test_a_header_that_is_named_as_a_module_of_its_package_is_reached(tmp_path, monkeypatch):
    from compiling import translating

    monkeypatch.chdir(tmp_path)
    folder = translating.STAGE / "sojourn"
    folder.mkdir(parents=True)
    for name, text in {"a.pxd": "from sojourn cimport b", "b.pxd": "", "c.pxd": ""}.items():
        (folder / name).write_text(text)
    assert translating._reached(folder / "a.py") == {folder / "a.pxd", folder / "b.pxd"}


@pytest.mark.parametrize("axes", [":", "::1", ":, ::1", "::view.strided, :"])
def test_a_memory_view_is_known_by_any_spelling(axes):
    from compiling.headers import has_memory_view

    assert has_memory_view(f"cdef int fill(double[{axes}] numbers) except -1")
    assert not has_memory_view("cdef double table[8]\ncdef inline rest(items): return items[1:]")


def test_a_module_gets_no_code_from_a_header_that_it_does_not_reach(project):
    assert f"0x{271828:X}" not in c_files(project)["sojourn.other"].read_text()


def test_every_module_that_is_listed_as_cold_is_compiled(monkeypatch):
    from compiling import modules

    monkeypatch.chdir(ROOT)
    assert modules.compiled().keys() >= modules.COLD
