import re
import tomllib

from tests.support.data import ROOT


def test_the_list_of_platforms_is_for_the_versions_that_are_required():
    """llvmlite has wheels for the fewest platforms, so the list must be checked again when its version changes."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    llvmlite = next(name for name in project["dependencies"] if name.startswith("llvmlite"))
    section = re.search(r"## Platforms\n(.*?)\n## ", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)[1]
    assert f"CPython {project['requires-python'].removeprefix('>=')} or later" in section
    assert llvmlite.replace("==", " ") in section
