"""A thread stays awake for its messages only as long as that brings them sooner."""

from trecx.plugins.threads import team


class Machine:
    """Its clock, and a wait in which the message arrives or not, and the thread spends some time without a core."""

    def __init__(self):
        self.now, self.watches, self.arrives, self.off_core = 0.0, 0, True, 0.0

    def perf_counter(self):
        return self.now

    def thread_time(self):
        return 0.0

    def watch(self, sent, seen):
        self.watches += 1
        self.now += self.off_core
        sent[0] += self.arrives


def test_it_sleeps_on_a_crowded_machine_and_stays_awake_on_a_quiet_one(monkeypatch):
    monkeypatch.setattr(team, "time", machine := Machine())
    vigil = team._Vigil(machine.watch)

    def watches(waits, arrives=True, off_core=0.0):
        machine.watches, machine.arrives, machine.off_core = 0, arrives, off_core
        for _ in range(waits):
            vigil([0], 0)
        return machine.watches

    assert watches(3000) == 3000
    for crowded in ({"arrives": False}, {"off_core": 0.01}):
        assert watches(3000, **crowded) < 10
        assert watches(3000) > 0
        assert watches(3000) == 3000
