import type { StreamName } from '../../model/command.js';
import type { Source } from '../../model/events.js';
import { now } from '../../process/time.js';
import { WaitingOutput } from './waiting-output.js';
import type { Piece } from '../lines/channel.js';
import type { Channels } from '../lines/channels.js';
import { LabelledChannel } from '../lines/labelled-channel.js';
import type { Waiting, WriteQueue } from '../page/write-queue.js';

const NEWLINE = 0x0a;

/** Long enough for the rest of a line that is on its way, short enough for a progress bar. */
const HALF_LINE_WAIT_MS = 100;

/** The `live` mode: output as it comes. */
export class LiveOutput {
  terminalIsTaken = false;
  readonly #waiting: WaitingOutput;
  /** Since when each half line has been waiting. Infinity while its source is held back. */
  readonly #halfLines = new Map<LabelledChannel, number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly queue: WriteQueue,
    private readonly channels: Channels,
  ) {
    this.#waiting = new WaitingOutput(queue, (piece) => this.#writeNow(piece));
  }

  write(source: Source, stream: StreamName, chunk: Buffer): Waiting {
    const channel = this.channels.live(source, stream);
    const piece = { channel, chunk };
    if (this.terminalIsTaken && this.#waiting.add(piece)) return undefined;
    return this.queue.write(() => this.#writeNow(piece));
  }

  endSource(source: Source): void {
    for (const channel of this.channels.liveOf(source)) void this.queue.write(() => channel.end());
  }

  /** Those that began before a time; by default, all. */
  showHalfLines(before = Infinity): void {
    void this.queue.write(() => {
      for (const [channel, since] of this.#halfLines) {
        if (since > before) continue;
        this.#halfLines.delete(channel);
        void channel.showHalfLine();
      }
    });
  }

  #writeNow({ channel, chunk }: Piece): Waiting {
    const waiting = channel.write(chunk);
    if (!(channel instanceof LabelledChannel)) return waiting;
    if (!channel.holdsHalfLine) {
      this.#halfLines.delete(channel);
    } else if (waiting) {
      this.#halfLines.set(channel, Infinity);
      void waiting.then(() => this.#startWait(channel));
    } else if (!this.#halfLines.has(channel) || chunk.includes(NEWLINE)) {
      this.#startWait(channel);
    }
    return waiting;
  }

  #startWait(channel: LabelledChannel): void {
    this.#halfLines.set(channel, now());
    this.#timer ??= setInterval(() => this.#check(), HALF_LINE_WAIT_MS / 4).unref();
  }

  #check(): void {
    if (this.#halfLines.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
      return;
    }
    const before = now() - HALF_LINE_WAIT_MS;
    // After a stall, the rest of a line is in its pipe already, and is read before this runs.
    setImmediate(() => this.queue.isIdle && this.showHalfLines(before));
  }
}
