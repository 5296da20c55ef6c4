// Adds the listening modes and a cursor. Without this, each site still plays.
"use strict";

const BUTTERWORTH_Q = [0.5412, 1.3066]; // of fourth order, as in rtpcg's own headphones
const players = [...document.querySelectorAll("audio")];
const modes = document.getElementById("modes");
let context, filters, organBand = players[0]?.dataset.band;

function tune(glideS = 0.015) {
  for (const label of modes.children) label.classList.toggle("chosen", label.control.checked);
  const [lowHz, highHz] = modes.querySelector(":checked").value.split(" ").map(Number);
  for (const filter of filters ?? []) {
    filter.frequency.setTargetAtTime(filter.type === "highpass" ? lowHz : highHz, context.currentTime, glideS);
  }
}

function connect() {
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's silent switch mutes it
  context = new AudioContext();
  filters = ["highpass", "lowpass"].flatMap((type) =>
    BUTTERWORTH_Q.map((q) => new BiquadFilterNode(context, { type, Q: 20 * Math.log10(q) })),
  );
  [...filters, context.destination].reduce((from, to) => from.connect(to));
  for (const player of players) context.createMediaElementSource(player).connect(filters[0]);
  tune(0);
}

function follow(player, strip) {
  const cursor = strip.querySelector(".cursor"), zero = Number(strip.dataset.zero), speed = Number(strip.dataset.speed);
  // The strip leaves out the silences that are played in the place of lost sound. Each is [its time on the strip, length].
  const silences = JSON.parse(strip.dataset.silences ?? "[]");
  const onStrip = (played) => silences.reduce((time, [at, length]) => (time > at ? Math.max(time - length, at) : time), played);
  const inPlayer = (time) => silences.reduce((played, [at, length]) => played + (at < time ? length : 0), time);
  let frame;
  function move() {
    const x = zero + onStrip(player.currentTime) * speed;
    cursor.hidden = false;
    cursor.style.left = `${x}px`;
    if (x < strip.scrollLeft || x > strip.scrollLeft + strip.clientWidth) strip.scrollLeft = x - zero;
    cancelAnimationFrame(frame);
    if (!player.paused) frame = requestAnimationFrame(move);
  }
  player.addEventListener("play", move);
  player.addEventListener("seeking", move);
  strip.firstElementChild.addEventListener("click", ({ clientX, currentTarget }) => {
    player.currentTime = inPlayer(Math.max((clientX - currentTarget.getBoundingClientRect().left - zero) / speed, 0));
  });
}

for (const player of players) {
  // Some browsers neither filter nor seek in a data: address.
  const bytes = Uint8Array.from(atob(player.src.split(",")[1]), (char) => char.charCodeAt(0));
  player.src = URL.createObjectURL(new Blob([bytes], { type: "audio/wav" }));
  player.addEventListener("play", () => {
    if (player.dataset.band !== organBand) { // a heart's band would hide a wheeze
      organBand = player.dataset.band;
      modes.querySelector(`[value="${organBand}"]`).checked = true;
      tune();
    }
    if (!context) connect();
    context.resume();
    for (const other of players) if (other !== player) other.pause();
  });
  const strip = player.parentElement.querySelector(".strip");
  if (strip) follow(player, strip);
}
if (modes) {
  modes.hidden = false;
  modes.addEventListener("change", () => tune());
  tune();
}
