"""Messages that wait in shared memory, and those that find no room there."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from trecx.plugins.compiled.mailbox import NO_ROOM, Mailbox

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)

# The second member comes late, and the messages are more than a mailbox holds.
FLOOD = """
import time
import numpy as np
from trecx.plugins.mpi import team as mpi
from trecx.plugins.threads import team as threads
mpi._SHARED_MEGABYTES, threads._MAILBOX_BYTES = 2, 1 << 20
def job(member, argument):
    messages = [np.arange(size) * (1 + 1j) + n for n, size in enumerate([3, *4 * [25_001], 70_000, 300])]
    arrived = [np.zeros_like(message) for message in messages]
    member.broadcast(messages[-1])
    time.sleep(0.3 * member.rank)
    for message, array in zip(messages, arrived):
        (member.exchange({}, {0: array}) if member.rank else member.exchange({1: message}, {}))()
    if member.rank:
        print(sum(map(np.array_equal, arrived, messages)))
"""


def test_waiting_messages_keep_their_places_and_taken_ones_free_theirs():
    random, mailbox, waiting, refused = np.random.default_rng(0), Mailbox(np.zeros(50_000, np.uint8)), {}, 0
    for _ in range(500):
        message = random.random(random.integers(1, 2_000))
        if (place := mailbox.put(message)) != NO_ROOM:
            waiting[place] = message
            continue
        refused += 1
        place = random.choice(list(waiting))
        arrived = np.zeros_like(waiting[place])
        mailbox.take(place, arrived)
        assert np.array_equal(arrived, waiting.pop(place))
    assert 200 < refused < 300


def test_threads_deliver_what_finds_no_room():
    command = [sys.executable, "-c", FLOOD + "threads.ThreadTeam(2).job(job)(None)"]
    assert subprocess.check_output(command, timeout=300).strip() == b"7"


@pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")
def test_ranks_deliver_what_finds_no_room():
    command = [MPIEXEC, "-n", "2", sys.executable, "-c", FLOOD + "job(mpi.launched_team()._member, None)"]
    assert subprocess.check_output(command, timeout=300).strip() == b"7"
