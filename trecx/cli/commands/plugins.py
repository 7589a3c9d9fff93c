from __future__ import annotations


def command() -> None:
    """List the installed plugins and what each provides."""
    from trecx.core.registry import Registry

    registry = Registry()
    for plugin in registry.plugins:
        print(f"{plugin.name} ({plugin.package} {plugin.version})")
        by_kind: dict[str, list[str]] = {}
        for entry in registry.entries():
            if entry.plugin == plugin:
                by_kind.setdefault(entry.kind, []).append(entry.name)
        for kind, names in by_kind.items():
            print(f"    {kind}: {', '.join(names)}")
    for plugin, cause in registry.failures.items():
        print(f"{plugin.name} ({plugin.package} {plugin.version})\n    NOT LOADED: {cause}")
