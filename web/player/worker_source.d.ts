// web/bundle.py puts the text of the worker's files here.
export const workerSource: string;
