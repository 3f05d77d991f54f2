import { formatSize, counted } from '../../model/text/words.js';
import { now } from '../../process/time.js';

const INTERVAL_MS = 250;

/** Reports a transfer's progress, at most a few times a second. */
export class TransferProgress {
  #bytes = 0;
  #reportedAt = now();

  constructor(
    private readonly report: ((text: string) => void) | undefined,
    private readonly totalBytes?: number,
  ) {}

  add(bytes: number): void {
    this.#bytes += bytes;
    if (now() - this.#reportedAt < INTERVAL_MS) return;
    this.#reportedAt = now();
    const { totalBytes: total } = this;
    const share = total && ` of ${formatSize(total)} (${Math.floor((100 * this.#bytes) / total)}%)`;
    this.report?.(formatSize(this.#bytes) + (share || ''));
  }

  finish(files: number): void {
    this.report?.(`${counted(files, 'file')}, ${formatSize(this.#bytes)}`);
  }
}
