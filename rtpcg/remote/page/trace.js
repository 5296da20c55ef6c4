// Draws the last seconds of the sound, its marks and its gaps. Times are seconds of the stream.
"use strict";

class Trace {
  static KEPT_S = 32;
  static COLUMN = 8; // samples
  static SPAN_PIXELS = 700; // a narrower trace shows half of the time
  static LABEL_PIXELS = 20;
  static QUIETEST = 1e-4;

  constructor(canvas) {
    this.canvas = canvas;
    this.marks = [];
    this.gaps = [];
    this.gapCount = 0;
    this.end = null; // the position after the last sample
    this.scale = 0;
  }

  /** `band` is a filter in second-order sections. */
  setScene({ rate, span, band }) {
    Object.assign(this, { rate, span });
    const size = (Trace.KEPT_S * rate) / Trace.COLUMN;
    this.lows ??= new Float32Array(size);
    this.highs ??= new Float32Array(size);
    if (String(band) !== String(this.band)) {
      this.band = band;
      this.state = band.map(() => [0, 0]);
    }
  }

  get latest() {
    return this.end === null ? 0 : this.end / this.rate;
  }

  add(position, samples) {
    const size = this.lows.length;
    this.first ??= position;
    if (this.end !== null && position > this.end) {
      this.addGap(this.latest, position / this.rate);
      const last = Math.ceil(position / Trace.COLUMN);
      for (let column = Math.max(Math.ceil(this.end / Trace.COLUMN), last - size); column < last; column++) {
        this.lows[column % size] = this.highs[column % size] = 0;
      }
      this.state = this.band.map(() => [0, 0]);
    }
    samples.forEach((sample, n) => {
      const value = this.filter(sample), column = Math.floor((position + n) / Trace.COLUMN) % size;
      const opens = (position + n) % Trace.COLUMN === 0;
      this.lows[column] = opens ? value : Math.min(this.lows[column], value);
      this.highs[column] = opens ? value : Math.max(this.highs[column], value);
    });
    this.end = position + samples.length;
  }

  filter(value) {
    for (let s = 0; s < this.band.length; s++) {
      const section = this.band[s], state = this.state[s], out = section[0] * value + state[0];
      state[0] = section[1] * value - section[4] * out + state[1];
      state[1] = section[2] * value - section[5] * out;
      value = out;
    }
    return value;
  }

  addGap(start, end) {
    const last = this.gaps[this.gaps.length - 1];
    if (last && start <= last.end + 0.001) {
      last.end = Math.max(last.end, end);
    } else {
      this.gaps = [...this.recent(this.gaps), { start, end }];
      this.gapCount++;
    }
  }

  addMarks(marks) {
    const added = marks.map(([kind, start, end, inferred]) => ({ kind, start, end, inferred }));
    this.marks = [...this.recent(this.marks), ...added];
  }

  recent(stretches) {
    return stretches.filter(({ end }) => end > this.latest - Trace.KEPT_S);
  }

  /** With `now` at the right edge. */
  draw(now) {
    const { canvas } = this, density = devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
    const pixels = [Math.round(width * density), Math.round(height * density)];
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    const pen = canvas.getContext("2d"), style = getComputedStyle(canvas);
    pen.setTransform(density, 0, 0, density, 0, 0);
    pen.clearRect(0, 0, width, height);
    if (this.end === null || !width) return;
    const perS = width / (width < Trace.SPAN_PIXELS ? this.span / 2 : this.span);
    const left = Math.floor(now * perS) - width; // in whole pixels, or the wave would shimmer as it moves
    const view = {
      pen, width, height, perS, left,
      x: (time) => time * perS - left,
      paint(name, opacity = 1) {
        pen.fillStyle = style.getPropertyValue(`--${name}`);
        pen.globalAlpha = opacity;
      },
    };
    pen.font = "bold 13px system-ui, sans-serif";
    pen.textAlign = "center";
    view.paint("grid", 0.6);
    for (let second = Math.ceil(left / perS); second <= now; second++) pen.fillRect(view.x(second), 0, 1, height);
    this.drawMarks(view);
    this.drawWave(view);
    this.drawGaps(view);
  }

  drawMarks({ pen, width, height, x, paint }) {
    const taken = { top: -Infinity, foot: -Infinity };
    for (const { kind, start, end, inferred } of this.marks) {
      const from = x(start), to = x(end), beat = kind === "S1" || kind === "S2";
      if (to < 0 || from > width) continue;
      if (kind === "breath") {
        paint("s2", 0.7);
        pen.fillRect(from + 2, 4, to - from - 4, 5);
        continue;
      }
      if (kind === "in" || kind === "out") {
        paint("s2", kind === "in" ? 1 : 0.6);
        pen.fillRect(from + 1, 4, 2, 22);
        pen.fillText(kind, from + 7 + pen.measureText(kind).width / 2, 24);
        continue;
      }
      const colour = beat ? kind.toLowerCase() : "finding", strength = inferred ? 0.5 : 1;
      paint(colour, 0.24 * strength);
      pen.fillRect(from, 0, Math.max(to - from, 2), height);
      const label = inferred ? `(${kind})` : kind.replaceAll("_", " "), row = beat ? "top" : "foot";
      const middle = (from + to) / 2, half = pen.measureText(label).width / 2 + 1;
      if (middle - half >= taken[row]) {
        paint(colour, strength);
        pen.fillText(label, middle, beat ? 15 : height - 6);
        taken[row] = middle + half;
      }
    }
  }

  drawWave({ pen, width, height, perS, left, paint }) {
    const size = this.lows.length, perPixel = this.rate / Trace.COLUMN / perS;
    const newest = Math.floor(this.end / Trace.COLUMN);
    const oldest = Math.max(Math.ceil(this.first / Trace.COLUMN), newest - size + 1);
    const bars = [];
    for (let x = 0; x < width; x++) {
      // Each bar takes in the first column of the next, so that the line is unbroken.
      const from = Math.floor((left + x) * perPixel), to = Math.min(Math.floor((left + x + 1) * perPixel), newest - 1);
      let low = Infinity, high = -Infinity;
      for (let column = Math.max(from, oldest); column <= to; column++) {
        low = Math.min(low, this.lows[column % size]);
        high = Math.max(high, this.highs[column % size]);
      }
      if (low <= high) bars.push([x, low, high]);
    }
    // Not the very highest, or one knock would flatten the beats.
    const peaks = Float32Array.from(bars, ([, low, high]) => Math.max(-low, high)).sort();
    const wanted = Math.max(1.4 * (peaks[Math.floor(0.985 * peaks.length)] ?? 0), Trace.QUIETEST);
    this.scale += (wanted - this.scale) * (wanted > 2 * this.scale ? 1 : 0.05);
    const reach = height / 2 - Trace.LABEL_PIXELS;
    const y = (value) => height / 2 - reach * Math.max(-1, Math.min(value / this.scale, 1));
    paint("wave");
    pen.beginPath();
    for (const [x, low, high] of bars) pen.rect(x, y(high) - 0.5, 1, y(low) - y(high) + 1);
    pen.fill();
  }

  drawGaps({ pen, width, height, x, paint }) {
    const labelWidth = pen.measureText("gap ").width;
    let taken = -Infinity;
    for (const { start, end } of this.gaps) {
      const from = Math.max(x(start), 0), to = Math.min(Math.max(x(end), x(start) + 3), width);
      if (to <= from) continue;
      paint("plot");
      pen.fillRect(from, 0, to - from, height);
      paint("alert", 0.3);
      pen.fillRect(from, 0, to - from, height);
      if ((from + to) / 2 >= taken + labelWidth) {
        paint("alert");
        pen.fillText("gap", (taken = (from + to) / 2), 34);
      }
    }
  }
}
