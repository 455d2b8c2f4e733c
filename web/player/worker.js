// The worker of one <tpc-video>, for one source.

import {causeOf, Decoder} from "./decoder.js";
import {FileSource} from "./file_source.js";
import {LiveSource} from "./live_source.js";
import {Screen} from "./screen.js";

/** @import {Command} from "./messages.js" */

const output = new Screen();
/** @type {LiveSource | FileSource | null} */
let source = null;

const RETRY = 2000;  // In milliseconds.

/**
 * @param {string} url
 * @param {boolean} patient It waits for a server that does not answer.
 */
async function fetchDecoder(url, patient) {
  let response;
  while (!(response = await fetch(url).catch(() => null)) && patient) await new Promise((go) => setTimeout(go, RETRY));
  if (!response?.ok) throw new Error("the decoder cannot be loaded");
  const bytes = await response.arrayBuffer();
  output.tell({type: "decoder", bytes});
  return bytes;
}

/** @param {ArrayBuffer} bytes */
async function compileDecoder(bytes) {
  const module = await WebAssembly.compile(bytes).catch(() => null);
  if (!module) throw new Error("this browser cannot run the decoder, which needs WebAssembly with SIMD");
  return new Decoder(module);
}

/** @param {Command} command */
async function obey(command) {
  if (command.type === "open") {
    const live = /^wss?:/i.test(command.source);
    const decoder = await compileDecoder(
        typeof command.decoder === "string" ? await fetchDecoder(command.decoder, live) : command.decoder);
    const opened = live ? new LiveSource(command.source, decoder, output) : new FileSource(decoder, output);
    if (opened instanceof FileSource) await opened.load(command.source);
    source = opened;
  } else if (command.type === "run") {
    source?.run(command.on);
  } else if (command.type === "shown") {
    output.noteShown(command.pixels);
  } else if (command.type === "sound") {
    output.withSound = command.on;
    if (source instanceof LiveSource) source.askForSound();
  } else if (source instanceof FileSource) {
    if (command.type === "seek") source.seek(command.time);
    if (command.type === "cut") source.cut(command.step);
  }
}

// Each command waits for the one before.
let commands = Promise.resolve();
onmessage = ({data}) => {
  commands = commands.then(() => obey(data)).catch((error) => {
    output.tell({type: "state", state: "error", cause: causeOf(error)});
  });
};
