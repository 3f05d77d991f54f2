import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Arena, TASKRUNNER } from '../arena.js';

const BYTES = 1_000_000_000;

const OUTPUTS = {
  lines: `yes ${'x'.repeat(99)} | head -c ${BYTES}`,
  'no newline': `head -c ${BYTES} /dev/zero`,
};

/** It starts late, and then rests after every 2 MB. */
const SLOW_READER = `const fs = require('fs'), buffer = Buffer.alloc(65536);
  const rest = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  let total = 0, since = 0;
  rest(2000);
  for (let length; (length = fs.readSync(0, buffer)) > 0; total += length) {
    if ((since += length) > 2e6) rest(10), (since = 0);
  }
  console.log(total);`;

export function memory(arena: Arena): void {
  console.log('\n1 GB of output beside another task, into a slow reader (peak resident memory)');
  for (const [kind, flood] of Object.entries(OUTPUTS)) {
    const cwd = arena.project('memory', {
      // It fails, so that on-error has something to replay.
      'taskrunner.config.json': { tasks: { flood: `${flood}; exit 7`, other: 'true' } },
      'reader.cjs': SLOW_READER,
      'peak.cjs': `process.on('exit', () => require('fs').writeFileSync('peak', '' + process.resourceUsage().maxRSS));`,
    });
    for (const mode of ['live', 'grouped', 'on-error', 'quiet']) {
      const line = `node -r ./peak.cjs "$0" -p flood other -o ${mode} | node reader.cjs`;
      const run = arena.run(['bash', '-o', 'pipefail', '-c', line, TASKRUNNER], cwd, 7);
      const read = Number(run.stdout());
      const isRight = mode === 'quiet' ? read === 0 : read >= (mode === 'on-error' ? 1 : BYTES);
      if (!isRight) throw new Error(`${mode} passed on ${read} bytes.`);
      const megabytes = (Number(readFileSync(join(cwd, 'peak'))) * 1024) / 1e6;
      console.log(`  ${`${mode}, ${kind}`.padEnd(36)}${megabytes.toFixed(0).padStart(7)} MB`);
    }
  }
}
