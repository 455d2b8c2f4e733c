// The viewer's page: the stream of the server that it comes from, or a file.

import {byId, setText} from "./dom.js";
import {Panel} from "./panel.js";
import {TpcVideo} from "./tpc-video.js";

/** @import {FrameDetail, State} from "../player/messages.js" */

// In milliseconds.
const IDLE_AFTER = 3000;
const NOTE_TIME = 8000;

/** @type {Partial<Record<State, [string, string]>>} */
const LIVE_WORDS = {
  "connecting": ["Connecting…", ""],
  "waiting": ["Waiting for the picture…", "The server is there, and has nothing to show yet."],
  "ended": ["The stream has ended", "It will play again here if it comes back."],
  "full": ["Too many viewers", "This page will join as soon as there is room."],
  "wrong-token": ["Wrong token", "This link lacks the stream's token, or has an old one. Ask for a new link."],
};

const video = byId("video", TpcVideo);
const stage = byId("stage");
const seek = byId("seek", HTMLInputElement);
const cut = byId("cut", HTMLInputElement);
const chooser = byId("chooser", HTMLInputElement);
const panel = new Panel(video);
let isFile = false;
let toldCause = "";
let idleTimer = 0;
let noteTimer = 0;

/** @param {string} text */
function note(text) {
  setText("note", text);
  byId("note").hidden = !text;
  clearTimeout(noteTimer);
  noteTimer = setTimeout(() => byId("note").hidden = true, NOTE_TIME);
}

/** @param {string} phrase */
const sentence = (phrase) => `${phrase.charAt(0).toUpperCase()}${phrase.slice(1)}.`;

/** @param {number} seconds */
const clock = (seconds) => `${Math.floor(seconds / 60)}:${(Math.floor(10 * (seconds % 60)) / 10).toFixed(1).padStart(4, "0")}`;

/** @param {number} bytes */
const sizeText = (bytes) => bytes < 1000 ? `${bytes} B` : `${(bytes / 1000).toFixed(bytes < 1e5 ? 1 : 0)} kB`;

/** @returns {[string, string] | undefined} */
function words() {
  if (video.state === "error") return [isFile ? "This file cannot be played" : "This stream cannot be played", sentence(video.cause)];
  if (isFile) return video.state === "connecting" ? ["Opening…", ""] : undefined;
  return LIVE_WORDS[video.state];
}

function update() {
  const [headline, advice] = words() ?? ["", ""];
  byId("status").hidden = !headline;
  setText("headline", headline);
  setText("advice", advice);
  if (video.state !== "error" && video.cause && video.cause !== toldCause)
    note(`This file is damaged (${video.cause}). What can be read is shown.`);
  toldCause = video.cause;

  const play = byId("play");
  play.classList.toggle("is-on", !video.paused);
  play.setAttribute("aria-label", video.paused ? "Play" : "Pause");
  play.title = `${video.paused ? "Play" : "Pause"} (K)`;
  const sound = byId("sound");
  sound.hidden = !video.hasSound;
  sound.classList.toggle("is-on", !video.muted);
  sound.setAttribute("aria-pressed", String(!video.muted));
  setText("sound-label", !video.canPlaySound ? "Sound needs https" : video.muted ? "Tap for sound" : "Sound");
  byId("live").hidden = isFile || video.state !== "playing";
  byId("back").hidden = !isFile;
  byId("file-controls").hidden = !isFile || !(video.duration > 0);
  seek.max = String(isFile && video.duration > 0 ? video.duration : 0);
  wake();
}

/** @param {FrameDetail} frame */
function showFilePosition({time, bytes, cuts = [], step = 0}) {
  if (!seek.matches(":active")) seek.value = String(time);
  const position = `${clock(time)} / ${clock(video.duration)}`;
  setText("time", position);
  seek.setAttribute("aria-valuetext", position);
  cut.max = String(cuts.length - 1);
  if (!cut.matches(":active")) cut.value = String(step);
  const size = `${step + 1} of ${cuts.length} · ${sizeText(bytes)} · ${Math.ceil(100 * bytes / cuts[cuts.length - 1])}%`;
  setText("cut-size", size);
  cut.setAttribute("aria-valuetext", size);
}

// The controls get out of the way of a picture that plays.
function wake() {
  stage.classList.remove("idle");
  clearTimeout(idleTimer);
  idleTimer = setTimeout(() => stage.classList.toggle("idle", video.state === "playing"), IDLE_AFTER);
}

/** @param {File} [file] Without one, the live stream. */
function open(file) {
  if (isFile) URL.revokeObjectURL(video.src);
  isFile = file !== undefined;
  const stream = new URL("stream", location.href);
  stream.protocol = location.protocol === "https:" ? "wss:" : "ws:";
  stream.search = location.search;
  document.title = file?.name ?? "Live video";
  setText("name", file?.name ?? "");
  note("");
  panel.clear();
  video.play();
  video.src = file ? URL.createObjectURL(file) : stream.href;
  update();
}

function togglePlay() {
  if (video.paused) video.play(); else video.pause();
  update();
}

function toggleSound() {
  if (!video.canPlaySound)
    note("This browser plays the sound only on localhost or over https. For https, give tpwebsink a tls-certificate.");
  video.muted = !video.muted;
}

function toggleFullScreen() {
  (document.fullscreenElement ? document.exitFullscreen() : stage.requestFullscreen?.())?.catch(() => {});
}

/** @param {number} seconds */
function skip(seconds) {
  video.currentTime = Math.min(Math.max(video.currentTime + seconds, 0), video.duration);
}

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  " ": togglePlay,
  "k": togglePlay,
  "m": toggleSound,
  "f": toggleFullScreen,
  "i": () => panel.toggle(),
  "o": () => chooser.click(),
  "arrowleft": () => skip(-1),
  "arrowright": () => skip(1),
  "arrowdown": () => video.cut(cut.valueAsNumber - 1),
  "arrowup": () => video.cut(cut.valueAsNumber + 1),
};

addEventListener("keydown", (event) => {
  wake();
  const key = event.key.toLowerCase();
  // A button or a slider that has the focus keeps its own keys.
  const taken = key === " " ? event.target instanceof HTMLButtonElement : key.startsWith("arrow") && event.target instanceof HTMLInputElement;
  if (taken || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(KEYS, key)) return;
  event.preventDefault();
  KEYS[key]?.();
});
for (const type of ["pointermove", "pointerdown", "focusin"]) stage.addEventListener(type, wake);

byId("play").onclick = togglePlay;
byId("sound").onclick = toggleSound;
byId("figures").onclick = () => panel.toggle();
byId("full").onclick = video.ondblclick = toggleFullScreen;
byId("full").hidden = !document.fullscreenEnabled;
byId("open").onclick = () => chooser.click();
byId("back").onclick = () => open();
seek.oninput = () => video.currentTime = seek.valueAsNumber;
cut.oninput = () => video.cut(cut.valueAsNumber);
chooser.onchange = () => {
  if (chooser.files?.length) open(chooser.files[0]);
  chooser.value = "";
};

addEventListener("dragover", (event) => {
  event.preventDefault();
  byId("drop").hidden = false;
});
addEventListener("dragleave", (event) => byId("drop").hidden = event.relatedTarget === null);
addEventListener("drop", (event) => {
  event.preventDefault();
  byId("drop").hidden = true;
  if (event.dataTransfer?.files.length) open(event.dataTransfer.files[0]);
});

for (const type of ["statechange", "volumechange"]) video.addEventListener(type, update);
video.addEventListener("frame", (event) => {
  if (isFile) showFilePosition(/** @type {CustomEvent<FrameDetail>} */ (event).detail);
});
open();
