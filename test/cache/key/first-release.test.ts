import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BIN, REPOSITORY } from '../../harness/environment.js';
import { project } from '../../harness/project.js';

// The first release ran `taskrunner build computed` in project/, and stored/ is from its
// .taskrunner folder. If this test fails, every user's entries would miss: don't remake the fixture.
const FIXTURE = 'fixtures/cache/first-release';

/** A key covers the machine, and the entries were stored on this kind. */
const PIN_MACHINE = `
  Object.defineProperty(process, 'arch', { value: 'x64' });
  Object.defineProperty(process.versions, 'node', { value: '20.20.2' });
`;

test.runIf(process.platform === 'linux').each([
  ['build', 'inner\nbefore\nscript\n'],
  ['computed', '0\nchecked\n'],
])('the entry that the first release stored for "%s" is a hit', async (name, printed) => {
  const p = project({ 'pin.cjs': PIN_MACHINE, 'lib/a.txt': 'hello\n' });
  p.copy(`${FIXTURE}/project`);
  cpSync(join(REPOSITORY, FIXTURE, 'stored'), p.path('.taskrunner'), { recursive: true });
  const run = (...args: string[]) =>
    p.program([process.execPath, '--require', './pin.cjs', BIN, name, ...args]).ended;

  // On a miss, --why names the part of the key that has changed.
  expect((await run('--why')).stdout).toContain(`${name} is cached.`);
  expect((await run('--report', 'run.json')).stdout).toContain(printed);
  expect(JSON.parse(p.read('run.json')).tasks).toContainEqual(
    expect.objectContaining({ name, status: 'cached' }),
  );
});
