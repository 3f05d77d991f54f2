const BYTES_BETWEEN_COLLECTIONS = 12 * 1024 * 1024;

type Collect = (options: { type: 'minor' }) => void;

let bytes = 0;
let collect: Collect | undefined;
let loading: Promise<void> | undefined;

/**
 * Counts a chunk that will soon be garbage. Left to itself, V8 lets 32 MiB of dead buffers pile up,
 * which is a third of all the memory of a run that prints much.
 */
export function countSpent(chunk: Buffer): void {
  bytes += chunk.length;
  if (bytes < BYTES_BETWEEN_COLLECTIONS) return;
  bytes = 0;
  if (collect) collect({ type: 'minor' });
  else loading ??= loadCollector();
}

async function loadCollector(): Promise<void> {
  // Once glibc has freed a block this large, it keeps what a collection frees for the next chunks,
  // where it would give those pages back and fault each in again. See M_MMAP_THRESHOLD in mallopt(3).
  Buffer.allocUnsafeSlow(BYTES_BETWEEN_COLLECTIONS);
  const [v8, vm] = await Promise.all([import('node:v8'), import('node:vm')]);
  // Only a context that is made while the flag is on has `gc`, so the user's code never sees it.
  if (!globalThis.gc) v8.setFlagsFromString('--expose-gc');
  collect = vm.runInNewContext('globalThis.gc') as Collect | undefined;
  if (!globalThis.gc) v8.setFlagsFromString('--no-expose-gc');
}
