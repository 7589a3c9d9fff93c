"""A propagation that keeps its measurements and checkpoints in a run directory, and so can always be resumed."""

from __future__ import annotations

import time
from contextlib import suppress

import numpy as np

from trecx.core.arrays import ComplexArray
from trecx.core.evolution.output import OutputHook
from trecx.core.evolution.propagator import Measurements, Position, Propagator
from trecx.runs.checkpoint import Checkpoint
from trecx.runs.run_directory import RunDirectory

_REPLAY_ROWS = 256


def propagate_into(
    directory: RunDirectory, propagator: Propagator, state: ComplexArray, checkpoint_seconds: float
) -> ComplexArray:
    """Propagate `state`, or go on from what the directory holds; then let the hooks finish. Returns the final state."""
    report, schedule, hooks = directory.report, propagator.schedule, propagator.hooks
    checkpoint = Checkpoint(directory, propagator)
    with report.stage("propagation"):
        position = checkpoint.restore(len(state))
        for hook in hooks:
            hook.start(directory)
        if position is None:
            position = _commit(directory, propagator, checkpoint, *propagator.start(state))
        else:
            _replay(directory, propagator, checkpoint)
            report.say(f"Taken up from the stored state at t = {position.time:.6g}")
        saved = time.monotonic()
        try:
            while not propagator.is_finished(position):
                position = _commit(directory, propagator, checkpoint, *propagator.advance(position))
                report.progress("propagation", (position.time - schedule.begin) / (schedule.end - schedule.begin))
                if time.monotonic() - saved > checkpoint_seconds:
                    _save_if_allowed(directory, checkpoint)
                    saved = time.monotonic()
        except BaseException:
            with suppress(OSError):  # on a full disk the last checkpoint stays valid
                checkpoint.save()
            raise
        _save_if_allowed(directory, checkpoint)
        checkpoint.verify_records()
    mean = (schedule.end - schedule.begin) / position.steps
    report.say(f"{position.steps} steps, mean step={mean:.4g}, {position.rejected} rejected")
    directory.summary.update(steps=position.steps, mean_step=mean)
    final = propagator.state(position)
    checkpoint.keep_in_result()
    directory.store("wave_function/final", final)
    for hook in hooks:
        if checkpoint.has(hook.name):
            hook.finish(directory, checkpoint.series(hook.name), final)
    return final


def _save_if_allowed(directory: RunDirectory, checkpoint: Checkpoint) -> None:
    """On Windows, a viewer that holds the last checkpoint open must not end the run."""
    try:
        checkpoint.save()
    except PermissionError as error:
        directory.report.say(f"Note: this checkpoint is left out: {error}")


def _follows_records(hook: OutputHook) -> bool:
    return getattr(hook.record, "__func__", None) is not OutputHook.record


def _commit(
    directory: RunDirectory, propagator: Propagator, checkpoint: Checkpoint, position: Position, measured: Measurements
) -> Position:
    for hook in filter(_follows_records, propagator.hooks):
        if rows := measured.get(hook.name):
            hook.record(directory, *map(np.array, zip(*rows, strict=True)))
    checkpoint.append(position, measured)
    return position


def _replay(directory: RunDirectory, propagator: Propagator, checkpoint: Checkpoint) -> None:
    for hook in propagator.hooks:
        if not (_follows_records(hook) and checkpoint.has(hook.name)):
            continue
        series = checkpoint.series(hook.name)
        for start in range(0, len(series.times), _REPLAY_ROWS):
            hook.record(directory, series.times[start : start + _REPLAY_ROWS], series.read(start, start + _REPLAY_ROWS))
