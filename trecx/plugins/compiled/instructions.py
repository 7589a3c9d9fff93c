"""The format of a program for the operator Σ_parts weight · part, which program.py writes and kernels.py runs.

A part is all that has one factor of time; part 0 is static. The wave function is an array (rows, channels), where a row
is one point of the floor. A program is three arrays: `code` holds the records below as integers, `data` the matrix
elements, and `work` intermediate results. A field that names a table is its offset in one of these. Offsets, strides
and widths count real numbers.
"""

from __future__ import annotations

from typing import NamedTuple

from trecx.core import IntArray, RealArray

ROWS, TILES, DIAGONAL, SLICES, SPARSE, CLEAR, TRANSPOSE = range(7)  # the opcodes
INPUT, OUTPUT = -1, -2  # any other source or target is an offset in the work array
# An instruction is scaled by the weight of a part, by none, or by the common weight: that of part 0, or 1 if that is 0.
COMMON_WEIGHT, NO_WEIGHT = -1, -2
FROM_NOTHING, FROM_START, FROM_TARGET = range(3)  # what a result is added to
ABSENT, ONE, REAL, COMPLEX = range(4)  # the kinds of factors
# A switch is 0 while the weights of its terms vanish, and they are skipped. After these two comes one for each
# coupling, whose bits tell whether its matrix has real and imaginary parts.
STATIC_SWITCH, ALWAYS_ON = 0, 1
HAS_REAL, HAS_IMAG = 1, 2


class Arrays(NamedTuple):
    """A whole program."""

    code: IntArray
    data: RealArray
    work: RealArray


class Header(NamedTuple):
    """The beginning of the code. The address of the loop for each height of a tile follows it, or 0 if it has none."""

    size: int  # of a vector, in complex numbers
    instruction_count: int
    instructions: int
    coupling_count: int
    couplings: int
    switches: int


class Instruction(NamedTuple):
    """It acts on the range from `begin` to `end`. The arguments of its opcode follow it."""

    opcode: int
    source: int
    target: int
    begin: int
    end: int
    weight: int
    switch: int


class Coupling(NamedTuple):
    """(a scale for each row) ⊗ (Σ_parts weight · channel matrix), in the entries of `packing.channel_slices`."""

    switch: int
    starts: int
    entry_count: int
    entries: int
    part_count: int
    parts: int  # for each its number, and the offset of its values
    values: int  # in the work array: the sum over the parts, divided by the common weight
    scales: int


class Rows(NamedTuple):
    """The arguments of ROWS."""

    block_count: int
    blocks: int
    coupling_count: int
    couplings: int
    pair_count: int  # of couplings that have the same entries; these come first
    stride: int
    work_stride: int
    base: int
    suits_neighbour_loop: int


class Block(NamedTuple):
    """A few rows. For each coupling there follow the kind of its scales, and its offset in the work array or −1."""

    first_row: int
    rows: int
    width: int
    diagonal_kind: int
    diagonal: int


class Tiles(NamedTuple):
    """The arguments of TILES. They are applied at each place of range(start, stop, step)."""

    tile_count: int
    tiles: int  # the offsets of their descriptions, which tile_loop.py explains
    stride: int
    start: int
    stop: int
    step: int
    lag: int  # by which a place comes earlier in the work array


class Matrix(NamedTuple):
    """The arguments of SPARSE and SLICES: a matrix over the whole vector, by rows or by chunks of rows."""

    row_count: int
    rows: int
    columns: int
    values: int


HEADER_WORDS, COUPLING_WORDS, BLOCK_WORDS = (len(record._fields) for record in (Header, Coupling, Block))
ARGUMENTS = len(Instruction._fields)  # where they begin
INSTRUCTION_WORDS = ARGUMENTS + len(Rows._fields)
