"""Yamaguchi's separable potential, a model of negative ions with one bound state that is known exactly."""

from trecx.core import Register, hookimpl

API_VERSION = 1


@hookimpl
def trecx_register(register: Register) -> None:
    register("special operator", "Yamaguchi", ".potential:build", "[[Yamaguchi:β]] projects on exp(-βr)/r")
