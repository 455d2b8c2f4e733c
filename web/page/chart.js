// A line over the last half minute, with a scale that starts at zero.

const POINTS = 60;

export class Chart {
  #canvas;
  #label;
  /** @type {number[]} */
  #values = [];

  /**
   * @param {HTMLCanvasElement} canvas Its CSS colour is the line's.
   * @param {(value: number) => string} label
   */
  constructor(canvas, label) {
    this.#canvas = canvas;
    this.#label = label;
  }

  clear() {
    this.#values = [];
  }

  /** @param {number} value */
  add(value) {
    this.#values = [...this.#values.slice(1 - POINTS), value];
    this.draw();
  }

  draw() {
    const canvas = this.#canvas;
    const {clientWidth: width, clientHeight: height} = canvas;
    const context = canvas.getContext("2d");
    if (!context || width === 0) return;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);

    // The top of the scale is 1, 2 or 5 times a power of ten.
    const most = Math.max(...this.#values, 1);
    const power = 10 ** Math.floor(Math.log10(most));
    const top = power * ([1, 2, 5].find((step) => step * power >= most) ?? 10);
    const margin = 13;
    context.fillStyle = "#ffffff30";
    for (const y of [margin, height - 1]) context.fillRect(0, y, width, 1);
    context.fillStyle = "#aab4bd";
    context.font = "10px system-ui, sans-serif";
    context.fillText(this.#label(top), 0, margin - 3);

    const step = width / (POINTS - 1);
    const left = width - step * (this.#values.length - 1);
    this.#values.forEach((value, i) => context.lineTo(left + i * step, height - 1 - (height - 1 - margin) * value / top));
    context.strokeStyle = context.fillStyle = getComputedStyle(canvas).color;
    context.lineWidth = 1.5;
    context.stroke();
    context.lineTo(width, height);
    context.lineTo(left, height);
    context.globalAlpha = 0.18;
    context.fill();
  }
}
