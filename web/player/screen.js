// The worker's way to the element.

/** @import {Decoded, Decoder} from "./decoder.js" */
/** @import {FrameDetail, Report} from "./messages.js" */

// Past so many pictures that the element has not shown yet, only the newest waits. With sound, it holds them back.
const MOST_UNSHOWN = 2;
const MOST_UNSHOWN_WITH_SOUND = 12;

export class Screen {
  withSound = false;
  #unshown = 0;
  /** @type {ArrayBuffer[]} */
  #spares = [];
  /** @type {(() => void) | null} */
  #waiting = null;

  /**
   * @param {Report} report
   * @param {Transferable[]} transfer
   */
  tell(report, transfer = []) {
    postMessage(report, {transfer});
  }

  /**
   * Shows the decoder's last picture, now or when the element has room.
   * @param {Decoder} decoder
   * @param {Decoded} decoded
   * @param {FrameDetail} detail
   * @param {number} [senderTime]
   */
  show(decoder, decoded, detail, senderTime) {
    const full = this.#unshown >= (this.withSound ? MOST_UNSHOWN_WITH_SOUND : MOST_UNSHOWN);
    this.#waiting = full ? () => this.show(decoder, decoded, detail, senderTime) : null;
    if (full) return;
    const rgba = decoder.pixels(decoded);
    const spare = this.#spares.pop();
    const pixels = spare?.byteLength === rgba.length ? spare : new ArrayBuffer(rgba.length);
    new Uint8Array(pixels).set(rgba);
    ++this.#unshown;
    const {width, height, pixelAspect} = decoded;
    this.tell({type: "picture", pixels, width, height, pixelAspect, detail, senderTime}, [pixels]);
  }

  /** Call it before the decoder moves on from a picture that may still wait. */
  forget() {
    this.#waiting = null;
  }

  /** @param {ArrayBuffer} spare */
  noteShown(spare) {
    --this.#unshown;
    this.#spares.push(spare);
    this.#waiting?.();
  }
}
