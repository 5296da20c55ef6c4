// Joins the connection, the player and the trace to the page. What the host sends is only ever set as text.
"use strict";

class Page {
  static STATES = {
    paused: "Paused by the host",
    no_input: "The host has no input",
    too_fast: "The host is skipping ahead, without sound",
    starting: "The recording starts in a moment. Press Listen",
    finished: "The recording has ended",
  };
  static QUALITY_SYMBOLS = { good: "●", poor: "◐", none: "○" }; // it changes shape as well as colour
  static FRAME_MS = 30;
  static STALL_MS = 700; // without a frame of sound
  static UNREACHABLE_AFTER_TRIES = 5;

  constructor() {
    this.parts = Object.fromEntries([...document.querySelectorAll("[id]")].map((part) => [part.id, part]));
    this.trace = new Trace(this.parts.trace);
    this.wanted = false; // the listener has asked for sound
    this.drawnAt = 0;
    this.parts.listen.onclick = () => this.listen(!this.playing);
    this.parts.volume.oninput = () => this.tune();
    this.parts.modes.onchange = ({ target }) => this.choose((this.chosen = target.value));
    document.onvisibilitychange = () => this.stayAwake();
    this.connection = new Connection(location.origin.replace("http", "ws") + location.pathname, this);
    requestAnimationFrame((now) => this.draw(now));
  }

  get playing() {
    return this.wanted && this.context.state === "running";
  }

  // What the connection calls:

  scene(scene) {
    this.setting = scene;
    this.trace.setScene(scene);
    this.parts.simulated.hidden = !scene.simulated;
    this.write("unit", scene.unit);
    if (!this.parts.modes.children.length) this.parts.modes.append(...Object.entries(scene.modes).map(modeButton));
    if (scene.mode !== this.usual) this.chosen = null; // a choice for the heart would hide a wheeze
    this.usual = scene.mode;
    this.choose(this.chosen ?? this.usual);
  }

  sound(position, samples) {
    if (this.flowing) this.expectSound();
    this.trace.add(position, samples);
    if (this.playing && this.flowing) this.player?.push(position, samples);
    this.countGaps();
  }

  loudness(levels) {
    this.levels = levels;
    this.parts.reduced.hidden = !levels.reduced;
    this.tune();
  }

  marks({ marks }) {
    this.trace.addMarks(marks);
  }

  status(status) {
    const flowed = this.flowing;
    this.latest = status;
    this.flowing = status.state === "live";
    if (!this.flowing) this.player?.reset();
    if (status.hidden) this.trace.marks = [];
    this.parts.trace.hidden = status.hidden === "trace";
    if (this.flowing !== flowed) this.expectSound();
    this.showStatus();
  }

  /** A host or a network that stalls says nothing, so the page notices by itself. */
  expectSound() {
    const stall = (stalled) => {
      if (stalled === this.stalled) return;
      this.stalled = stalled;
      this.showStatus();
    };
    stall(false);
    clearTimeout(this.stallTimer);
    this.stallTimer = setTimeout(() => this.flowing && stall(true), Page.STALL_MS);
  }

  showStatus() {
    const status = this.latest;
    if (this.stalled) return this.show("No sound is arriving");
    const source = status.replay === null ? "Live" : `A recording${status.replay === 1 ? "" : `, at ${status.replay}× speed`}`;
    const shown = { quality_text: this.flowing ? "Listening…" : "No sound", ...status };
    if (status.hidden) shown.findings = [`The host has hidden the ${status.hidden}. What do you hear?`];
    this.show(this.flowing ? source : Page.STATES[status.state], shown);
  }

  full({ limit }) {
    this.show(`The limit of ${limit} listeners is reached. You will join when one leaves.`);
  }

  ended() {
    const why = this.latest?.state === "finished" ? Page.STATES.finished : "The host has ended sharing";
    this.flowing = false;
    this.show(`${why}. This link no longer works.`);
    this.parts.listen.disabled = true;
    setTimeout(() => this.wanted && this.listen(false), 1000 * JitterBuffer.MAX_S); // the last sound plays out
  }

  lost(tries) {
    this.flowing = false;
    const unreachable = tries >= Page.UNREACHABLE_AFTER_TRIES;
    this.show(unreachable ? "The host cannot be reached, and may have ended sharing. Still trying…" : "Connection lost. Rejoining…");
  }

  // What the listener does:

  listen(wanted) {
    this.wanted = wanted;
    if (!this.context) {
      if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's silent switch mutes it
      this.context = new AudioContext();
      this.context.onstatechange = () => this.showButton(); // a call, for one, takes the sound away
    }
    if (wanted) this.context.resume();
    this.tune();
    this.showButton();
    this.parts.awake.hidden = !wanted || "wakeLock" in navigator || !navigator.maxTouchPoints; // it needs HTTPS
    this.stayAwake();
  }

  choose(mode) {
    this.mode = mode;
    for (const label of this.parts.modes.children) {
      label.classList.toggle("chosen", (label.control.checked = label.control.value === mode));
    }
    this.tune();
  }

  tune() {
    if (!this.context || !this.setting) return;
    const { rate, modes } = this.setting;
    this.player ??= new Player(this.context, rate, modes, (start, end) => this.trace.addGap(start, end));
    this.player.tune(this.mode, this.wanted ? this.parts.volume.value / 100 : 0, this.levels);
  }

  async stayAwake() {
    try {
      await this.wakeLock?.release();
      if (this.wanted && !document.hidden) this.wakeLock = await navigator.wakeLock?.request();
    } catch {
      // A browser may refuse. The screen then dims as usual.
    }
  }

  // What is shown:

  /** Without a status, the last one is wiped: old findings must not pass for present ones. */
  show(state, { state: key, quality = "none", quality_text: label = "No sound", rate, advice = "", findings = [] } = {}) {
    this.write("state", state);
    this.parts.state.classList.toggle("flowing", key === "live");
    this.parts.vitals.dataset.quality = quality;
    this.write("rate", String(rate ?? "--"));
    this.write("quality", `${Page.QUALITY_SYMBOLS[quality]} ${label}`);
    this.write("advice", advice);
    this.parts.findings.replaceChildren(...findings.map((line) => element("li", { textContent: line })));
  }

  showButton() {
    if (!this.playing) this.player?.reset();
    this.write("listen", this.playing ? "Mute" : "Listen");
    this.parts.listen.classList.toggle("playing", this.playing);
  }

  countGaps() {
    this.parts.gaps.hidden = !this.trace.gapCount;
    this.write("gaps", `Gaps in the sound: ${this.trace.gapCount}. They are not the patient's own pauses.`);
  }

  write(id, text) {
    if (this.parts[id].textContent !== text) this.parts[id].textContent = text; // a screen reader repeats each change
  }

  draw(now) {
    if (now - this.drawnAt >= Page.FRAME_MS) {
      this.drawnAt = now;
      this.trace.draw(this.player?.heard ?? this.trace.latest);
    }
    requestAnimationFrame((next) => this.draw(next));
  }
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function modeButton([name, [lowHz, highHz]]) {
  const radio = element("input", { type: "radio", name: "mode", value: name });
  return element("label", {}, radio, name, element("small", { textContent: `${lowHz}–${highHz} Hz` }));
}

const page = new Page();
