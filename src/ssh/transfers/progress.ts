import { formatSize, counted } from '../../model/text/words.js';
import { now } from '../../process/time.js';

const INTERVAL_MS = 250;

/** Reports a transfer's progress, at most a few times a second. */
export function trackProgress(report: ((text: string) => void) | undefined, total?: number) {
  let bytes = 0;
  let reportedAt = now();
  return {
    add(more: number): void {
      bytes += more;
      if (now() - reportedAt < INTERVAL_MS) return;
      reportedAt = now();
      const share = total ? ` of ${formatSize(total)} (${Math.floor((100 * bytes) / total)}%)` : '';
      report?.(formatSize(bytes) + share);
    },
    finish: (files: number) => report?.(`${counted(files, 'file')}, ${formatSize(bytes)}`),
  };
}
