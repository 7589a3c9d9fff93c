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

# Two exchanges are under way at once, one of them in one direction only. The sizes are those of a short message, of one
# with a slot, of one with none, and of one that is too long for the mailbox. The slots are used again and again.
REPEATED = """
import gc, time
import numpy as np
from trecx.plugins.mpi import team as mpi
mpi._SHARED_MEGABYTES = 2
member = mpi.launched_team()._member
other, right, slots = 1 - member.rank, 0, []
for size in [3, 5_001, 20_000, 70_000, 5_001]:
    sent, arrived = np.zeros((2, 2, size), complex)
    one_way = ({}, {0: arrived[1]}) if member.rank else ({1: sent[1]}, {})
    starts = member.prepared({other: sent[0]}, {other: arrived[0]}), member.prepared(*one_way)
    for turn in range(6):
        sent[:] = np.arange(size) + 1j * (turn + 10 * np.array([[member.rank], [2]]))
        time.sleep(0.02 * (turn % 2 == member.rank))
        for finish in [start() for start in starts]:
            finish()
        right += np.array_equal(arrived, np.arange(size) + 1j * (turn + np.array([[0], [20]])))
    member._mailboxes[member.rank]._free_slots()
    slots.append(len(member._mailboxes[member.rank]._slots))
    member.sum(np.zeros(1))
    del starts, finish
    gc.collect()
member.sum(total := np.array([right]))
if member.rank == 0:
    print(*total, slots)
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


@pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")
def test_repeated_messages_arrive_in_order_with_and_without_slots():
    output = subprocess.check_output([MPIEXEC, "-n", "2", sys.executable, "-c", REPEATED], timeout=300)
    assert output.strip() == b"30 [0, 2, 1, 0, 2]"
