import type { StreamName } from '../model/command.js';
import type { Source } from '../model/events.js';
import type { Channels } from './channels.js';
import { LabelledChannel } from './labelled-channel.js';
import type { Waiting, WriteQueue } from './write-queue.js';

/** Long enough for the rest of a line that is on its way, short enough for a progress bar. */
const HALF_LINE_WAIT_MS = 100;

/** The `live` mode: output as it comes. */
export class LiveOutput {
  /** The channels that may hold a half line. */
  readonly #timers = new Map<LabelledChannel, NodeJS.Timeout | undefined>();

  constructor(
    private readonly queue: WriteQueue,
    private readonly channels: Channels,
  ) {}

  write(source: Source, stream: StreamName, chunk: Buffer): Waiting {
    const channel = this.channels.live(source, stream);
    if (!(channel instanceof LabelledChannel)) return this.queue.write(() => channel.write(chunk));
    return this.queue.write(() => {
      const waiting = channel.write(chunk);
      // The wait starts anew with each line, and doesn't run while the source is held back.
      if (chunk.includes(0x0a)) this.#cancel(channel);
      if (!waiting) return this.#showSoon(channel);
      this.#cancel(channel);
      this.#timers.set(channel, undefined);
      return waiting.then(() => this.#showSoon(channel));
    });
  }

  endSource(source: Source): void {
    for (const channel of this.channels.liveOf(source)) {
      void this.queue.write(() => {
        if (channel instanceof LabelledChannel) this.#cancel(channel);
        channel.end();
      });
    }
  }

  showHalfLines(): void {
    void this.queue.write(() => {
      for (const channel of [...this.#timers.keys()]) this.#show(channel);
    });
  }

  #showSoon(channel: LabelledChannel): void {
    if (!channel.holdsHalfLine) return this.#cancel(channel);
    if (this.#timers.get(channel)) return;
    const timer = setTimeout(() => {
      // After a stall, the rest of the line is in the pipe already, and is read before this runs.
      setImmediate(() => {
        if (this.#timers.get(channel) === timer) void this.queue.write(() => this.#show(channel));
      });
    }, HALF_LINE_WAIT_MS);
    this.#timers.set(channel, timer.unref());
  }

  #show(channel: LabelledChannel): void {
    this.#cancel(channel);
    void channel.showHalfLine();
  }

  #cancel(channel: LabelledChannel): void {
    clearTimeout(this.#timers.get(channel));
    this.#timers.delete(channel);
  }
}
