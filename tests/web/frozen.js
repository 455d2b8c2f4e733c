// Decodes frozen streams with the WebAssembly decoder, in a page that is served from the top of the project.

import {Decoder} from "/web/player/decoder.js";

const TABLE = Array.from({length: 256}, (_, crc) => {
  for (let bit = 0; bit < 8; ++bit) crc = crc >>> 1 ^ (crc & 1 ? 0x82F63B78 : 0);
  return crc;
});

const crc32c = (bytes) => ~bytes.reduce((crc, byte) => crc >>> 8 ^ TABLE[(crc ^ byte) & 0xFF], ~0) >>> 0;

// For each file, the checksums of its pictures.
export async function checksums(decoderUrl, folder, names) {
  const module = await WebAssembly.compileStreaming(fetch(decoderUrl));
  const found = {};
  for (const name of names) {
    const file = new Uint8Array(await (await fetch(`/tests/streams/${folder}/${name}`)).arrayBuffer());
    const decoder = new Decoder(module);
    const frames = [...decoder.parse(file), ...decoder.parse(new Uint8Array())];
    found[name] = frames.map(({offset, size}) => crc32c(decoder.samples(decoder.decode(file.subarray(offset, offset + size), 0, true))));
  }
  return found;
}
