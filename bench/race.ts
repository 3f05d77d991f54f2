import { readFileSync } from 'node:fs';
import type { Arena } from './arena.js';

const WARM_UP_ROUNDS = 2;

export interface Contestant {
  name: string;
  argv: readonly string[];
  cwd: string;
  /** This is called before each run, and is not timed. */
  prepare?: () => void;
  /** Whether the run really did the work. */
  didTheWork: (run: ReturnType<Arena['run']>) => boolean;
}

/** Times the contestants in turns, and prints each median beside that of the first. */
export function race(arena: Arena, title: string, rounds: number, contestants: Contestant[]): void {
  const times = new Map(contestants.map((contestant) => [contestant, [] as number[]]));
  const before = processorTimes();
  for (let round = 0; round < WARM_UP_ROUNDS + rounds; round++) {
    // Who runs after whom changes from round to round.
    const first = round % contestants.length;
    for (const contestant of [...contestants.slice(first), ...contestants.slice(0, first)]) {
      contestant.prepare?.();
      const run = arena.run(contestant.argv, contestant.cwd);
      if (!contestant.didTheWork(run)) {
        throw new Error(`${contestant.name} did not do the work of "${title}":\n${run.stderr()}`);
      }
      if (round >= WARM_UP_ROUNDS) times.get(contestant)?.push(run.ms);
    }
  }
  const medians = [...times.values()].map(median);
  const after = processorTimes();
  const stolen = Math.round((100 * (after.stolen - before.stolen)) / (after.all - before.all));
  console.log(`\n${title} (median of ${rounds}; the host took ${stolen} % of the processors)`);
  for (const [index, { name }] of contestants.entries()) {
    const ms = medians[index] ?? NaN;
    const ratio = (ms / (medians[0] ?? NaN)).toFixed(2);
    console.log(`  ${name.padEnd(36)}${ms.toFixed(0).padStart(7)} ms  ${ratio} ×`);
  }
}

/** A virtual machine that is often kept waiting distorts every figure. See proc_stat(5). */
function processorTimes(): { all: number; stolen: number } {
  const times = readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  return { all: times.reduce((sum, time) => sum + time), stolen: times[7] ?? 0 };
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN;
}

export function prints(text: string): Contestant['didTheWork'] {
  return (run) => run.stdout().includes(text);
}
