from pathlib import Path

from support import TUTORIAL


def test_every_tutorial_is_listed_with_its_title(cli):
    listed = dict(line.split(None, 1) for line in cli("tutorial").split("\n\n")[0].splitlines())
    assert listed.keys() == {path.stem for path in TUTORIAL.glob("*.inp")}


def test_a_tutorial_is_found_by_number_or_part_and_never_overwrites_work(cli):
    assert cli("tutorial", "11", "irecs").split() == ["11shortPulseIR.inp", "05irECS.inp"]
    assert "give one of these" in cli("tutorial", "HarmonicOsc", code=2)
    Path("05irECS.inp").write_text("mine")
    assert "exists and differs" in cli("tutorial", "all", code=2)
    assert Path("05irECS.inp").read_text() == "mine"
    cli("tutorial", "all", "--to", "a/b")
    assert {path.name for path in Path("a/b").iterdir()} == {path.name for path in TUTORIAL.iterdir() if path.is_file()}
