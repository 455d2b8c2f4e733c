// A .tpc file: playing it, seeking in it, and cutting the frame on show.

import {causeOf, Refusal} from "./decoder.js";

/** @import {Decoded, Decoder, FoundFrame} from "./decoder.js" */
/** @import {Screen} from "./screen.js" */

const CHUNK_BYTES = 1 << 20;

// In seconds. A longer step between the times of two frames is a join of two recordings.
const LONGEST_STEP = 60;

export class FileSource {
  #decoder;
  #screen;
  #file = new Blob();
  /** @type {FoundFrame[]} Their times start at 0. */
  #frames = [];
  #running = false;
  #timer = 0;
  #origin = 0;  // When time 0 was, by performance.now().

  // What should be on show: a frame, and the step of its cut or -1.
  #wanted = {index: 0, step: -1};
  #rendering = false;

  #decodedIndex = -1;  // The last frame that the decoder has had whole.
  /** @type {{index: number, state: Uint8Array} | null} The decoder as it was before a frame that is being cut. */
  #saved = null;

  /**
   * @param {Decoder} decoder
   * @param {Screen} screen
   */
  constructor(decoder, screen) {
    this.#decoder = decoder;
    this.#screen = screen;
  }

  /**
   * Throws if it holds no frame.
   * @param {string} url
   */
  async load(url) {
    const response = await fetch(url).catch(() => null);
    if (!response?.ok) throw new Error("the file cannot be loaded");
    this.#file = await response.blob();
    let damage = "";
    let stated = -1;
    for (let offset = 0; offset < this.#file.size + CHUNK_BYTES; offset += CHUNK_BYTES) {
      for (const found of this.#decoder.parse(await this.#read(offset, CHUNK_BYTES))) {
        if (found instanceof Refusal) {
          damage ||= found.message;
          continue;
        }
        if (found.short) damage ||= "a frame is cut off";
        const last = this.#frames.at(-1);
        const step = found.time - stated;
        const follows = stated >= 0 && step > 0 && step <= LONGEST_STEP;
        stated = found.time;
        this.#frames.push({...found, time: last ? last.time + (follows ? step : Math.min(last.duration, LONGEST_STEP)) : 0});
      }
    }
    const last = this.#frames.at(-1);
    if (!last) throw new Error(`it is not a .tpc file that can be played: ${damage || "it is empty"}`);
    if (damage) this.#screen.tell({type: "damage", cause: damage});
    this.#screen.tell({type: "duration", seconds: last.time + last.duration});
  }

  /** @param {boolean} on */
  run(on) {
    this.#running = on;
    this.#screen.tell({type: "state", state: on ? "playing" : "paused"});
    clearTimeout(this.#timer);
    // To show the same frame again would mean decoding from its key frame, which may be hours back.
    const onShow = !this.#rendering && this.#wanted.step < 0 && this.#decodedIndex === this.#wanted.index;
    if (on && onShow && !this.#isAtEnd()) return this.#playOn();
    if (on || this.#decodedIndex < 0) this.#goTo(on && this.#isAtEnd() ? 0 : this.#wanted.index, -1);
  }

  /** @param {number} time In seconds. */
  seek(time) {
    const later = this.#frames.findIndex((frame) => frame.time > time + 1e-4);
    this.#goTo(later < 0 ? this.#frames.length - 1 : Math.max(later - 1, 0), -1);
    if (!this.#running && !this.#isAtEnd()) this.#screen.tell({type: "state", state: "paused"});
  }

  /** @param {number} step An index into the frame's cuts. */
  cut(step) {
    this.#goTo(this.#wanted.index, step);
  }

  #isAtEnd() {
    return this.#wanted.index === this.#frames.length - 1;
  }

  /**
   * @param {number} offset
   * @param {number} size
   */
  async #read(offset, size) {
    return new Uint8Array(await this.#file.slice(offset, offset + size).arrayBuffer());
  }

  /**
   * @param {number} index
   * @param {number} step
   */
  #goTo(index, step) {
    clearTimeout(this.#timer);
    this.#origin = NaN;
    this.#wanted = {index, step};
    this.#render();
  }

  // Requests that come while it decodes replace each other.
  async #render() {
    if (this.#rendering) return;
    this.#rendering = true;
    for (let done = null; done !== this.#wanted;) {
      done = this.#wanted;
      try {
        await this.#show(done);
      } catch (error) {
        if (!(error instanceof Refusal)) this.#decoder.restore(null);
        this.#decodedIndex = done.index;
        this.#screen.tell({type: "damage", cause: causeOf(error)});
      }
    }
    this.#rendering = false;
    if (this.#running) this.#playOn();
  }

  #playOn() {
    const {index} = this.#wanted;
    if (this.#isAtEnd()) {
      this.#running = false;
      return this.#screen.tell({type: "state", state: "ended"});
    }
    // A slow machine plays slowly, and does not rush to catch up.
    const origin = performance.now() - 1000 * this.#frames[index].time;
    if (!(this.#origin > origin - 100)) this.#origin = origin;
    this.#timer = setTimeout(() => {
      this.#wanted = {index: index + 1, step: -1};
      this.#render();
    }, this.#origin + 1000 * this.#frames[index + 1].time - performance.now());
  }

  /**
   * Where decoding must start for this frame to be exact: at a key frame, or a whole sweep before its own.
   * @param {number} index
   */
  #startFor(index) {
    let sweeps = 0;
    while (index > 0 && !this.#frames[index].key && !(this.#frames[index].seekPoint && ++sweeps === 2)) --index;
    return index;
  }

  /**
   * Brings the decoder to just before the frame. Returns false if another is wanted by now.
   * @param {number} index
   */
  async #approach(index) {
    if (this.#saved) {
      this.#decoder.restore(this.#saved.state);
      this.#decodedIndex = this.#saved.index - 1;
      if (this.#saved.index !== index) this.#saved = null;
    }
    const start = this.#decodedIndex === index - 1 ? index : this.#startFor(index);
    if (this.#decodedIndex < start - 1 || this.#decodedIndex >= index) {
      this.#decoder.reset();
      this.#decodedIndex = start - 1;
    }
    while (this.#decodedIndex < index - 1 && this.#wanted.index === index) {
      const {offset, size} = this.#frames[this.#decodedIndex + 1];
      const bytes = await this.#read(offset, size);
      ++this.#decodedIndex;
      try {
        this.#decoder.decode(bytes);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }
    return this.#wanted.index === index;
  }

  /** @param {{index: number, step: number}} wanted */
  async #show({index, step}) {
    const {offset, size, time} = this.#frames[index];
    const bytes = await this.#read(offset, size);
    this.#screen.forget();
    if (!await this.#approach(index)) return;
    this.#saved = step < 0 ? null : this.#saved ?? {index, state: this.#decoder.save()};
    const cuts = this.#decoder.findCuts(bytes);
    const shown = step < 0 ? cuts.length - 1 : Math.min(step, cuts.length - 1);
    const start = performance.now();
    /** @type {Decoded} */
    const decoded = this.#decoder.decode(bytes, shown < cuts.length - 1 ? cuts[shown] : 0);
    this.#decodedIndex = index;
    if (decoded.damaged) this.#screen.tell({type: "damage", cause: "part of a frame is damaged"});
    const decodeTime = performance.now() - start;
    this.#screen.show(this.#decoder, decoded, {bytes: cuts[shown], decodeTime, time, cuts, step: shown});
  }
}
