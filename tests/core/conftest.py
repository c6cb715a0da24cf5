import sys
import textwrap

import pytest

from sojourn.registry import default_registry


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that installs a one-module plugin, laid out as pip would."""
    modules = []

    def install(name, source, package=None, module=None, target=None):
        package, module = package or f"{name}-package", module or f"{name}_module"
        about = tmp_path / f"{package.replace('-', '_')}-1.0.dist-info"
        about.mkdir()
        (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (about / "entry_points.txt").write_text(f"[sojourn]\n{name} = {target or module}\n")
        (tmp_path / f"{module}.py").write_text("import sojourn as sj\n" + textwrap.dedent(source))
        modules.append(module)
        monkeypatch.syspath_prepend(tmp_path)
        default_registry.cache_clear()

    yield install
    default_registry.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def offer(install):
    """Return a function that installs a plugin with one part, which returns the plugin's name."""

    def offer(plugin, part, **layout):
        kind, name = part.split(":")
        source = f"""
            def part(*arguments):
                '''Answer for {plugin}.'''
                return {plugin!r}

            @sj.hookimpl
            def sojourn_{kind}s():
                return {{{name!r}: part}}
        """
        install(plugin, source, **layout)

    return offer
