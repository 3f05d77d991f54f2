/** Text that is still arriving, and a way to wait for a part of it. */
export class Transcript {
  text = '';
  #ended = false;
  #waiters: (() => void)[] = [];

  add(text: string): void {
    this.text += text;
    this.#wake();
  }

  end(): void {
    this.#ended = true;
    this.#wake();
  }

  /** Gives the match. Throws if the text ends without one. */
  async waitFor(wanted: string | RegExp): Promise<string[]> {
    for (;;) {
      const match =
        typeof wanted === 'string'
          ? this.text.includes(wanted) && [wanted]
          : wanted.exec(this.text);
      if (match) return match;
      if (this.#ended) throw new Error(`Ended without ${String(wanted)}:\n${this.text}`);
      await new Promise<void>((resolve) => this.#waiters.push(resolve));
    }
  }

  #wake(): void {
    for (const wake of this.#waiters.splice(0)) wake();
  }
}
