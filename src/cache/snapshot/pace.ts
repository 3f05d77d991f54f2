const TURN_MS = 25;

/**
 * Files are read with blocking calls, which cost a fraction of the others. Resting now and then
 * lets other tasks' output and an interrupt through.
 */
export class Pace {
  #turnEnds = Date.now() + TURN_MS;

  constructor(readonly signal?: AbortSignal) {}

  isDue(): boolean {
    return Date.now() >= this.#turnEnds;
  }

  async rest(): Promise<void> {
    await new Promise(setImmediate);
    this.signal?.throwIfAborted();
    this.#turnEnds = Date.now() + TURN_MS;
  }
}
