import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SESSION_VARIABLES } from '../../../src/cache/key/session-variables.js';
import { REPOSITORY } from '../../harness/environment.js';
import { commandOf, MANAGERS, PACKAGE_MANAGER, withTools } from '../../harness/managers.js';
import { project } from '../../harness/project.js';
import { rig } from '../rig.js';

const withKeys = (keys = {}) => rig({ tasks: { build: { run: 'true', cache: true, ...keys } } });

test('every inherited variable counts, except those that describe the session', async () => {
  const p = withKeys();
  const tools = project({ 'bin/cc': '' });
  const { PATH = '' } = process.env;
  await p.drive();
  const session = {
    SHLVL: '9',
    TERM: 'x',
    GITHUB_RUN_ID: '7',
    CI_JOB_TOKEN: 't',
    npm_command: 'exec',
  };
  const longer = `${p.path('node_modules/.bin')}:${tools.path('missing')}:${PATH}:${PATH}`;
  expect(await p.ran('build', { env: { ...session, PATH: longer } })).toBe('');
  const others = {
    API: '1',
    GITHUB_CLIENT_ID: '1',
    npm_config_stage: '1',
    PATH: `${tools.path('bin')}:${PATH}`,
  };
  for (const [name, value] of Object.entries(others)) {
    expect(await p.why('build', { env: { [name]: value } })).toContain(`the variable ${name} `);
  }
});

test('inputEnv replaces that, and a variable that the command names always counts', async () => {
  const p = withKeys({ run: 'echo $GITHUB_SHA', inputEnv: ['API'] });
  await p.drive();
  expect(await p.ran('build', { env: { OTHER: '1' } })).toBe('');
  expect(await p.ran('build', { env: { API: '1' } })).toBe('build');
  expect(await p.ran('build', { env: { GITHUB_SHA: '1' } })).toBe('build');
});

test.each(MANAGERS)('a repeat through %s, in another checkout, is a hit', async (manager) => {
  const env = await withTools(manager);
  const p = project({
    'one/package.json': {
      name: 'p',
      packageManager: PACKAGE_MANAGER[manager],
      scripts: { go: 'node $R --why build' },
    },
    'one/.npmrc': 'auto-install-peers=false\n',
    'one/yarn.lock': '',
    'one/taskrunner.config.json': {
      cache: { dir: '../store' },
      tasks: { build: { run: 'true', cache: true } },
    },
  });
  const install = manager === 'yarn4' ? 'yarn install' : ':';
  // bun starts bash, which would read ~/.bashrc if its input were a socket.
  const line = `cd one; ${install}; $R build; cp -r . ../two; cd ../two; ${commandOf(manager)} run go < /dev/null`;
  const { stdout } = await p.shell(line, { env });
  expect(stdout).toContain('build is cached.');
});

test('the manual lists the variables that are left out', () => {
  const manual = readFileSync(join(REPOSITORY, 'docs/caching.md'), 'utf8');
  const names = Object.values(SESSION_VARIABLES).flatMap((list) => list.split(/\s+/));
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
