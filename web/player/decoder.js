// The WebAssembly decoder. web/decoder/exports.cpp says what each of its functions does.

/**
 * @typedef {object} Decoded
 * @property {number} width
 * @property {number} height
 * @property {number} pixelAspect
 * @property {number} time In seconds, or -1.
 * @property {boolean} damaged
 * @property {boolean} drifting
 * @property {number} sampleBytes
 */

/**
 * @typedef {object} FoundFrame
 * @property {number} offset
 * @property {number} size
 * @property {number} time In seconds, or -1.
 * @property {number} duration
 * @property {boolean} key
 * @property {boolean} seekPoint
 * @property {boolean} short
 */

const PAGE_BYTES = 65536;

/** The bytes are refused, and the decoder can go on. */
export class Refusal extends Error {}

/** Views that it returns are valid until its next call. */
export class Decoder {
  #module;
  /** @type {Record<string, (...numbers: number[]) => number>} */
  #calls = {};
  #memory = new WebAssembly.Memory({initial: 0});

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.#module = module;
    this.restore(null);
  }

  /** A copy of all its state. */
  save() {
    return new Uint8Array(this.#memory.buffer.slice(0));
  }

  /**
   * Goes back to what save() gave, or starts afresh. Memory cannot shrink, so that takes a new instance.
   * @param {Uint8Array | null} saved
   */
  restore(saved) {
    // The C library imports a few calls to the system, which it makes only before it aborts.
    const system = new Proxy({}, {get: () => () => 0});
    const {exports} = new WebAssembly.Instance(this.#module, {wasi_snapshot_preview1: system});
    this.#calls = /** @type {Record<string, (...numbers: number[]) => number>} */ (exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    this.#calls._initialize();
    if (!saved) return;
    this.#memory.grow((saved.length - this.#memory.buffer.byteLength) / PAGE_BYTES);
    new Uint8Array(this.#memory.buffer).set(saved);
  }

  /** Forgets all earlier frames. */
  reset() {
    this.#calls.reset();
  }

  /**
   * @param {Uint8Array} frame
   * @param {number} limit The bytes to cut it to, or 0.
   * @param {boolean} ownLayout For samples(), in the frame's own pixel format. Then pixels() does not work.
   * @returns {Decoded}
   */
  decode(frame, limit = 0, ownLayout = false) {
    const [width, height, across, down, time, damaged, drifting, sampleBytes] =
        this.#run("decode", frame, limit, Number(ownLayout));
    return {width, height, pixelAspect: across / down, time, damaged: !!damaged, drifting: !!drifting, sampleBytes};
  }

  /** @param {Decoded} last */
  samples(last) {
    return this.#view(this.#calls.samples(), last.sampleBytes);
  }

  /**
   * As RGBA.
   * @param {Decoded} last
   */
  pixels(last) {
    return this.#view(this.#calls.pixels(), 4 * last.width * last.height);
  }

  /**
   * The bytes at which the frame's head and each of its bit planes end.
   * @param {Uint8Array} frame
   */
  findCuts(frame) {
    return this.#run("findCuts", frame);
  }

  /**
   * Takes the next bytes of a file, or none at its end. Gives the frames found, and the cause of any bytes skipped.
   * @param {Uint8Array} bytes
   * @returns {Generator<FoundFrame | Refusal>}
   */
  * parse(bytes) {
    this.#run("push", bytes);
    for (;;) {
      try {
        const [offset, size, time, duration, key, seekPoint, short] = this.#run("nextFrame", null);
        if (offset === undefined) return;
        yield {offset, size, time, duration, key: !!key, seekPoint: !!seekPoint, short: !!short};
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        yield error;
      }
    }
  }

  /**
   * @param {number} address
   * @param {number} size
   */
  #view(address, size) {
    return new Uint8Array(this.#memory.buffer, address >>> 0, size);
  }

  /**
   * @param {string} name
   * @param {Uint8Array | null} input
   * @param {number[]} numbers
   */
  #run(name, input, ...numbers) {
    if (input) this.#view(this.#calls.input(input.length), input.length).set(input);
    const cause = this.#calls[name](...numbers) >>> 0;
    if (cause) {
      const text = new Uint8Array(this.#memory.buffer, cause);
      throw new Refusal(new TextDecoder().decode(text.subarray(0, text.indexOf(0))));
    }
    return [...new Float64Array(this.#memory.buffer, this.#calls.results() >>> 0, this.#calls.resultCount())];
  }
}

/**
 * What to tell a user of an error from a decoder.
 * @param {unknown} error
 */
export function causeOf(error) {
  if (error instanceof WebAssembly.RuntimeError) return "there is not enough memory";
  return error instanceof Error ? error.message : String(error);
}
