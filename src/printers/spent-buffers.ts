const BYTES_BETWEEN_COLLECTIONS = 2 * 1024 * 1024;
const LARGE_BLOCK_BYTES = 12 * 1024 * 1024;

type Collect = (options: { type: 'minor' }) => void;

let bytes = 0;
let collect: Collect | undefined;
let loading: Promise<void> | undefined;

/**
 * Counts a chunk that will soon be garbage. Left to itself, V8 lets 32 MiB of dead buffers pile up,
 * each in pages of its own. Faulting those in takes longer than labelling what they hold.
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
  Buffer.allocUnsafeSlow(LARGE_BLOCK_BYTES);
  const [v8, vm] = await Promise.all([import('node:v8'), import('node:vm')]);
  // Only a context that is made while the flag is on has `gc`, so the user's code never sees it.
  if (!globalThis.gc) v8.setFlagsFromString('--expose-gc');
  collect = vm.runInNewContext('globalThis.gc') as Collect | undefined;
  if (!globalThis.gc) v8.setFlagsFromString('--no-expose-gc');
}
