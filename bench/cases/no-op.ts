import { type Arena, TASKRUNNER } from '../arena.js';
import { prints, race } from '../race.js';
import { turboFiles } from '../turbo-project.js';

/** The least that still shows that it ran. The line itself doesn't hold what it prints. */
const COMMAND = "echo 'it' 'ran'";

export function noOp(arena: Arena): void {
  const cwd = arena.project('no-op', {
    ...turboFiles({ noop: COMMAND }, { noop: { cache: false } }),
    'Herebyfile.mjs': `import { execSync } from 'node:child_process';
      import { task } from 'hereby';
      export const noop = task({ name: 'noop', run: () => void execSync(${JSON.stringify(COMMAND)}, { stdio: 'inherit' }) });`,
  });
  const typed = arena.project('no-op-typed', {
    'package.json': {},
    'taskrunner.config.ts': `import { defineConfig } from 'taskrunner';
      const noop: string = ${JSON.stringify(COMMAND)};
      export default defineConfig({ tasks: { noop } });`,
  });
  const didTheWork = prints('it ran');
  race(arena, 'A no-op task', 41, [
    { name: 'npm run', argv: ['npm', 'run', 'noop'], cwd, didTheWork },
    { name: 'taskrunner, TypeScript config', argv: [TASKRUNNER, 'noop'], cwd: typed, didTheWork },
    { name: 'taskrunner, no config', argv: [TASKRUNNER, 'noop'], cwd, didTheWork },
    {
      name: 'taskrunner --list',
      argv: [TASKRUNNER, '--list'],
      cwd: typed,
      didTheWork: prints('noop'),
    },
    { name: 'hereby', argv: [arena.peer('hereby'), 'noop'], cwd, didTheWork },
    { name: 'concurrently', argv: [arena.peer('concurrently'), COMMAND], cwd, didTheWork },
    { name: 'turbo', argv: [arena.peer('turbo'), 'run', 'noop'], cwd, didTheWork },
    { name: 'node alone', argv: ['node', '-p', "'it ran'"], cwd, didTheWork },
  ]);
}
