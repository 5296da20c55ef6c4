// Plays frames of sound as they come. It uses no AudioWorklet, which browsers withhold from plain HTTP.
"use strict";

/** A windowed-sinc resampler whose ratio may change between calls. It holds back half of its taps. */
class Resampler {
  static TAPS = 40;
  static PHASES = 1024;
  static table = Float32Array.from({ length: this.TAPS * this.PHASES }, (_, index) => {
    const distance = (index % this.TAPS) - (this.TAPS / 2 - 1) - Math.floor(index / this.TAPS) / this.PHASES;
    const angle = Math.PI * distance, turn = (2 * angle) / this.TAPS;
    const blackman = 0.42 + 0.5 * Math.cos(turn) + 0.08 * Math.cos(2 * turn);
    return (angle ? Math.sin(angle) / angle : 1) * blackman;
  });

  held = new Float32Array(Resampler.TAPS - 1);
  at = 0;

  /** `step` is the number of input samples for each output sample. */
  process(samples, step) {
    const { TAPS, PHASES, table } = Resampler;
    const line = joined(this.held, samples);
    const out = new Float32Array(Math.max(Math.ceil((samples.length - this.at) / step - 1e-6), 0));
    for (let k = 0; k < out.length; k++) {
      const at = Math.max(this.at + k * step, 0), first = Math.floor(at);
      const row = Math.floor((at - first) * PHASES) * TAPS;
      let sum = 0;
      for (let n = 0; n < TAPS; n++) sum += table[row + n] * line[first + n];
      out[k] = sum;
    }
    this.at += out.length * step - samples.length;
    this.held = line.slice(samples.length);
    return out;
  }
}

function joined(first, second) {
  const both = new Float32Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/**
 * Keeps as little sound buffered as the network allows, though the host's clock and this one drift apart.
 * It is given the lead of each frame, which is how long before its due time it came, and tracks the recent minimum.
 */
class JitterBuffer {
  static MEMORY_S = 5;
  static LONGEST_MEMORY_S = 60;
  // Within these of the margin, the sound is left exactly as it is. An output that is slow to start leaves some spare.
  static SHORT_S = 0.04;
  static SPARE_S = 0.08;
  static SPEED_STEP = 0.002; // of speed: under 4 cents, which is not heard
  static EXCESS_S = 0.12; // more than this, as a stall leaves, would take too long to resample away
  static MAX_S = 1.5;

  constructor(marginS) {
    this.marginS = marginS;
    this.memoryS = JitterBuffer.MEMORY_S;
    this.underrunAt = -Infinity;
    this.restart(0);
  }

  /**
   * Returns the lead to start again with. One stall is soon forgotten, but a network that keeps stalling is better
   * served by delay than by more gaps.
   */
  underrun(now) {
    const again = now - this.underrunAt < 2 * JitterBuffer.LONGEST_MEMORY_S;
    this.memoryS = again ? Math.min(3 * this.memoryS, JitterBuffer.LONGEST_MEMORY_S) : JitterBuffer.MEMORY_S;
    this.reserveS = again ? Math.min(2 * this.reserveS, JitterBuffer.MAX_S / 2) : this.marginS;
    this.underrunAt = now;
    return this.reserveS;
  }

  restart(now) {
    this.leads = [];
    this.since = now;
    this.speed = 1;
  }

  /** Sets `speed` for a frame that lasts `durationS`. Returns the seconds of sound that should be skipped. */
  update(now, lead, durationS) {
    while (this.leads.length && this.leads[0].at < now - this.memoryS) this.leads.shift();
    this.leads.push({ at: now, lead });
    const error = Math.min(...this.leads.map((seen) => seen.lead)) - this.marginS;
    if (lead > JitterBuffer.MAX_S) return lead - this.marginS;
    const sure = now - this.since >= this.memoryS;
    if (sure && error > JitterBuffer.EXCESS_S) return error;
    if (error < -JitterBuffer.SHORT_S) this.speed = 1 - JitterBuffer.SPEED_STEP;
    else if (sure && error > JitterBuffer.SPARE_S) this.speed = 1 + JitterBuffer.SPEED_STEP;
    else if (error * (this.speed - 1) <= 0) this.speed = 1;
    // Past leads are shifted by the correction, or one late frame would be made up for again and again.
    for (const seen of this.leads) seen.lead -= (this.speed - 1) * durationS;
    return 0;
  }
}

/**
 * Frames → the output's rate → the mode's band → the gain that the host gives for it → limiter → volume.
 * Each frame fades out over the start of the next, which fades in. So sound that stops or starts never clicks.
 */
class Player {
  static MARGIN_S = 0.06;
  static FADE_S = 0.008;
  static TOO_LATE_S = 0.005;
  static GLIDE_S = 0.015; // the time constant of a change of mode or volume
  static BUTTERWORTH_Q = [0.5412, 1.3066]; // of fourth order, as in the host's headphones
  static LIMIT_DB = -20; // the ceiling is brought here, and back
  static OVERSHOOT = 1.25; // of the compressor, on a hard knock
  static HIGHEST_CEILING = 0.65;

  /** `modes` maps names to bands in Hz. `onBreak` gets the seconds of the stream that were due and not heard. */
  constructor(context, rate, modes, onBreak = () => {}) {
    Object.assign(this, { context, rate, onBreak });
    this.input = new GainNode(context);
    this.mix = new GainNode(context);
    this.volume = new GainNode(context, { gain: 0 });
    this.filters = new Map(Object.entries(modes).map(([name, band]) => [name, this.bandFilter(band)]));
    const ratio = 20, threshold = Player.LIMIT_DB;
    const limiter = new DynamicsCompressorNode(context, { threshold, ratio, knee: 0, attack: 0, release: 0.1 });
    // The standard has a compressor make up 0.6 of what it takes from full scale. That is undone.
    const level = new GainNode(context, { gain: 10 ** ((0.6 * threshold * (1 - 1 / ratio)) / 20) });
    this.mix.connect(limiter).connect(level).connect(this.volume).connect(context.destination);
    this.earliestS = Player.TOO_LATE_S + (context.baseLatency || 0);
    this.jitter = new JitterBuffer(Player.MARGIN_S + (context.baseLatency || 0));
    const fade = Math.round(Player.FADE_S * context.sampleRate);
    this.rise = Float32Array.from({ length: fade }, (_, n) => Math.sin(((n + 0.5) / fade) * (Math.PI / 2)) ** 2);
    this.reset();
  }

  /** What comes next follows an intended pause, not an underrun. */
  reset() {
    this.due = null; // the sample of the output at which the next buffer starts
    this.expected = null; // the position of the next frame
    this.skipS = 0;
  }

  bandFilter([lowHz, highHz]) {
    let node = this.input;
    for (const [type, frequency] of [["highpass", lowHz], ["lowpass", highHz]]) {
      for (const q of Player.BUTTERWORTH_Q) {
        node = node.connect(new BiquadFilterNode(this.context, { type, frequency, Q: 20 * Math.log10(q) }));
      }
    }
    const gate = node.connect(new GainNode(this.context, { gain: 0 }));
    gate.connect(this.mix);
    return gate;
  }

  /** `volume` runs from 0 to 1, by the law of enhancement/chain.py; a test compares them. `loudness` is the host's message. */
  tune(mode, volume, loudness) {
    const [gain, ceiling] = (loudness?.modes[mode] ?? [0, 0]).map((db) => 10 ** (db / 20));
    const wanted = (2 * volume) ** (volume > 0.5 && loudness?.automatic ? 1.5 : 4);
    const limited = Math.min(ceiling / Player.OVERSHOOT, Player.HIGHEST_CEILING / wanted) / 10 ** (Player.LIMIT_DB / 20);
    for (const [name, gate] of this.filters) this.glide(gate.gain, name === mode ? gain / limited : 0);
    this.glide(this.volume.gain, wanted * limited);
  }

  glide(parameter, value) {
    parameter.setTargetAtTime(value, this.context.currentTime, Player.GLIDE_S);
  }

  /** The second of the stream that is in the ears now, or null. */
  get heard() {
    if (this.due === null) return null;
    const waitingS = this.due / this.context.sampleRate - this.context.currentTime + (this.context.outputLatency || 0);
    return this.expected / this.rate - Math.max(waitingS + Player.FADE_S, 0);
  }

  push(position, samples) {
    const { sampleRate, currentTime: now } = this.context;
    const startS = position / this.rate, durationS = samples.length / this.rate;
    const lead = this.due === null ? -Infinity : this.due / sampleRate - now;
    let follows = position === this.expected;
    if (lead < this.earliestS) {
      if (follows) this.onBreak(startS, startS);
      this.due = Math.ceil((now + (follows ? this.jitter.underrun(now) : this.jitter.marginS)) * sampleRate);
      this.jitter.restart(now);
      this.skipS = 0;
      follows = false;
    } else if (this.skipS <= 0) {
      this.skipS = this.jitter.update(now, lead, durationS);
    }
    if (this.skipS >= durationS) {
      this.skipS -= durationS;
      this.jitter.restart(now);
      this.onBreak(startS, startS + durationS);
      return;
    }
    this.skipS = 0;
    if (!follows) {
      this.resampler = new Resampler();
      this.tail = new Float32Array(0);
      this.fresh = true;
    }
    this.expected = position + samples.length;
    this.schedule(this.resample(samples));
  }

  resample(samples) {
    if (this.fresh) this.resampler.held.fill(samples[0]);
    this.fresh = false;
    return this.resampler.process(samples, (this.rate * this.jitter.speed) / this.context.sampleRate);
  }

  schedule(samples) {
    const { context, rise } = this;
    const sound = joined(this.tail, samples), length = sound.length - rise.length;
    if (length < rise.length) {
      this.tail = sound;
      return;
    }
    this.tail = sound.slice(length);
    rise.forEach((gain, n) => {
      sound[n] *= gain;
      sound[length + n] *= 1 - gain;
    });
    const buffer = new AudioBuffer({ length: sound.length, sampleRate: context.sampleRate });
    buffer.copyToChannel(sound, 0);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.onended = () => source.disconnect();
    source.connect(this.input);
    source.start(this.due / context.sampleRate);
    this.due += length;
  }
}
