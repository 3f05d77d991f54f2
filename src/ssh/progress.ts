import { now } from '../process/time.js';

const INTERVAL_MS = 250;
const UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

/** Tells how far a transfer is, a few times a second at most. */
export class Progress {
  #bytes = 0;
  #toldAt = now();

  constructor(
    private readonly tell: ((text: string) => void) | undefined,
    private readonly totalBytes?: number,
  ) {}

  add(bytes: number): void {
    this.#bytes += bytes;
    if (now() - this.#toldAt < INTERVAL_MS) return;
    this.#toldAt = now();
    const { totalBytes: total } = this;
    const share =
      total && ` of ${formatBytes(total)} (${Math.floor((100 * this.#bytes) / total)}%)`;
    this.tell?.(formatBytes(this.#bytes) + (share || ''));
  }

  finish(files: number): void {
    this.tell?.(`${files} ${files === 1 ? 'file' : 'files'}, ${formatBytes(this.#bytes)}`);
  }
}

function formatBytes(bytes: number): string {
  let [amount, unit] = [bytes, 0];
  for (; amount >= 999.5 && unit < UNITS.length - 1; unit++) amount /= 1000;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[unit]}`;
}
