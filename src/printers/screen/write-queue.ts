/** A write returns a promise only if its reader is behind. */
export type PendingWrite = Promise<void> | undefined;

/** A sequence makes writes that belong together, and yields what must settle before it goes on. */
export type WriteSequence = Iterator<PendingWrite, void>;

/** This limits how much an exiting process buffers for a reader that is stuck. */
const MOST_WRITES_AT_EXIT = 1000;

interface Turn {
  sequence: WriteSequence;
  done?: () => void;
  next?: Turn;
}

/** Keeps writes in order, and lets no other write into a sequence that is under way. */
export class WriteQueue {
  #first: Turn | undefined;
  #last: Turn | undefined;
  #resume: (() => void) | undefined;

  get isIdle(): boolean {
    return !this.#first;
  }

  get isPaused(): boolean {
    return this.#resume !== undefined;
  }

  /** Holds back all later writes while a command or a prompt has the terminal. */
  pause(): void {
    void this.run([new Promise<void>((resolve) => (this.#resume = resolve))].values());
  }

  resume(): void {
    this.#resume?.();
    this.#resume = undefined;
  }

  /** Returns whether nothing has been queued after this sequence. */
  endsWith(sequence: WriteSequence): boolean {
    return this.#last?.sequence === sequence;
  }

  /** Makes one write in its turn. If the reader is behind, only the caller waits, not the queue. */
  write(action: () => PendingWrite | void): PendingWrite {
    if (!this.#first) return action() ?? undefined;
    let waiting: PendingWrite;
    const next = () => {
      waiting = action() ?? undefined;
      return { done: true, value: undefined } as const;
    };
    return this.run({ next })?.then(() => waiting);
  }

  /** Returns a promise unless the sequence has finished at once. */
  run(sequence: WriteSequence): PendingWrite {
    const turn: Turn = { sequence };
    const previous = this.#last;
    this.#last = turn;
    if (previous) {
      previous.next = turn;
    } else {
      this.#first = turn;
      this.#advance();
    }
    return this.#first && new Promise((resolve) => (turn.done = resolve));
  }

  /** Writes what is queued without waiting for the reader. */
  flushAtExit(): void {
    for (let writes = 0; this.#first && writes < MOST_WRITES_AT_EXIT; writes++) {
      if (this.#first.sequence.next().done) this.#finish(this.#first);
    }
  }

  #advance(): void {
    while (this.#first) {
      const { done, value } = this.#first.sequence.next();
      if (done) this.#finish(this.#first);
      else if (value) return void value.then(() => this.#advance());
    }
  }

  #finish(turn: Turn): void {
    this.#first = turn.next;
    if (!turn.next) this.#last = undefined;
    turn.done?.();
  }
}
