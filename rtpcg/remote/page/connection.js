// Stays joined to the host. It never sends anything.
"use strict";

class Connection {
  static HEADER_BYTES = 12;
  static SILENCE_MS = 5000; // the host says something at least every two seconds
  static RETRY_MS = [250, 500, 1000, 2000, 4000];

  /** `on` has sound(position, samples), lost(tries), and a method for each type of message. */
  constructor(url, on) {
    Object.assign(this, { url, on, tries: 0 });
    this.join();
  }

  join() {
    this.socket = new WebSocket(this.url);
    this.socket.binaryType = "arraybuffer";
    this.socket.onmessage = ({ data }) => this.take(data);
    this.socket.onclose = () => this.rejoin();
    this.after(2 * Connection.SILENCE_MS, () => this.rejoin());
  }

  take(data) {
    this.after(Connection.SILENCE_MS, () => this.rejoin());
    if (typeof data !== "string") {
      const header = new DataView(data), step = header.getFloat32(8, true);
      const samples = Float32Array.from(new Int16Array(data, Connection.HEADER_BYTES), (value) => value * step);
      this.on.sound(header.getFloat64(0, true), samples);
      return;
    }
    const message = JSON.parse(data);
    this.tries = 0;
    if (message.type === "ended" || message.type === "full") this.leave();
    if (message.type === "full") this.retry(Connection.RETRY_MS.length);
    this.on[message.type]?.(message);
  }

  rejoin() {
    this.leave();
    this.on.lost(this.tries);
    this.retry(this.tries++);
  }

  retry(tries) {
    const waitMs = Connection.RETRY_MS[Math.min(tries, Connection.RETRY_MS.length - 1)];
    this.after(waitMs * (1 + Math.random() / 2), () => this.join()); // so that a class does not come back all at once
  }

  leave() {
    clearTimeout(this.timer);
    this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
  }

  after(waitMs, act) {
    clearTimeout(this.timer);
    this.timer = setTimeout(act, waitMs);
  }
}
