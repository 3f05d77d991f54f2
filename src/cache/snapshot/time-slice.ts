const SLICE_MS = 25;

/**
 * The cache reads files with blocking calls, which are much faster than asynchronous ones. It
 * pauses after each time slice, so that the output of other tasks and interrupts get through.
 */
export class TimeSlice {
  #endsAt = Date.now() + SLICE_MS;

  constructor(readonly signal?: AbortSignal) {}

  isOver(): boolean {
    return Date.now() >= this.#endsAt;
  }

  async pause(): Promise<void> {
    await new Promise(setImmediate);
    this.signal?.throwIfAborted();
    this.#endsAt = Date.now() + SLICE_MS;
  }
}
