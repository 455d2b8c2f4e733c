"""Measures the live link, and writes Markdown tables. The sections in real time need a quiet machine."""

import argparse
import gzip
import re
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from suite.footage import DEBIAN_CLIPS, DEBIAN_PHOTOGRAPHS, DEBIAN_SCREEN, Cache, Library
from suite.report import Progress, Report
from suite.video import FRAME_RATE, FULL_HD, Footage

from . import standings
from .contest import LINKS, Contestant, Score, contest, tpsink
from .relay import FLOOD_RATE, recording, relay_load
from .trials import ROOT, Clip, Programs, Stage, built, raw, tpc
from .webrtc import CODECS, webrtc

HD = (1280, 720)
WIRE_KBPS = 16000


@dataclass
class Live:
    programs: Programs
    progress: Progress
    report: Report
    library: Library
    scratch: Path
    options: argparse.Namespace

    def clip(self, size: tuple[int, int]) -> Clip:
        return Clip.of(self.library.clips(size)[0], self.scratch)

    def small_clip(self) -> Clip:
        return Clip.of(self.library.live_clips()[0][0], self.scratch, False)

    def simulate(self, section: str, clip: Clip, *more: str, program: str = "simulate") -> list[list[str]]:
        self.progress.step(clip.path.stem)
        return [line.split("\t") for line in self.programs.output(program, section, *clip.arguments(), *more)]


def against_webrtc(live: Live) -> None:
    """Against WebRTC (real time)"""
    def score(footage: Footage, link: str, name: str, contestant: Contestant) -> Score:
        runs = []
        for seed in range(1, live.options.rounds + 1):
            runs.append(contest(live.programs, footage, link, seed, contestant, live.scratch))
            live.progress.step(f"{footage.name} {link} {name}: {' '.join(standings.cells(runs[-1]))}")
        return standings.median(runs)

    clips = [footage for footage, _ in live.library.live_clips()]
    results = [standings.Standing(link, [], [], []) for link in live.options.links]
    for result in results:
        for footage in clips:
            result.ours.append(score(footage, result.link, "tpsink", tpsink(live.programs)))
            rivals = {codec: score(footage, result.link, codec, webrtc(codec)) for codec in live.options.codecs}
            result.rivals.append(max(rivals, key=lambda codec: rivals[codec].psnr))
            result.theirs.append(rivals[result.rivals[-1]])
    live.report.table(standings.HEADINGS, standings.rows(results))
    standings.draw(results, live.options.output / "webrtc.png")


def links(live: Live) -> None:
    """The same links, with `speed-preset=medium` (simulated)"""
    rows = [[footage.name, *row] for footage, _ in live.library.live_clips()
            for row in live.simulate("links", Clip.of(footage, live.scratch, False), *live.options.links)]
    live.report.table(["clip", "link", *standings.HEADINGS[2:]], rows)


def hardship(live: Live) -> None:
    """Heavy loss, an outage, and a day on a bad link (simulated)"""
    live.report.table(["raw video, 3 Mbit/s, 40 ms round trip", ""], live.simulate("hardship", live.small_clip()))


def full_hd(live: Live) -> None:
    """1080p30 at 8 Mbit/s, with both ends on this machine (real time)"""
    trial = live.programs.trial(live.clip(FULL_HD), raw(), [Stage(20, 8000)], "none").between(5, 20)
    live.report.table(["kbit/s", "frames shown", "median delay, ms", "95th percentile"],
                      [[f"{trial.kbps(5, 20):.0f}", f"{np.mean(trial.delay >= 0):.0%}", f"{trial.delay_ms(50):.0f}",
                        f"{trial.delay_ms(95):.0f}"]])


def loss(live: Live) -> None:
    """Loss, with `expected-loss` set by hand (simulated)"""
    rows = []
    for footage in live.library.photographs(), *live.library.clips(FULL_HD):
        rows += [[footage.name, *row] for row in live.simulate("loss", Clip.of(footage, live.scratch, False))]
    live.report.table(["1080p", "loss", "`expected-loss`", "parity", "frames new all over", "PSNR, dB",
                       "dB under a clean link"], rows)


def following(live: Live) -> None:
    """Following a bottleneck (simulated)"""
    live.report.table(["16 Mbit/s, 40 ms round trip, 100 ms queue", "median of 10 seeds", "worst"],
                      live.simulate("following", Clip.of(live.library.photographs(), live.scratch, False)))


def bottleneck(live: Live) -> None:
    """Following a bottleneck (real time)"""
    fall, rise, end = 12, 17, 22
    trial = live.programs.trial(live.clip(HD), tpc("bitrate=30000"),
                                [Stage(fall, WIRE_KBPS), Stage(rise, WIRE_KBPS // 4), Stage(end, WIRE_KBPS)], "none")

    def seconds_until(start: float, reached: Callable[[float], bool]) -> float:
        return next((wait for wait in np.arange(0, 5, 0.01) if reached(trial.kbps(start + wait - 0.1, start + wait))),
                    np.inf)

    steady = trial.between(2, fall)
    live.report.table(["the same link, 720p", "one run"], [
        ["steady: capacity used", f"{trial.kbps(2, fall) / WIRE_KBPS:.0%}"],
        ["steady: 95% of packets queue under", f"{1000 * np.percentile(steady.queued, 95):.0f} ms"],
        ["falls to a quarter: under it after",
         f"{1000 * seconds_until(fall, lambda kbps: kbps < WIRE_KBPS / 4):.0f} ms"],
        ["falls to a quarter: longest time between frames",
         f"{1000 * np.diff(trial.between(fall - 0.5, rise).shown_times()).max():.0f} ms"],
        ["returns: 85% of it after", f"{seconds_until(rise, lambda kbps: kbps > 0.85 * WIRE_KBPS):.2f} s"]])


def latency(live: Live) -> None:
    """From tpenc's input to tpdec's output on loopback, 1080p60, `latency=0` (real time)"""
    trial = live.programs.trial(live.clip(FULL_HD), tpc(f"bitrate={WIRE_KBPS}", source="latency=0"), [Stage(6)], "none",
                                delay_ms=-1, frame_rate=60).between(1, 6)
    live.report.table(["frames shown", "median, ms", "95th percentile"],
                      [[f"{np.mean(trial.delay >= 0):.0%}", f"{trial.delay_ms(50):.1f}", f"{trial.delay_ms(95):.1f}"]])


def viewers(live: Live) -> None:
    """The sender's processor time for one more viewer, 1080p at 16 Mbit/s (real time)"""
    clip = live.clip(FULL_HD)
    count, frames, rounds = 4, 300, 3
    # One picture costs nothing to read again. It makes the encoder a little cheaper, and so a viewer dearer.
    source = (f"filesrc location={clip.path} num-buffers=1 blocksize={FULL_HD[0] * FULL_HD[1] * 3 // 2} ! "
              f"rawvideoparse width={FULL_HD[0]} height={FULL_HD[1]} ! imagefreeze num-buffers={frames} ! "
              f"video/x-raw,framerate={FRAME_RATE}/1 ! ")
    encoder = f"tpenc threads=1 bitrate={WIRE_KBPS} ! "

    def milliseconds(line: str) -> float:
        live.progress.step(line)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(["gst-launch-1.0", "-q", *(source + line).split()], env=live.programs.environment(), check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return 1000 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) / frames

    def with_viewers(key: str) -> float:
        listeners = f"tpsrc address=127.0.0.1 port=0 {key} ! fakesink async=false " * count
        with subprocess.Popen(["gst-launch-1.0", "-v", *listeners.split()], env=live.programs.environment(),
                              stdout=subprocess.PIPE, text=True) as receiver:
            try:
                announced = (found[1] for line in receiver.stdout or [] if (found := re.search(r"port = (\d+)", line)))
                sinks = [f"t. ! tpsink host=127.0.0.1 port={port} min-bitrate={WIRE_KBPS} max-bitrate={WIRE_KBPS} {key}"
                         for _, port in zip(range(count), announced)]
                if len(sinks) < count:
                    raise RuntimeError("the receivers did not start")
                return milliseconds(f"{encoder}tee name=t {' '.join(sinks)}")
            finally:
                receiver.kill()

    reading, encoding, plain, keyed = np.min(
        [[milliseconds("fakesink sync=true"), milliseconds(f"{encoder}fakesink sync=true"), with_viewers(""),
          with_viewers(f"key={'5a' * 30}")] for _ in range(rounds)], axis=0)
    costs = {"a viewer": (plain - encoding) / count, "a viewer with `key`": (keyed - encoding) / count}
    live.report.table(["", "ms a frame", "of an encode"],
                      [[name, f"{cost:.2f}", f"{cost / (encoding - reading):.2f}"]
                       for name, cost in {"an encode": encoding - reading, **costs}.items()])


def calls(live: Live) -> None:
    """From a call to playbin's first picture, and across a move (real time)"""
    live.report.table(["round trip", "passphrase", "first picture, ms", "longest stop at a move, ms"],
                      live.simulate("first", live.small_clip(), program="callers"))


def crowd(live: Live) -> None:
    """What one viewer costs another (simulated)"""
    rows = [[footage.name, *row] for footage, _ in live.library.live_clips()
            for row in live.simulate("crowd", Clip.of(footage, live.scratch, False), program="viewers")]
    live.report.table(["clip", "the listener's input", "wide link, dB", "narrow link, dB", "a join costs, dB",
                       "a stall", "a leave"], rows)


def relay(live: Live) -> None:
    """Viewers of 2 Mbit/s on one relay core (real time)"""
    frames = recording(live.programs, live.small_clip(), 2000, live.scratch)
    rows = []
    for count, passphrase, flood in (200, False, False), (200, True, False), (16, True, True):
        live.progress.step(f"{count} viewers")
        load = relay_load(live.programs, frames, count, passphrase, flood)
        rows.append([f"{count}" + (f", and {FLOOD_RATE:,} calls a second" if flood else ""),
                     "yes" if passphrase else "no", f"{load.core:.0%}", f"{load.growth_kb:+}",
                     f"{load.frame_rate:.1f}", f"{load.kbps:.0f}"])
    live.report.table(["viewers", "passphrase", "of the core", "memory, kB", "least frames a second", "least kbit/s"],
                      rows)


def sound(live: Live) -> None:
    """An hour of sound beside video (simulated)"""
    live.report.table(["3 Mbit/s, 40 ms round trip", "clocks differ, ppm", "sound missing",
                       "99% of pictures are within, ms", "the worst", "delay of sound, ms"],
                      live.simulate("sound", live.small_clip(), program="viewers"))


def page(live: Live) -> None:
    """In a browser (real time)"""
    # These need GStreamer's Python modules and a WebDriver, which no other section does.
    from chromium import Chromium

    from .browser import decoding_ms, view

    programs = built("plugin/libgsttpcodecweb.so")
    with Chromium() as browser:
        browser.resize(*HD)
        direct = view(programs, browser, live.clip(HD), 20).between(3, 19)
        fall = 10
        shaped = view(programs, browser, live.clip(HD), 20, lambda time: 8000 if time < fall else 1000)
        after = shaped.between(fall, 19)
        rows = [[name, f"{part.shown.mean():.0%}", f"{part.size.mean() * FRAME_RATE / 125:.0f}",
                 *(f"{1000 * delay:.0f}" for delay in np.percentile(part.delay, [50, 95]))]
                for name, part in (("loopback", direct), ("8 Mbit/s", shaped.between(3, fall - 1)),
                                   ("1 Mbit/s", shaped.between(fall + 2, 19)))]
        live.report.table(["720p30, raw", "frames shown", "kbit/s", "median delay, ms", "95th percentile"], rows)
        late = after.delay >= 0.25
        recovered = np.max((after.taken + after.delay)[late], initial=fall) - fall
        live.report.text(f"After the fall, the last picture over 250 ms late comes at {recovered:.2f} s.")

        clip, rows = live.clip(FULL_HD), []
        frames = clip.path.stat().st_size // (FULL_HD[0] * FULL_HD[1] * 3 // 2)
        for options in "quality=75", *(f"bitrate=6000 key-int-max=999 speed-preset={preset}"
                                       for preset in ("ultrafast", "veryfast", "medium")):
            file = live.scratch / "timed.tpc"
            line = (f"filesrc location={clip.path} ! rawvideoparse width={FULL_HD[0]} height={FULL_HD[1]} "
                    f"framerate=30/1 ! tpenc {options} ! filesink location={file}")
            subprocess.run(["gst-launch-1.0", "-q", *line.split()], env=programs.environment(), check=True)
            playing, alone, native = decoding_ms(programs, browser, file, frames)
            rows.append([f"`{options}`", f"{native:.1f}",
                         *(f"{ms:.1f} ({ms / native:.2f}×)" for ms in (alone, playing))])
        live.report.table(["1080p from `tpenc`, ms a frame", "`TPC_SIMD=sse4`", "Chromium", "while its page plays"],
                          rows)
    sizes = [len(gzip.compress((programs.build / "web" / name).read_bytes()))
             for name in ("tpc-video.js", "tpc-decoder.wasm")]
    live.report.text(f"Gzipped, the module has {sizes[0] / 1000:.0f} kB and the decoder {sizes[1] / 1000:.0f} kB.")


# A section's docstring is its heading.
SECTIONS: dict[str, Callable[[Live], None]] = {
    "webrtc": against_webrtc,
    "links": links,
    "hardship": hardship,
    "full-hd": full_hd,
    "loss": loss,
    "following": following,
    "bottleneck": bottleneck,
    "latency": latency,
    "viewers": viewers,
    "calls": calls,
    "crowd": crowd,
    "relay": relay,
    "sound": sound,
    "page": page,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/live/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--clips", nargs="+", type=Path, default=DEBIAN_CLIPS[::-1], metavar="FILE",
                        help="the first is the one for real time; default: Debian's")
    parser.add_argument("--links", nargs="+", default=LINKS, metavar="LINK",
                        help=f"any of {', '.join(LINKS)}, or a trace in Mahimahi's format; default: those seven")
    parser.add_argument("--codecs", nargs="+", choices=CODECS, default=CODECS, help="of WebRTC; default: all")
    parser.add_argument("--rounds", type=int, default=1, help="of each trial against WebRTC, each with its own seed")
    parser.add_argument("--output", type=Path, default=ROOT / "bench-output/live", metavar="DIR")
    arguments = parser.parse_args()
    names = arguments.sections or list(SECTIONS)
    for name in set(names) - set(SECTIONS):
        parser.error(f"there is no section {name}")
    for path in filter(lambda path: not path.is_file(), arguments.clips):
        parser.error(f"there is no file {path}")

    programs = built()
    progress = Progress()
    report = Report(arguments.output, progress)
    library = Library(DEBIAN_PHOTOGRAPHS, arguments.clips, [], DEBIAN_SCREEN, Cache(arguments.output / "cache"))
    with tempfile.TemporaryDirectory() as scratch:
        for number, name in enumerate(names, 1):
            progress.section(f"[{number}/{len(names)}] {name}")
            report.text(f"## {SECTIONS[name].__doc__}")
            SECTIONS[name](Live(programs, progress, report, library, Path(scratch), arguments))
    progress.section(f"wrote {arguments.output / 'results.md'}")


if __name__ == "__main__":
    main()
