// <tpc-video src="…">, which plays a live stream of tpwebsink or a .tpc file. docs/browser.md is its manual.

import {Speaker} from "./speaker.js";
import {workerSource} from "./worker_source.js";

/** @import {Command, Picture, Report, State} from "./messages.js" */

// As a <video> does, it takes the picture's size unless the page gives it another, and then fits the picture in.
const STYLE = `
  :host { display: inline-block; position: relative; overflow: hidden; }
  :host([hidden]) { display: none; }
  .sizer { display: block; width: 100%; max-height: 100%; visibility: hidden; }
  div { position: absolute; inset: 0; container-type: size; display: grid; place-items: center; }
  div canvas { width: min(100cqw, 100cqh * var(--ratio, 2)); height: min(100cqh, 100cqw / var(--ratio, 2)); }`;

/** @type {string | ArrayBuffer} Its URL, and then its bytes, which a later source needs though the server has gone. */
let decoderFile = new URL("tpc-decoder.wasm", import.meta.url).href;

export class TpcVideo extends HTMLElement {
  static observedAttributes = ["src"];

  #sizer = document.createElement("canvas");
  #canvas = document.createElement("canvas");
  /** @type {Worker | null} */
  #worker = null;
  /** @type {Speaker | null} */
  #speaker = null;
  /** @type {ImageData | null} */
  #image = null;
  /** @type {Picture[]} Those that wait for their sound. */
  #held = [];
  /** @type {State} */
  #state = "idle";
  #cause = "";
  #paused = false;
  #running = false;
  #hasSound = false;
  #time = 0;
  #duration = NaN;
  #size = {width: 0, height: 0};
  #onVisibility = () => this.#updateRunning();

  constructor() {
    super();
    const root = this.attachShadow({mode: "open"});
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLE);
    root.adoptedStyleSheets = [sheet];
    const frame = document.createElement("div");
    frame.append(this.#canvas);
    this.#sizer.className = "sizer";
    root.append(frame, this.#sizer);
  }

  get src() { return this.getAttribute("src") ?? ""; }
  set src(url) { this.setAttribute("src", url); }

  /** The size at which the picture has its right shape. 0 before the first. */
  get videoWidth() { return this.#size.width; }
  get videoHeight() { return this.#size.height; }

  /** In seconds. Setting it seeks in a file. */
  get currentTime() { return this.#time; }
  set currentTime(time) {
    if (this.#isLive || !Number.isFinite(time)) return;
    this.#time = time;
    this.#send({type: "seek", time});
  }

  get duration() { return this.#isLive ? Infinity : this.#duration; }
  get paused() { return this.#paused; }
  get ended() { return this.#state === "ended"; }
  get state() { return this.#state; }

  /** Why the state is "error", or else what is damaged, as a phrase; or empty. */
  get cause() { return this.#cause; }

  get hasSound() { return this.#hasSound; }
  get canPlaySound() { return Speaker.isAvailable; }

  /** Clear it in answer to a tap or a key. It stays set where the browser cannot play the sound. */
  get muted() { return !this.#speaker; }
  set muted(muted) {
    if (muted) this.#speaker?.close();
    this.#speaker = muted || !Speaker.isAvailable ? null : this.#speaker ?? new Speaker();
    this.#speaker?.resume();
    this.#send({type: "sound", on: !this.muted});
    this.#fire("volumechange");
  }

  play() {
    this.#paused = false;
    this.#speaker?.resume();
    this.#updateRunning();
    return Promise.resolve();
  }

  pause() {
    this.#paused = true;
    this.#updateRunning();
  }

  /**
   * Pauses a file, and shows its frame as far as one of the `cuts` of the last "frame" event.
   * @param {number} step
   */
  cut(step) {
    if (this.#isLive) return;
    this.pause();
    this.#send({type: "cut", step: Math.max(Math.floor(step) || 0, 0)});
  }

  /** The picture on show, pixel for pixel. Null before the first. */
  snapshot() {
    return this.#image && new ImageData(this.#image.data.slice(), this.#image.width, this.#image.height);
  }

  connectedCallback() {
    // A page may have set these before the module came.
    for (const name of ["src", "muted"]) {
      if (!Object.hasOwn(this, name)) continue;
      const value = Reflect.get(this, name);
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    document.addEventListener("visibilitychange", this.#onVisibility);
    if (!this.#worker) this.#open();
  }

  disconnectedCallback() {
    document.removeEventListener("visibilitychange", this.#onVisibility);
    this.muted = true;
    this.#close();
  }

  attributeChangedCallback() {
    if (this.isConnected) this.#open();
  }

  get #isLive() { return /^\s*wss?:/i.test(this.src); }

  /**
   * @param {Command} command
   * @param {Transferable[]} transfer
   */
  #send(command, transfer = []) {
    this.#worker?.postMessage(command, transfer);
  }

  /**
   * @param {string} type
   * @param {unknown} [detail]
   */
  #fire(type, detail) {
    this.dispatchEvent(new CustomEvent(type, {detail}));
  }

  #close() {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#worker = this.#image = null;
    this.#held = [];
    this.#running = this.#hasSound = false;
    this.#time = 0;
    this.#duration = NaN;
    this.#size = {width: 0, height: 0};
    this.#canvas.width = this.#canvas.height = 0;
    this.#cause = "";
    this.#enter("idle");
  }

  #open() {
    this.#close();
    if (!this.src) return;
    // A worker must have the page's origin, and this module may come from another.
    const script = URL.createObjectURL(new Blob([workerSource], {type: "text/javascript"}));
    this.#worker = new Worker(script);
    URL.revokeObjectURL(script);
    this.#worker.onmessage = ({data}) => this.#take(data);
    this.#worker.onerror = () => this.#enter("error", "the page does not let the decoder's worker run");
    const source = Object.assign(document.createElement("a"), {href: this.src}).href;
    this.#send({type: "open", decoder: decoderFile, source});
    this.#send({type: "sound", on: !this.muted});
    this.#running = !this.#paused && !document.hidden;
    this.#send({type: "run", on: this.#running});
    this.#enter("connecting");
  }

  #updateRunning() {
    const running = !this.#paused && !document.hidden;
    if (running !== this.#running) this.#send({type: "run", on: running});
    this.#running = running;
  }

  /**
   * @param {State} state
   * @param {string} [cause]
   */
  #enter(state, cause) {
    if (state === this.#state && !cause) return;
    if (this.#state === "error" || cause) this.#cause = cause ?? "";
    this.#state = state;
    if (state === "ended" && !this.#isLive) [this.#paused, this.#running] = [true, false];
    this.#fire("statechange");
    if (state === "ended" || state === "error") this.#fire(state);
  }

  /** @param {Report} report */
  #take(report) {
    if (report.type === "picture") {
      this.#held.push(report);
      if (this.#held.length === 1) this.#release(this.#held);
    } else if (report.type === "sound") {
      this.#speaker?.play(report.packet, report.channels, report.senderTime);
    } else if (report.type === "decoder") {
      decoderFile = report.bytes;
    } else if (report.type === "state") {
      this.#enter(report.state, report.cause);
    } else {
      if (report.type === "duration") this.#duration = report.seconds;
      if (report.type === "has-sound") this.#hasSound = report.has;
      if (report.type === "damage") this.#cause ||= report.cause;
      this.#fire("statechange");
    }
  }

  /**
   * Shows the held pictures, each with its sound.
   * @param {Picture[]} held It is no longer the element's if the source has changed.
   */
  #release(held, waited = false) {
    while (held === this.#held && held.length > 0) {
      const wait = waited ? 0 : this.#speaker?.waitFor(held[0].senderTime ?? NaN) ?? 0;
      if (wait > 4) return void setTimeout(() => this.#release(held, true), wait);
      waited = false;
      this.#show(/** @type {Picture} */ (held.shift()));
    }
  }

  /** @param {Picture} picture */
  #show({pixels, width, height, pixelAspect, detail}) {
    const spare = /** @type {ArrayBuffer} */ (this.#image?.data.buffer ?? new ArrayBuffer(0));
    this.#image = new ImageData(new Uint8ClampedArray(pixels), width, height);
    this.#send({type: "shown", pixels: spare}, [spare]);
    if (this.#canvas.width !== width || this.#canvas.height !== height) Object.assign(this.#canvas, {width, height});
    this.#canvas.getContext("2d", {alpha: false})?.putImageData(this.#image, 0, 0);
    this.#time = detail.time;

    const aspect = Math.min(Math.max(pixelAspect, 1 / 16), 16);
    const size = {width: Math.round(width * Math.max(aspect, 1)), height: Math.round(height / Math.min(aspect, 1))};
    if (size.width !== this.#size.width || size.height !== this.#size.height) {
      this.#size = size;
      Object.assign(this.#sizer, size);
      this.#canvas.style.setProperty("--ratio", String(size.width / size.height));
      this.#fire("resize");
    }
    this.#fire("frame", detail);
  }
}

if (!customElements.get("tpc-video")) customElements.define("tpc-video", TpcVideo);
