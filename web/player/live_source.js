// A live stream from tpwebsink. docs/websocket.md specifies its messages.

import {causeOf, Refusal} from "./decoder.js";

/** @import {Decoder} from "./decoder.js" */
/** @import {State} from "./messages.js" */
/** @import {Screen} from "./screen.js" */

const HEADER_BYTES = 16;
const Kind = {frame: 1, monoOpus: 2, stereoOpus: 3};
const Reply = {acknowledge: 1, heal: 2, soundOn: 3, soundOff: 4};

/** @type {Record<number, State | undefined>} */
const CLOSE_CODES = {4000: "ended", 4401: "wrong-token", 4429: "full"};

// In milliseconds. The server sends something twice a second.
const SILENCE = 10000;
const FIRST_RETRY = 250;
const LONGEST_RETRY = 2000;
const BETWEEN_REQUESTS = 1000;

export class LiveSource {
  #url;
  #decoder;
  #screen;
  /** @type {WebSocket | null} */
  #socket = null;
  #timer = 0;
  #retry = FIRST_RETRY;
  /** @type {State} */
  #state = "idle";
  #hasSound = false;
  #nextRequest = 0;

  /**
   * @param {string} url
   * @param {Decoder} decoder
   * @param {Screen} screen
   */
  constructor(url, decoder, screen) {
    this.#url = url;
    this.#decoder = decoder;
    this.#screen = screen;
  }

  /**
   * While it does not run, it has no connection, and so takes no bytes.
   * @param {boolean} on
   */
  run(on) {
    this.#hangUp();
    this.#enter(on ? "connecting" : "paused");
    if (on) this.#call();
  }

  askForSound() {
    this.#reply(this.#screen.withSound ? Reply.soundOn : Reply.soundOff);
  }

  /**
   * @param {State} state
   * @param {string} [cause]
   */
  #enter(state, cause) {
    if (state !== this.#state) this.#screen.tell({type: "state", state, cause});
    this.#state = state;
  }

  #hangUp() {
    clearTimeout(this.#timer);
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
  }

  #call() {
    try {
      this.#socket = new WebSocket(this.#url);
    } catch {
      // The browser's own message would quote the token.
      return this.#enter("error", "the stream's address is not valid, or a page on https needs wss");
    }
    let heard = false;
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onmessage = ({data}) => {
      if (!heard) this.#begin();
      heard = true;
      this.#expectMore();
      if (data instanceof ArrayBuffer && data.byteLength >= HEADER_BYTES) this.#take(data);
    };
    this.#socket.onclose = ({code}) => this.#lose(CLOSE_CODES[code]);
    this.#expectMore();
  }

  #begin() {
    this.#retry = FIRST_RETRY;
    this.#screen.forget();
    this.#decoder.reset();
    this.#enter("waiting");
    if (this.#screen.withSound) this.askForSound();
  }

  #expectMore() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lose(undefined), SILENCE);
  }

  /** @param {State | undefined} state What the server has said, if anything. */
  #lose(state) {
    this.#hangUp();
    // A stream that has ended stays so while its server is gone.
    this.#enter(state ?? (this.#state === "ended" ? "ended" : "connecting"));
    if (state === "wrong-token") return;
    this.#timer = setTimeout(() => this.#call(), this.#retry);
    this.#retry = Math.min(2 * this.#retry, LONGEST_RETRY);
  }

  /** @param {ArrayBuffer} message */
  #take(message) {
    const start = performance.now();
    const header = new DataView(message);
    const kind = header.getUint8(0);
    const senderTime = Number(header.getBigUint64(8)) / 1e6;
    if (this.#hasSound !== ((header.getUint8(1) & 1) === 1)) {
      this.#hasSound = !this.#hasSound;
      this.#screen.tell({type: "has-sound", has: this.#hasSound});
    }
    if (kind === Kind.frame) this.#decode(new Uint8Array(message, HEADER_BYTES), header.getUint16(2), senderTime);
    if (kind === Kind.monoOpus || kind === Kind.stereoOpus) {
      const packet = message.slice(HEADER_BYTES);
      this.#screen.tell({type: "sound", packet, channels: kind === Kind.monoOpus ? 1 : 2, senderTime}, [packet]);
    }
    this.#reply(Reply.acknowledge, header.getUint32(4), performance.now() - start);
  }

  /**
   * @param {Uint8Array} frame
   * @param {number} delay
   * @param {number} senderTime
   */
  #decode(frame, delay, senderTime) {
    const start = performance.now();
    try {
      this.#screen.forget();
      const decoded = this.#decoder.decode(frame);
      const detail = {bytes: frame.length, decodeTime: performance.now() - start, time: Math.max(decoded.time, 0), delay};
      this.#screen.show(this.#decoder, decoded, detail, senderTime);
      this.#enter("playing");
      if (!decoded.drifting) return;
    } catch (error) {
      if (!(error instanceof Refusal)) this.#decoder.restore(null);
      this.#enter("error", causeOf(error));
    }
    if (start < this.#nextRequest) return;
    this.#nextRequest = start + BETWEEN_REQUESTS;
    this.#reply(Reply.heal);
  }

  /**
   * @param {number} kind
   * @param {number} token
   * @param {number} busy In milliseconds.
   */
  #reply(kind, token = 0, busy = 0) {
    const reply = new DataView(new ArrayBuffer(8));
    reply.setUint8(0, kind);
    reply.setUint16(2, Math.min(10 * busy, 0xFFFF));
    reply.setUint32(4, token);
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(reply);
  }
}
