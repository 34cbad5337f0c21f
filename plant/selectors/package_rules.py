"""The stored package rules."""

from collections.abc import Iterable

from plant.bom.packages import Rule, Rules
from plant.models import PackageRule, Process
from plant.spec import ProcessSpec


def stored_rules(extra: Iterable[Rule] = ()) -> Rules:
    """Return the plant's rules. Each of `extra` replaces a stored rule about the same thing."""
    processes = [
        ProcessSpec(*row) for row in Process.objects.values_list("code", "name", "position")
    ]
    own = [Rule(*row) for row in PackageRule.objects.values_list("package", "mounting", "process")]
    return Rules(processes, [*own, *extra])
