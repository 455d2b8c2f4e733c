// The panel of figures.

import {Chart} from "./chart.js";
import {byId, setText} from "./dom.js";

/** @import {TpcVideo} from "../player/element.js" */
/** @import {FrameDetail} from "../player/messages.js" */

const INTERVAL = 500;

/** @param {number} kbps */
const bitrateText = (kbps) => kbps < 1000 ? `${Math.round(kbps)} kbit/s` : `${Number((kbps / 1000).toFixed(1))} Mbit/s`;

/** @param {number} milliseconds */
const delayText = (milliseconds) => `${Math.round(milliseconds)} ms`;

export class Panel {
  #video;
  #bitrate = new Chart(byId("bitrate-chart", HTMLCanvasElement), bitrateText);
  #delay = new Chart(byId("delay-chart", HTMLCanvasElement), delayText);
  /** @type {FrameDetail[]} */
  #frames = [];
  #since = performance.now();

  /** @param {TpcVideo} video */
  constructor(video) {
    this.#video = video;
    video.addEventListener("frame", (event) => this.#frames.push(/** @type {CustomEvent<FrameDetail>} */ (event).detail));
    setInterval(() => this.#update(), INTERVAL);
  }

  clear() {
    this.#bitrate.clear();
    this.#delay.clear();
  }

  toggle() {
    const panel = byId("panel");
    panel.hidden = !panel.hidden;
    byId("figures").setAttribute("aria-pressed", String(!panel.hidden));
    this.#bitrate.draw();
    this.#delay.draw();
  }

  #update() {
    const frames = this.#frames.splice(0);
    const elapsed = performance.now() - this.#since;
    this.#since += elapsed;
    /** @param {(frame: FrameDetail) => number} figure */
    const sum = (figure) => frames.reduce((total, frame) => total + figure(frame), 0);
    const kbps = 8 * sum((frame) => frame.bytes) / elapsed;
    const delay = sum((frame) => frame.delay ?? 0) / Math.max(frames.length, 1);
    this.#bitrate.add(kbps);
    if (frames.length > 0) this.#delay.add(delay);
    setText("bitrate", bitrateText(kbps));
    setText("delay", frames.length > 0 ? delayText(delay) : "–");
    const {videoWidth, videoHeight, duration} = this.#video;
    byId("delay-figure").hidden = duration !== Infinity;
    const facts = videoWidth > 0 ? [`${videoWidth} × ${videoHeight}`] : [];
    if (frames.length > 0) {
      facts.push(`${Math.round(1000 * frames.length / elapsed)} fps`,
                 `decoding ${(sum((frame) => frame.decodeTime) / frames.length).toFixed(1)} ms`);
    }
    setText("facts", facts.join(" · "));
  }
}
