import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../../harness/environment.js';
import { withConfig } from '../../harness/project.js';
import { startProgram } from '../../harness/program.js';

const NPM = 'node_modules';
const PNPM = 'node_modules/.pnpm/taskrunner@0/node_modules';

test.each([
  [NPM, 'absent', /left out or failed to build\. Run `npm install node-pty`/],
  [PNPM, 'absent', /Run `pnpm add node-pty`/],
  [NPM, 'unbuilt', /`npm approve-scripts node-pty`.*`npm rebuild node-pty --ignore-scripts=false`/],
  [PNPM, 'unbuilt', /`pnpm approve-builds`.*`pnpm rebuild node-pty`/],
  [NPM, 'damaged', /`npm rebuild node-pty/],
])('in %s, a node-pty that is %s costs only `pty`', async (modules, state, advice) => {
  const p = withConfig({ tasks: { plain: 'echo fine', t: { pty: true, run: 'true' } } });
  const install = (from: string, name: string, parts: string[]) => {
    for (const part of ['package.json', ...parts])
      cpSync(join(from, part), p.path(join(modules, name, part)), { recursive: true });
  };
  install(REPOSITORY, 'taskrunner', ['bin', 'dist/bundle']);
  if (state !== 'absent') install(join(REPOSITORY, NPM, 'node-pty'), 'node-pty', ['lib']);
  if (state === 'damaged') p.write({ [`${modules}/node-pty/build/Release/pty.node`]: 'cut' });

  const bin = p.path(`${modules}/taskrunner/bin/taskrunner.cjs`);
  const ended = await startProgram([process.execPath, bin, 'plain', 't'], { cwd: p.path('.') })
    .ended;
  expect(ended).toMatchObject({ code: 1, stdout: 'fine\n', stderr: expect.stringMatching(advice) });
});
