import { chmodSync, cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { lacks } from '../harness/prerequisites.js';
import { type Files, project } from '../harness/project.js';

const CONFIG = `import { sh } from 'taskrunner';
export default { tasks: { t: { run: sh\`echo hello\`, inputs: ['*.ts'] } } };`;

const isRoot = process.getuid?.() === 0;

/** Root may read everything, so it runs the command as a user who is not in /etc/passwd. */
function asStranger(files: Files) {
  const p = project(files);
  for (const part of ['bin', 'dist/bundle']) {
    cpSync(`${REPOSITORY}/${part}`, p.path('install', part), { recursive: true });
  }
  for (const folder of ['', 'app']) chmodSync(p.path(folder), 0o777);
  const user = isRoot ? 'setpriv --reuid 54321 --regid 54321 --clear-groups' : '';
  const command = `env -u HOME -u XDG_CACHE_HOME ${user} node`;
  return {
    ...p,
    runner: (flags = '') => `${command} ${flags} ${p.path('install/bin/taskrunner.cjs')}`,
  };
}

describe.skipIf(isRoot && lacks('setpriv'))('a user with few rights', () => {
  test('needs no home folder', async () => {
    // Only root can become a user without one. Anyone else gets the same errors from this script.
    const homeless = `const os = require('os'); os.homedir = os.userInfo = () => { throw new Error('ENOENT'); };`;
    const p = asStranger({ 'app/taskrunner.config.ts': CONFIG, 'homeless.cjs': homeless });
    const runner = p.runner(isRoot ? '' : '-r ../homeless.cjs');
    const { code, stdout, stderr } = await p.shell(`cd app; ${runner} t && ${runner} t`);
    expect([code, stdout, stderr]).toEqual([
      0,
      'hello\nhello\n',
      expect.stringContaining('cached'),
    ]);
  });

  test('can work beneath and beside folders that it may not list', async () => {
    const p = asStranger({ 'app/taskrunner.config.ts': CONFIG, 'app/closed/file': '' });
    const line = `cd app; chmod 311 ..; chmod 0 closed; ${p.runner()} t; chmod 755 .. closed`;
    expect((await p.shell(line)).stdout).toBe('hello\n');
  });

  test('is told which folder it may not enter', async () => {
    const p = asStranger({ 'app/inner/package.json': {} });
    onTestFinished(() => chmodSync(p.path('app'), 0o755));
    const { code, stderr } = await p.shell(`cd app/inner; chmod 0 ..; ${p.runner()} --list`);
    expect([code, stderr]).toEqual([
      2,
      expect.stringContaining(`permission to enter the folder ${p.path('app')} is denied`),
    ]);
  });
});

test.each([
  '--preserve-symlinks',
  '--preserve-symlinks-main',
  '--preserve-symlinks --preserve-symlinks-main',
])(
  'under %s the linked command runs, and shares its engine with packages',
  async (NODE_OPTIONS) => {
    const p = project({
      'node_modules/preset/index.mjs': `export { exec } from 'taskrunner';`,
      'taskrunner.config.ts': `import { exec } from 'taskrunner';
        import * as preset from 'preset/index.mjs';
        export default { tasks: { t: 'echo ' + (exec === preset.exec) } };`,
    });
    p.linkLibrary();
    mkdirSync(p.path('node_modules/.bin'));
    symlinkSync('../taskrunner/bin/taskrunner.cjs', p.path('node_modules/.bin/taskrunner'));
    const ended = await p.shell('node_modules/.bin/taskrunner t', { env: { NODE_OPTIONS } });
    expect(ended).toMatchObject({ code: 0, stdout: 'true\n' });
  },
);
