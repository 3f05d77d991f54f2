/** A promise when there is something to wait for. */
export type Waiting = Promise<void> | undefined;

/** Writes that belong together. It yields whatever must settle before it goes on. */
export type Job = Iterator<Waiting, void>;

/** Bounds what a stuck reader can make a dying process buffer. */
const MOST_WRITES_AT_EXIT = 1000;

interface Turn {
  job: Job;
  done?: () => void;
  next?: Turn;
}

/** Keeps writes in order, and everything else out of a job that is under way. */
export class WriteQueue {
  #first: Turn | undefined;
  #last: Turn | undefined;

  get isIdle(): boolean {
    return !this.#first;
  }

  /** Whether nothing has been queued after this job. */
  endsWith(job: Job): boolean {
    return this.#last?.job === job;
  }

  /** Makes one write in its turn. Its wait for the reader holds back the caller alone. */
  write(action: () => Waiting | void): Waiting {
    if (!this.#first) return action() ?? undefined;
    let waiting: Waiting;
    const next = () => {
      waiting = action() ?? undefined;
      return { done: true, value: undefined } as const;
    };
    return this.run({ next })?.then(() => waiting);
  }

  /** Gives a promise unless the job was over at once. */
  run(job: Job): Waiting {
    const turn: Turn = { job };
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

  /** For an exit that can't wait: writes what is queued without regard for the reader. */
  rush(): void {
    for (let writes = 0; this.#first && writes < MOST_WRITES_AT_EXIT; writes++) {
      if (this.#first.job.next().done) this.#finish(this.#first);
    }
  }

  #advance(): void {
    while (this.#first) {
      const { done, value } = this.#first.job.next();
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
