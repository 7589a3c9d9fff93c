"""The command `trecx plugins`.

## Command plugins: When a plugin is at fault

| Fault | What happens |
|---|---|
| It fails to import, or wants another API version | Runs that do not use it go on, with a warning that names it. An
    input that uses it is refused, with the cause |
| Two plugins claim one name, item, flag or prefactor | An input that uses the name is refused, naming both. For an
    asked kind that is every input that asks the kind |
| It claims a function or unit of the kernel | The kernel's holds, and `trecx plugins` shows the clash |

`trecx plugins` lists each plugin with its package, version, provisions and faults, and `trecx plugins NAME` explains
one. `trecx plugins --check` also imports everything, and exits with 1 on a fault.

`summary.json` records under `plugins` those that the run used: the ones whose names or items are in the input, or are
defaults for it, and the ones that answered when asked.
"""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from trecx.cli.failures import reported_failures

if TYPE_CHECKING:
    from trecx.core.registry import Plugin, Registry


def command(
    name: Annotated[str, typer.Argument(help="One plugin, to see it with a line on each thing it provides.")] = "",
    check: Annotated[
        bool, typer.Option("--check", help="Also import everything, and exit with 1 if a plugin has a fault.")
    ] = False,
) -> None:
    """List the installed plugins, their packages and what each provides."""
    with reported_failures():
        from trecx.core.errors import unknown
        from trecx.core.registry import Registry
        from trecx.workflows.plugin_faults import faults

        registry = Registry()
        found = faults(registry, load=check)
        plugins = list(dict.fromkeys([*registry.plugins, *registry.failures]))
        shown = [plugin for plugin in plugins if name in ("", plugin.name, plugin.package)]
        if name and not shown:
            raise unknown("plugin", name, [plugin.name for plugin in plugins])
        for plugin in shown:
            print(plugin)
            for line in [*_provisions(registry, plugin, bool(name)), *found.get(plugin, [])]:
                print(textwrap.fill(line, 110, initial_indent=" " * 4, subsequent_indent=" " * 8))
        if not shown:
            print("No plugin is installed." + registry.hint("task"))
    if check and any(plugin in found for plugin in shown):
        raise typer.Exit(1)


def _provisions(registry: Registry, plugin: Plugin, with_summaries: bool) -> list[str]:
    entries = [entry for entry in registry.entries() if entry.plugin == plugin]
    if with_summaries:
        return list(dict.fromkeys(f"{one.kind} {one.name}: {one.summary}".removesuffix(": ") for one in entries))
    by_kind: dict[str, dict[str, None]] = {}
    for entry in entries:
        by_kind.setdefault(entry.kind, {})[entry.name.split()[0] if entry.kind == "shorthand" else entry.name] = None
    return [f"{kind}: {', '.join(names)}" for kind, names in by_kind.items()]
