/** Limits how much work runs at once. */
export class Slots {
  #free: number;
  /** Work that has already begun gets a free slot before new work does. */
  readonly #returning = new Set<() => void>();
  readonly #waiting = new Set<() => void>();

  constructor(limit: number) {
    this.#free = limit;
  }

  async holding<Result>(work: (slot: Slot) => Promise<Result>, begun = false): Promise<Result> {
    await this.#take(begun);
    let lent = 0;
    let regained = Promise.resolve();
    const lend: Slot['lend'] = async (wait) => {
      if (lent++ === 0) void regained.then(() => this.#give());
      try {
        return await wait();
      } finally {
        if (--lent === 0) await (regained = regained.then(() => this.#take(true)));
      }
    };
    try {
      return await work({ lend });
    } finally {
      this.#give();
    }
  }

  #take(begun: boolean): Promise<void> | undefined {
    if (this.#free > 0) return void this.#free--;
    return new Promise((resolve) => (begun ? this.#returning : this.#waiting).add(resolve));
  }

  #give(): void {
    const queue = this.#returning.size > 0 ? this.#returning : this.#waiting;
    const [next] = queue;
    if (!next) return void this.#free++;
    queue.delete(next);
    next();
  }
}

export interface Slot {
  /** Frees the slot while its holder only waits. Branches that share a slot may lend it together. */
  lend: <Result>(wait: () => Promise<Result>) => Promise<Result>;
}

export const NO_SLOT: Slot = { lend: (wait) => wait() };
