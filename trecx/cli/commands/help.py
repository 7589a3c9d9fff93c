from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import reported_failures


def command(
    topic: Annotated[str, typer.Argument(help="A category such as Laser, or a kind such as basis.")] = "",
) -> None:
    """Explain the input: all categories, or the items of one."""
    with reported_failures():
        from trecx.cli.reference import overview, topic_text
        from trecx.core.registry import Registry

        registry = Registry()
        print(topic_text(topic, registry) if topic else overview(registry))
