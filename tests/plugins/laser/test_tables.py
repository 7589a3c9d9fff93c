"""A pulse table gives the same field whatever its header says, or is refused with the cause."""

import numpy as np
import pytest
from scipy import constants
from support import registry

from trecx.core import InputError, Problem, Settings
from trecx.plugins.laser.field import LaserField

T = np.linspace(0, 60, 601)
A = 0.1 * np.sin(np.pi * T / 60) ** 2 * np.sin(T / 2)
F = 0.1 * (np.pi / 60 * np.sin(np.pi * T / 30) * np.sin(T / 2) + np.sin(np.pi * T / 60) ** 2 * np.cos(T / 2) / 2)
SECOND, VOLTS = constants.value("atomic unit of time"), constants.value("atomic unit of electric field")
FS, COUNT = T * SECOND * 1e15, np.arange(len(T))


def field(folder, header, columns, items="", name="p.csv", mark=",", language=2):
    rows = (mark.join(f"{value:.12g}" for value in row) for row in np.transpose(columns))
    (folder / name).write_text("\n".join([header, *rows]), encoding="utf-8")
    text = f"Laser: shape=file, file={name}, {items}"
    return Problem(Settings(text, registry(), folder=folder, language=language)).shared(LaserField)


@pytest.mark.parametrize(
    ("header", "columns", "items"),
    [
        ("Time (s),A", [T * SECOND, A], ""),
        ("time (ps),vector potential [a.u.]", [FS / 1e3, A], ""),
        ("Zeit [fs];Feldstärke [V/m]", [FS, F * VOLTS], ""),
        ("t,E\nas,MV/cm", [FS * 1e3, F * VOLTS / 1e8], ""),
        ("t,E\n[fs],[au]\nleft,right", [FS, F], ""),
        ("t (fs),E at 800 nm", [FS, F], ""),
        ("Time step (fs),0.01", [T, A], ""),
        ("t,E field", [T, F], ""),
        ("# t/fs  E(t)/(V/nm)", [FS, F * VOLTS / 1e9], ""),
        ("t (fs) Ez (V/Å)", [FS, F * VOLTS / 1e10], ""),
        ("time_fs,A_z", [FS, A], ""),
        ("Time in femtoseconds, A in V*fs/nm", [FS, A * VOLTS * SECOND * 1e6], ""),
        ("# The electric field as measured\n# All times are in fs", [FS, F], ""),
        ("A 5 fs pulse, 800 nm\nExposure time (s): 3\nt,A", [T, A], ""),
        ("Shot 42", [T, A], ""),
        ("time A\nPoints: 601", [T, A], ""),
        ("t (fs),A\n601", [FS, A], ""),
        (",t,A", [COUNT, T, A], ""),
        ("t (fs),A", [COUNT + 1, FS, A], ""),
        ("", [COUNT, T, A], ""),
        ("A,time (fs)", [A, FS], ""),
        ("t,A", [T[::-1], A[::-1]], ""),
        ("t,intensity,E,phase", [T, F**2, F, T], ""),
        ("t,A,F", [T, 0 * A, F], "quantity=F"),
        ("t (fs),Ex,Ez (au)", [FS, A, F], "valueColumn=Ez"),
        ("", [A, F, T], "timeColumn=3, valueColumn=2, quantity=F"),
        ("", [FS, F * VOLTS], "timeUnits=fs, valueUnits=V/m"),
        ("t,E (arb. u.)", [T, 7 * F], "scale=1/7"),
        ("t,E (V/m)", [T, F * VOLTS / 2], "scale=2"),
    ],
)
def test_the_header_and_the_row_give_columns_and_units(tmp_path, header, columns, items):
    found = field(tmp_path, header, columns, items)
    np.testing.assert_allclose(found(T)[0][2], A, atol=1e-7)
    assert not found.pulses[0].doubts


@pytest.mark.parametrize(
    ("header", "columns", "items", "cause"),
    [
        ("t,Ex,Ez", [T, F, F], "", "valueColumn: is missing.* 1 t, 2 Ex, 3 Ez"),
        ("t,Ex,Ez", [T, F, F], "valueColumn=Ey", "must be the number or the name"),
        ("t,Intensity", [T, F**2], "", "'Intensity' .* is no field"),
        ("wavelength (nm),E", [T, F], "", "no column .* is a time"),
        ("t,E (mV)", [T, F], "", "'mV' is no unit of a field"),
        ("t,E (arb. units)", [T, F], "", "scale: is missing"),
        ("", [T * SECOND, A], "", "timeUnits: .* would last 1.45e-15"),
    ],
)
def test_what_the_header_leaves_open_is_asked_for(tmp_path, header, columns, items, cause):
    with pytest.raises(InputError, match=cause):
        field(tmp_path, header, columns, items)


@pytest.mark.parametrize(
    ("header", "columns", "items", "doubt"),
    [
        ("t (fs),A", [T, A], "timeUnits=au", "its header has fs"),
        ("t,signal", [T, A], "", "Give quantity"),
        ("t,E", [T, A], "quantity=A", "is read as A"),
        ("t,E (V/m)", [T, F * VOLTS], f"scale={1 / VOLTS}", "taken to convert"),
    ],
)
def test_the_row_overrules_the_header_with_a_warning(tmp_path, header, columns, items, doubt):
    found = field(tmp_path, header, columns, items)
    np.testing.assert_allclose(found(T)[0][2], A, atol=1e-7)
    assert [doubt in text for text in found.pulses[0].doubts] == [True]


@pytest.mark.parametrize(
    ("header", "row"),
    [("t (fs),A,remark", "{},{},checked"), ("date;t (fs);A", "2024-01-05;{};{}"), (",t/fs,A", ",{},{}")],
)
def test_columns_of_text_and_a_footer_are_left_out(tmp_path, header, row):
    lines = [header, *(row.format(t, a) for t, a in zip(FS, A, strict=True)), "End of data"]
    np.testing.assert_allclose(field(tmp_path, "\n".join(lines), [[], []])(T)[0][2], A, atol=1e-7)


def test_times_in_an_unnamed_unit_show_against_the_wavelength(tmp_path):
    assert "Check timeUnits" in field(tmp_path, "", [FS, A], "ePhoton=0.5").pulses[0].doubts[0]


def test_a_directory_of_the_first_language_keeps_its_reading_and_says_so(tmp_path):
    found = field(tmp_path, "t,E field", [T, A], language=1)
    np.testing.assert_allclose(found(T)[0][2], A, atol=1e-7)
    assert "without regard to the header" in found.pulses[0].doubts[0]


@pytest.mark.parametrize("name", ["pulse\u2013800.csv", "a\u00a0b \uff08c\uff09.csv"])
def test_a_file_may_have_a_typographic_name(tmp_path, name):
    assert field(tmp_path, "", [T, A], name=name).pulses[0].end == 60


def test_a_path_may_start_in_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "p.csv").touch()
    assert Settings("", registry()).file("~/p.csv") == tmp_path / "p.csv"


def test_a_huge_table_is_not_read(tmp_path):
    with (tmp_path / "p.csv").open("wb") as file:
        file.truncate(60_000_000)
    with pytest.raises(InputError, match="limit of 50 MB"):
        Problem(Settings("Laser: shape=file, file=p.csv", registry(), folder=tmp_path)).shared(LaserField)
