import { formatSize, counted } from '../../model/text/words.js';
import { now } from '../../process/time.js';

const INTERVAL_MS = 250;
/** Reports a transfer's progress, at most a few times a second. */
export class TransferProgress {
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
    const share = total && ` of ${formatSize(total)} (${Math.floor((100 * this.#bytes) / total)}%)`;
    this.tell?.(formatSize(this.#bytes) + (share || ''));
  }

  finish(files: number): void {
    this.tell?.(`${counted(files, 'file')}, ${formatSize(this.#bytes)}`);
  }
}
