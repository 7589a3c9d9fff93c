"""Lagrange polynomials and the Gauss rules whose nodes they interpolate."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import eval_legendre, roots_jacobi

from trecx.core import RealArray


def lagrange(nodes: RealArray, x: RealArray) -> tuple[RealArray, RealArray]:
    """Values and derivatives, of shape (points, nodes). On the nodes the values are exactly 0 and 1."""
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    # Products of gaps overflow at high order, so they are summed as logarithms.
    logs, signs = np.log(np.abs(gaps)).sum(1), np.sign(gaps).prod(1)
    slopes = signs[:, None] * signs * np.exp(logs[:, None] - logs) / gaps
    np.fill_diagonal(slopes, (1 / gaps).sum(1) - 1)
    offsets = x[:, None] - nodes
    on_node = np.abs(offsets) <= 4e-16 * (np.abs(nodes).max() + np.ptp(nodes))
    offsets[on_node] = 1.0
    whole = np.log(np.abs(offsets)).sum(1, keepdims=True)
    values = np.sign(offsets).prod(1, keepdims=True) * signs * np.exp(whole - logs) / offsets
    values = np.where(on_node.any(1, keepdims=True), on_node, values)
    return values, values @ slopes


@cache
def gauss_rule(count: int, with_lower: bool, with_upper: bool, power: int = 0) -> tuple[RealArray, RealArray]:
    """The Gauss, Radau or Lobatto rule on [0, 1], by which ends are nodes.

    With a `power` the nodes are those for the weight x^power; the weights are then meaningless.
    """
    inner = count - with_lower - with_upper
    x = roots_jacobi(inner, 1.0 * with_upper, 1.0 * with_lower + power)[0] if inner else np.zeros(0)
    x = np.concatenate([[-1.0] * with_lower, x, [1.0] * with_upper])
    legendre = eval_legendre(np.arange(count)[:, None], x)
    # All these rules integrate P_n² exactly up to n = count − 2, and the last term of Lobatto's has a known defect.
    norms = np.arange(count) + 0.5
    norms[-1] = (count - 1) / 2 if with_lower and with_upper else norms[-1]
    return (x + 1) / 2, 0.5 / (norms @ legendre**2)
