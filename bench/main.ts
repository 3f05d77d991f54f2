import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Arena } from './arena.js';
import { cacheHit } from './cases/cache-hit.js';
import { labelledLines } from './cases/labelled-lines.js';
import { manyTasks } from './cases/many-tasks.js';
import { memory } from './cases/memory.js';
import { noOp } from './cases/no-op.js';
import { planning } from './cases/planning.js';
import { tracedTsc } from './cases/traced-tsc.js';
import { viteHit } from './cases/vite-hit.js';

const CASES: Record<string, (arena: Arena) => void> = {
  'no-op': noOp,
  'many-tasks': manyTasks,
  'labelled-lines': labelledLines,
  'cache-hit': cacheHit,
  'traced-tsc': tracedTsc,
  'vite-hit': viteHit,
  memory,
  planning,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = names.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`No case "${unknown}". There are: ${Object.keys(CASES).join(', ')}.`);

const folder = mkdtempSync(join(tmpdir(), 'taskrunner-bench-'));
try {
  console.log(`Node.js ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
  const arena = new Arena(folder);
  for (const name of names) CASES[name]?.(arena);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
