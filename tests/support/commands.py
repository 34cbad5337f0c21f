import io

import pytest
from django.core.management import call_command

from solver.thesis.families import buffer_families, generate
from solver.thesis.instances import format_instance


@pytest.fixture
def command():
    """`command("solve", path, ...)`: runs it in this process, and gives what it printed."""

    def run(*arguments):
        output = io.StringIO()
        call_command(*map(str, arguments), stdout=output)
        return output.getvalue()

    return run


@pytest.fixture
def instances(tmp_path):
    """A folder with two.txt and three.txt, named for their stages."""
    folder = tmp_path / "instances"
    folder.mkdir()
    for name, family in zip(("two", "three"), buffer_families([12], [2, 3]), strict=True):
        (folder / f"{name}.txt").write_text(format_instance(generate(family, 987654321)))
    return folder
