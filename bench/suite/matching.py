"""Finds the lowest setting of tpenc that reaches a peer's PSNR."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Callable, Sequence

from .elements import TPDEC
from .metrics import decibels, mean, squared_errors
from .pipelines import Runner, Stage
from .video import Footage


@dataclass(frozen=True)
class Scale:
    """The values of a property, by steps from 0 to `top`."""
    name: str
    value: Callable[[int], int]
    top: int
    start: int
    steps_per_decibel: Callable[[int], float]  # Roughly, near a given step.


QUALITY = Scale("quality", lambda step: step + 1, top=99, start=74,
                steps_per_decibel=lambda step: 1 + min(step, 99 - step) / 5)
BITRATE = Scale("bitrate", lambda step: round(500 * 1.01 ** step), top=750, start=340,
                steps_per_decibel=lambda step: 17)


def _next_step(scale: Scale, seen: dict[int, float], target: float) -> int:
    """The step to try next, or the answer if that has been seen."""
    if not seen:
        return scale.start
    high = min((step for step, psnr in seen.items() if psnr >= target), default=scale.top + 1)
    low = max((step for step in seen if step < high), default=-1)
    if high - low == 1:
        return min(high, scale.top)
    if low in seen and high in seen:
        guess = low + (high - low) * (target - seen[low]) / (seen[high] - seen[low])
    else:
        known = low if low in seen else high
        guess = known + (target - seen[known]) * scale.steps_per_decibel(known)
    return math.ceil(min(max(guess, low + 1), high - 1))


def _search(scale: Scale, targets: Sequence[float], psnrs_at: Callable[[list[int]], list[float]]) -> list[int]:
    seen: list[dict[int, float]] = [{} for _ in targets]
    while True:
        steps = [_next_step(scale, known, target) for known, target in zip(seen, targets)]
        values = [scale.value(step) for step in steps]
        if all(step in known for step, known in zip(steps, seen)):
            return values
        for known, step, psnr in zip(seen, steps, psnrs_at(values)):
            known.setdefault(step, psnr)


def errors_through(runner: Runner, source: Footage, encoder: Stage, decoder: Stage = TPDEC) -> list[float]:
    return squared_errors(source, runner.run(decoder, runner.run(encoder, source)))


def match_each(runner: Runner, source: Footage, encoder: Stage, scale: Scale, errors: Sequence[float]) -> Stage:
    """`encoder` with a setting for each frame, at which its error is no greater than the peer's."""
    def psnrs_at(values: list[int]) -> list[float]:
        return [decibels(error) for error in errors_through(runner, source, encoder.each(scale.name, values))]

    return encoder.each(scale.name, _search(scale, [decibels(error) for error in errors], psnrs_at))


def match_whole(runner: Runner, source: Footage, encoder: Stage, errors: Sequence[float]) -> list[Stage]:
    """For each of the peers' mean errors, `encoder` with one quality for the whole clip."""
    @cache
    def psnr_at(quality: int) -> float:
        return decibels(mean(errors_through(runner, source, encoder.each(QUALITY.name, [quality]))))

    qualities = _search(QUALITY, [decibels(error) for error in errors], lambda values: list(map(psnr_at, values)))
    return [encoder.each(QUALITY.name, [quality]) for quality in qualities]
