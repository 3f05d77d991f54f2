import { Readable } from 'node:stream';
import { type Deferred, deferred } from '../../model/deferred.js';
import { Spool } from './spool.js';

const SPOOLED_BYTES = 256 * 1024 * 1024;

/**
 * Buffers a process's output for the stream on its handle. The process keeps running even if the
 * reader is late, is busy writing to it, or never comes.
 */
export class Backlog {
  readonly #spool: Spool;
  #stream: Readable | undefined;
  #wanted = false;
  #ended = false;
  #lost = false;
  #room: Deferred | undefined;

  constructor(
    spooled: boolean,
    private readonly onReaderGone: () => void,
  ) {
    this.#spool = new Spool(spooled ? SPOOLED_BYTES : 0);
  }

  get isClaimed(): boolean {
    return this.#stream !== undefined;
  }

  get stream(): Readable {
    if (this.#lost) {
      throw new Error('More than 256 MiB of output came before anything read it. Read it sooner.');
    }
    return (this.#stream ??= new Readable({
      read: () => {
        this.#wanted = true;
        this.#feed();
      },
      destroy: (error, done) => {
        this.#spool.clear();
        this.#makeRoom();
        if (!this.#ended) this.onReaderGone();
        done(error);
      },
    }));
  }

  push(chunk: Buffer): Promise<void> | undefined {
    if (this.#lost || this.#stream?.destroyed) return undefined;
    this.#spool.push(chunk);
    this.#feed();
    if (!this.#spool.isFull) return undefined;
    if (!this.#stream) {
      this.#lost = true;
      this.#spool.clear();
      return undefined;
    }
    return (this.#room ??= deferred()).promise;
  }

  end(): void {
    this.#ended = true;
    this.#feed();
  }

  #feed(): void {
    while (this.#wanted && this.#stream) {
      const chunk = this.#spool.shift();
      if (!chunk && !this.#ended) break;
      this.#wanted = false;
      if (this.#stream.push(chunk ?? null)) this.#wanted = chunk !== undefined;
    }
    if (!this.#spool.isFull) this.#makeRoom();
  }

  #makeRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
  }
}
