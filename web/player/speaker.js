// Plays Opus packets through WebCodecs, evenly, and says how long the pictures must wait for them.

// In seconds: how far ahead sound is queued after it has run dry, and at most.
const CUSHION = 0.06;
const MOST_AHEAD = 0.3;

// A packet that is due within this of the end of the last one follows it without a gap.
const SEAMLESS = 0.015;

export class Speaker {
  #context = new AudioContext({sampleRate: 48000, latencyHint: "interactive"});
  /** @type {AudioDecoder | null} */
  #decoder = null;
  #channels = 0;
  /** @type {number[]} The sender's times of the packets being decoded. */
  #times = [];
  #offset = NaN;  // From the sender's clock to the context's.
  #end = 0;

  /** Browsers offer WebCodecs only on localhost and over https. */
  static get isAvailable() {
    return "AudioDecoder" in globalThis;
  }

  /** A browser starts sound only after the user has touched the page. */
  resume() {
    this.#context.resume();
  }

  close() {
    if (this.#decoder?.state === "configured") this.#decoder.close();
    this.#context.close();
  }

  /**
   * @param {ArrayBuffer} packet
   * @param {number} channels
   * @param {number} senderTime In seconds.
   */
  play(packet, channels, senderTime) {
    if (this.#context.state !== "running") return;
    if (this.#decoder?.state !== "configured" || channels !== this.#channels) {
      if (this.#decoder?.state === "configured") this.#decoder.close();
      // A damaged packet closes the decoder, and the next one opens another.
      this.#decoder = new AudioDecoder({output: (sound) => this.#queue(sound), error: () => {}});
      this.#decoder.configure({codec: "opus", sampleRate: 48000, numberOfChannels: channels});
      this.#channels = channels;
      this.#times = [];
    }
    this.#times.push(senderTime);
    this.#decoder.decode(new EncodedAudioChunk({type: "key", timestamp: Math.round(1e6 * senderTime), data: packet}));
  }

  /**
   * The milliseconds until the sound of that moment is heard.
   * @param {number} senderTime
   */
  waitFor(senderTime) {
    const now = this.#context.currentTime;
    const wait = senderTime + this.#offset + (this.#context.outputLatency || 0) - now;
    return now < this.#end && wait > 0 ? 1000 * Math.min(wait, MOST_AHEAD) : 0;
  }

  /** @param {AudioData} sound */
  #queue(sound) {
    const context = this.#context;
    const buffer = context.createBuffer(sound.numberOfChannels, sound.numberOfFrames, sound.sampleRate);
    for (let planeIndex = 0; planeIndex < sound.numberOfChannels; ++planeIndex)
      sound.copyTo(buffer.getChannelData(planeIndex), {planeIndex, format: "f32-planar"});
    sound.close();

    const senderTime = this.#times.shift() ?? 0;
    const ahead = senderTime + this.#offset - context.currentTime;
    if (!(ahead > 0 && ahead < MOST_AHEAD)) this.#offset = context.currentTime + CUSHION - senderTime;
    const due = senderTime + this.#offset;
    // After the queue has been shortened, what would overlap it is left out.
    if (due < this.#end - SEAMLESS) return;
    const start = due < this.#end + SEAMLESS ? this.#end : due;
    this.#end = start + buffer.duration;
    const node = new AudioBufferSourceNode(context, {buffer});
    node.connect(context.destination);
    node.start(start);
  }
}
