"""A step for Swift's own tools, which learn of a refusal by Swift's own exception."""

from __future__ import annotations

import contextlib
import copy
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyeclib.ec_iface import ECDriverError
from swift.common.exceptions import RingValidationError

from . import Refusal, settings
from .builders import Builder, NewComposite
from .job import Job
from .settings import Settings
from .step import Step, due


@contextlib.contextmanager
def _in_swifts_terms() -> Iterator[None]:
    try:
        yield
    except (Refusal, ECDriverError) as error:
        raise RingValidationError(f"binary_lrc: {error}") from None


def _settings_of(builder: Any) -> Settings:
    return settings.find(builder.binary_lrc_file or Path("BUILDER"), builder.binary_lrc_memory)


def _accept(step: Step, override: str) -> None:
    if objection := step.objection():
        raise Refusal(f"the ring is not written, since {objection} To write it anyway, {override}.")
    if danger := step.danger():
        print(f"WARNING: binary_lrc: {danger}, however they are arranged.", file=sys.stderr)


def rebalance(builder: Any, swifts_own: Callable[[], Any]) -> tuple[int, float, int]:
    """Answers as RingBuilder.rebalance does. After a refusal, the builder is as it was."""
    before = copy.deepcopy(builder.to_dict())
    moved, _, removed = swifts_own()
    try:
        step = finish(builder, getattr(builder, "binary_lrc_before", before))
    except BaseException:
        builder.copy_from(before)
        raise
    if step is not None and not step.is_first:
        moved = sum(step.moves.values())
    return moved, builder.get_balance(), removed


def finish(builder: Any, before: dict[str, Any]) -> Step | None:
    """Leaves alone a builder of another size, such as a component: no service takes its ring."""
    with _in_swifts_terms():
        found = _settings_of(builder)
        if not (builder.ever_rebalanced and found.fits(builder.replicas)):
            return None
        ours = Builder(found.file, builder)
        ours.notice_moves([before])
        step = Step(found, ours)
        _accept(step, f"run `blrc-swift-ring rebalance --force {shlex.quote(str(found.file))}`")
        step.commit()
        vars(builder).pop("binary_lrc_before", None)
        return step


def has_swaps_due(builder: Any) -> bool:
    try:
        found = _settings_of(builder)
        ours = Builder(found.file, copy.deepcopy(builder))  # since that sets its clock
        job = Job(found, ours.devices, ours.table)
        return bool(due(job, ours, job.each("Checking", job.ring.unarranged)))
    except (Refusal, ECDriverError):  # it has no ring yet, or the rebalance will say why
        return False


def compose(path: Path, ring: Any, components: list[Any], again: bool) -> None:
    """Arranges a ring that is about to be saved as `path`."""
    with _in_swifts_terms():
        if again or path.exists():
            raise Refusal(
                f"composing {path.name} again would undo the arrangement that keeps it safe, which "
                "only that file records. Keep it beside the composite file, and run "
                f"`blrc-swift-ring rebalance {path.name.partition('.')[0]}.composite`. If the "
                "policy holds no data yet, you may delete both files instead.")
        members = {builder.binary_lrc_file or Path(f"COMPONENT-{number}"): builder
                   for number, builder in enumerate(components, 1)}
        _accept(Step(settings.find(path, {}), NewComposite(path, ring, members)),
                "compose it under another name, rename it, and run `blrc-swift-ring arrange` on "
                "the composite file")
