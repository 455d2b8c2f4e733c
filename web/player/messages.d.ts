// What the element and its worker tell each other.

export type State = "idle" | "connecting" | "waiting" | "playing" | "paused" | "ended" | "full" | "wrong-token" | "error";

export type Command =
  | {type: "open", decoder: string | ArrayBuffer, source: string}
  | {type: "run", on: boolean}
  | {type: "seek", time: number}
  | {type: "cut", step: number}
  | {type: "sound", on: boolean}
  | {type: "shown", pixels: ArrayBuffer};

export interface FrameDetail {
  bytes: number;  // Of the frame, or of its cut.
  decodeTime: number;  // In milliseconds.
  time: number;  // In seconds of the stream.
  delay?: number;  // Live only: milliseconds from capture until a recent picture was decoded.
  cuts?: number[];  // Files only: the bytes at which its head and each bit plane end, and which of those is on show.
  step?: number;
}

export interface Picture {
  type: "picture";
  pixels: ArrayBuffer;
  width: number;
  height: number;
  pixelAspect: number;
  detail: FrameDetail;
  senderTime?: number;
}

export type Report =
  | Picture
  | {type: "decoder", bytes: ArrayBuffer}
  | {type: "state", state: State, cause?: string}
  | {type: "damage", cause: string}
  | {type: "duration", seconds: number}
  | {type: "has-sound", has: boolean}
  | {type: "sound", packet: ArrayBuffer, channels: number, senderTime: number};
