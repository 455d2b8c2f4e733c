#!/usr/bin/python3
"""Holds tpdec and the decoder written from docs/format.md to the same pictures, bit for bit. Prints TAP.

    compare.py [SEED [basic|tree|links ...]]
"""

import sys

import numpy as np

import basic_cases
import link_cases
import product
import tree_cases
from conventions import Picture
from decoder import Decoder

SUITES = {"basic": basic_cases.cases, "tree": tree_cases.cases, "links": link_cases.cases}


def difference(expected: Picture | None, found: Picture | None) -> str | None:
    if expected is None or found is None:
        return None if expected is found else f"only {'tpdec' if found else 'the reference decoder'} shows a picture"
    if [plane.shape for plane in expected] != [plane.shape for plane in found]:
        return "the sizes differ"
    for index, (ours, theirs) in enumerate(zip(expected, found)):
        if len(places := np.argwhere(ours != theirs)):
            y, x = places[0]
            return f"{len(places)} samples of component {index} differ: ({x}, {y}) is {theirs[y, x]}, not {ours[y, x]}"
    return None


def first_difference(frames: list[bytes]) -> str | None:
    decoder = Decoder()
    pictures = product.decode(frames)
    if not any(pictures):
        return "tpdec shows nothing"
    for number, (frame, found) in enumerate(zip(frames, pictures)):
        # tpdec fills the time of a refused frame with the last picture.
        if problem := difference(decoder.decode(frame) or decoder.shown or None, found):
            return f"frame {number}: {problem}"
    return None


def main(seed: int, suites: list[str]) -> int:
    problems = []
    for name, frames in (case for suite in suites for case in SUITES[suite](seed)):
        problem = first_difference(frames)
        problems.append(problem)
        print(f"not ok {len(problems)} {name}\n# {problem}" if problem else f"ok {len(problems)} {name}", flush=True)
    print(f"1..{len(problems)}")
    return 1 if any(problems) else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 0, sys.argv[2:] or list(SUITES)))
