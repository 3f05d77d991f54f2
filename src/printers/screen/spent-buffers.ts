import { attempt } from '../../model/attempt.js';

const MIB = 1024 * 1024;

/** This many bytes pass between collections. A chunk that outlives two of them is kept until a full one. */
const SHORT_ROUND = 2 * MIB;
const LONG_ROUND = 12 * MIB;
/** More than this, beyond a round's own chunks, means that something holds on to them for a while. */
const MOST_SURVIVING = 6 * MIB;

type Collect = (options: { type: 'minor' }) => void;

let bytes = 0;
let round = SHORT_ROUND;
let collect: Collect | undefined;
let loading: Promise<void> | undefined;

/**
 * Counts a chunk that will soon be garbage, and collects young garbage after each round. Left to
 * itself, V8 lets 32 MiB of dead buffers pile up: 100 MB of labelled lines then peak at 97 MB of
 * memory instead of 66 MB. The CPU time is the same either way.
 */
export function countSpent(chunk: Buffer): void {
  bytes += chunk.length;
  if (bytes < round) return;
  if (collect) {
    // This reads /proc, which takes a free file descriptor.
    const inUse = attempt(() => process.memoryUsage().arrayBuffers) ?? Infinity;
    if (inUse - bytes > MOST_SURVIVING) round = LONG_ROUND;
    collect({ type: 'minor' });
  }
  loading ??= loadCollector();
  bytes = 0;
}

async function loadCollector(): Promise<void> {
  const [v8, vm] = await Promise.all([import('node:v8'), import('node:vm')]);
  // Only a context that is made while the flag is on has `gc`, so the user's code never sees it.
  if (!globalThis.gc) v8.setFlagsFromString('--expose-gc');
  collect = vm.runInNewContext('globalThis.gc') as Collect | undefined;
  if (!globalThis.gc) v8.setFlagsFromString('--no-expose-gc');
}
