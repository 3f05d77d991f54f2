/**
 * A trace doesn't show who wrote a file last. If two tasks write the same one at the same time,
 * neither may keep an entry, although the first to end has stored its own by then.
 */
export class Neighbour {
  readonly #others: Set<Neighbour>;
  readonly #ended: Promise<void>;
  #end = () => {};
  #written: ReadonlySet<string> = new Set();
  /** Another task wrote one of this task's files. This says which. */
  clash: string | undefined;

  /** `running` holds the traced tasks of a run that have started and not ended. */
  constructor(
    private readonly running: Set<Neighbour>,
    private readonly name: string,
    private readonly withdraw: () => void,
  ) {
    this.#ended = new Promise((resolve) => (this.#end = resolve));
    this.#others = new Set(running);
    for (const other of running) other.#others.add(this);
    running.add(this);
  }

  /** The paths are absolute. */
  noteWritten(files: readonly string[]): void {
    this.#written = new Set(files);
    for (const other of this.#others) {
      const file = files.find((each) => other.#written.has(each));
      if (file === undefined) continue;
      this.clash = `${other.name} wrote ${file} at the same time`;
      other.clash = `${this.name} wrote ${file} at the same time`;
      other.withdraw();
    }
  }

  end(): void {
    this.running.delete(this);
    this.#end();
  }

  /** An upload can't be taken back, so it waits until no clash can come to light. */
  async whenSafe(action: () => void): Promise<void> {
    await Promise.all([...this.#others].map((other) => other.#ended));
    if (this.clash === undefined) action();
  }
}
