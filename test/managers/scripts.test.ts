import { describe, expect, test } from 'vitest';
import { type ManagerId, MANAGERS } from '../harness/managers.js';
import { isAlive } from '../harness/processes.js';
import type { Files } from '../harness/project.js';
import { managedProject, runArguments, type Setup } from './managed-project.js';

interface Row extends Setup {
  name: string;
  managers?: readonly ManagerId[];
  /** The test runs `t`, unless `script` names another. */
  scripts: Record<string, string>;
  script?: string;
  args?: string[];
  /** The real manager prints this, which shows that the row tests what it means to. */
  prints: RegExp | Partial<Record<ManagerId, RegExp>>;
}

const hooked = { pret: 'echo pre', t: 'echo main', postt: 'echo post' };
const WHICH_SHELL = { t: 'echo "${BASH_VERSION:+bash}"' };
const DEEP: Files = { 'p/a/t/top.js': '', 'p/a/t/x/mid.js': '', 'p/a/t/x/y/low.js': '' };

const ROWS: Row[] = [
  {
    name: 'hooks, arguments and the exit code',
    scripts: { ...hooked, t: `printf '[%s]'`, postt: 'exit 7' },
    args: ['--version', 'x y', '', '$HOME', "it's", '*', '--', '-s'],
    prints: /\[--version\]\[x y\]\[\]\[\$HOME\]\[it's\]\[\*\]\[--\]\[-s\]/,
  },
  {
    name: 'globs and braces',
    scripts: { t: 'echo t/**/*.js t/{top,top}.js' },
    files: DEEP,
    prints: { npm: /^t\/x\/mid.js t\/\{/, yarn4: /low/, bun: /top.js t\/top.js/ },
  },
  {
    name: 'ignore-scripts and script-shell in the root',
    scripts: { ...hooked, ...WHICH_SHELL },
    files: {
      '.npmrc': 'ignore-scripts=true\nscript-shell=/bin/bash\n',
      'p/a/.npmrc': 'fund=false',
    },
    managers: ['npm', 'pnpm', 'yarn1', 'bun'],
    prints: { npm: /^bash\n$/, pnpm: /^pre\nbash\npost/ },
  },
  {
    name: "a package's own .npmrc",
    scripts: WHICH_SHELL,
    files: { 'p/a/.npmrc': 'script-shell=/bin/bash' },
    managers: ['npm', 'pnpm'],
    prints: { npm: /^\n$/, pnpm: /bash/ },
  },
  {
    name: "the user's and the global settings",
    scripts: { t: 'echo $npm_config_a $npm_config_b $npm_config_c' },
    files: {
      '.npmrc': 'a=project',
      '.home/.npmrc': 'a=user\nb=user\nprefix=~/global',
      '.home/global/etc/npmrc': 'b=global\nc=global',
      '.home/.config/pnpm/rc': 'b=global\nc=global',
    },
    managers: ['npm', 'pnpm'],
    prints: /^project user global/,
  },
  {
    name: 'pnpm-workspace.yaml over the variables and .npmrc',
    scripts: { ...hooked, t: 'echo "${BASH_VERSION:+bash}" $NODE_OPTIONS' },
    files: {
      '.npmrc': 'enable-pre-post-scripts=true',
      'pnpm-workspace.yaml':
        'enablePrePostScripts: false\nscriptShell: /bin/bash\nnodeOptions: "${UNSET:---no-warnings}"',
    },
    env: { npm_config_script_shell: '/bin/sh' },
    managers: ['pnpm'],
    prints: /^bash --no-warnings\n$/,
  },
  {
    name: 'a hook that the script mentions',
    scripts: { ...hooked, t: 'echo pretty' },
    managers: ['pnpm'],
    prints: /^pretty\npost/,
  },
  {
    name: 'the shell emulator',
    scripts: { ...hooked, t: 'echo t/**/*.js' },
    files: { ...DEEP, 'pnpm-workspace.yaml': 'shellEmulator: true' },
    managers: ['pnpm'],
    prints: /^pre\n.*low.*\npost\n$/,
  },
  {
    name: 'a default that only the manager knows',
    scripts: { t: 'test -n "$npm_config_registry" && echo set' },
    managers: ['pnpm'],
    prints: /set/,
  },
  {
    name: '.yarnrc',
    scripts: { ...hooked, t: 'echo "${BASH_VERSION:+bash}"' },
    args: ['--', 'x'],
    files: { '.yarnrc': 'script-shell "/bin/bash"\nignore-scripts true\n' },
    managers: ['yarn1'],
    prints: /bash/,
  },
  {
    name: 'env files, run, and the folder that it was typed in',
    scripts: { t: 'run other $FROM_FILE $INIT_CWD', other: 'echo other' },
    files: { '.yarnrc.yml': 'injectEnvironmentFiles: [.env]', '.env': 'FROM_FILE=loaded' },
    managers: ['yarn4'],
    prints: /^other loaded .*sub\n/,
  },
  {
    name: 'bunfig.toml, and npm run inside a script',
    scripts: { t: 'npm run other', other: 'node -p "typeof Bun + process.env.FROM_FILE"' },
    files: { 'p/a/bunfig.toml': '[run]\nbun = true\n', 'p/a/.env': 'FROM_FILE=loaded' },
    managers: ['bun'],
    prints: /object/,
  },
  {
    name: 'the built-in start',
    scripts: { prestart: 'echo pre' },
    script: 'start',
    files: { 'p/a/server.js': 'console.log("served")' },
    managers: ['npm'],
    prints: /^pre\nserved/,
  },
  {
    name: 'the built-in restart',
    scripts: { stop: 'echo stopped', start: 'echo started' },
    script: 'restart',
    env: { npm_config_loglevel: 'silent' },
    managers: ['npm'],
    prints: /^stopped\nstarted/,
  },
];

describe.each(MANAGERS)('a script gives what %s gives', (manager) => {
  const rows = ROWS.filter(({ managers }) => managers?.includes(manager) ?? true);
  test.each(rows)('$name', async ({ scripts, script = 't', args = [], prints, ...setup }) => {
    const own = { 'p/a/package.json': { name: 'a', version: '1.0.0', scripts }, 'p/a/sub/x': '' };
    const p = await managedProject(manager, { ...setup, files: { ...setup.files, ...own } });
    // Yarn 1 and Bun would take the first `--` for themselves.
    const given = /yarn1|bun/.test(manager) && args.includes('--') ? ['--', ...args] : args;
    const cwd = manager === 'bun' ? 'p/a' : 'p/a/sub';
    const [theirs, ours] = await Promise.all([
      p.theirs(runArguments(manager, script, given), cwd),
      p.ours(['--silent', script, '--', ...args], cwd),
    ]);
    expect(theirs.stdout).toMatch(prints instanceof RegExp ? prints : (prints[manager] ?? /./));
    expect(ours, ours.stderr).toMatchObject({ code: theirs.code, stdout: theirs.stdout });
  });
});

describe('the variables', () => {
  /** docs/npm-scripts.md lists these differences. */
  const LEFT_OUT: Partial<Record<ManagerId, RegExp>> = {
    npm: /^(?:COLOR|EDITOR|npm_config_allow_scripts)$/,
    pnpm: /^npm_config_(?:registry|_jsr_registry|(?:npm_)?globalconfig)$/,
    yarn1: /^npm_config_argv$/,
  };
  const INCIDENTAL = /^(?:TASKRUNNER_\w+|_|SHLVL|PATH)$/;

  test.each(MANAGERS)('are those of %s, and hold no token', async (manager) => {
    const files = {
      '.npmrc': [
        'node-options=--no-warnings',
        'fund=false',
        'own-setting = "a;b" ',
        'other=${LANG} ; why',
        'list[]=a',
        'list[]=b',
        'if-present=true',
        '@scope:registry=http://127.0.0.1:1/',
        '//127.0.0.1:1/:_authToken=hush',
        '//127.0.0.1:1/:_password=hush',
      ].join('\r\n'),
      'p/a/package.json': {
        name: '@scope/a',
        version: '1.2.3',
        description: 'two\nlines',
        bin: './cli.js',
        engines: { node: '>=20' },
        config: { port: 80, off: false, none: null, list: ['a', { b: 'c\nd' }] },
        scripts: { t: 'node show.cjs' },
      },
      'p/a/cli.js': '',
      'p/a/show.cjs': 'console.log(JSON.stringify(process.env))',
    };
    const p = await managedProject(manager, { files, env: { npm_config_from_env: 'x' } });
    const [theirs, ours] = await Promise.all([
      p.theirs(
        runArguments(manager, 't').filter((word) => word !== '--silent'),
        'p/a',
      ),
      p.ours(['--silent', 't'], 'p/a'),
    ]);
    const variables = ({ stdout }: { stdout: string }) => {
      const text = /^\{.*\}$/m.exec(stdout)?.[0].replace(/\/\.tmp\/(?:xfs|yarn)-[^/"]+/g, '');
      const all = Object.entries(JSON.parse(text ?? '') as Record<string, string>);
      const counts = (name: string) => !INCIDENTAL.test(name) && !LEFT_OUT[manager]?.test(name);
      return Object.fromEntries(all.filter(([name]) => counts(name)));
    };
    expect(variables(theirs).npm_package_name).toBe('@scope/a');
    expect(variables(ours)).toEqual(variables(theirs));
    expect(ours.stdout).not.toContain('hush');
  });

  test.each(['npm', 'pnpm'] as const)("put %s's node-gyp on PATH", async (manager) => {
    const p = await managedProject(manager, { root: { scripts: { t: 'command -v node-gyp' } } });
    const { stdout } = await p.theirs(runArguments(manager, 't'));
    expect(stdout).toContain('node-gyp-bin');
    expect((await p.ours(['--silent', 't'])).stdout).toBe(stdout);
  });
});

test.each(['yarn1', 'yarn4', 'bun'] as const)(
  'a script that %s runs is stopped whole',
  async (manager) => {
    const scripts = { t: `node -e 'console.log("pid", process.pid); setInterval(() => {}, 1000)'` };
    const p = await managedProject(manager, { root: { scripts } });
    const runner = p.start(['--silent', 't'], { env: p.env });
    await runner.waitFor(/pid \d+\n/);
    runner.kill('SIGTERM');
    const { signal, stdout } = await runner.ended;
    expect([signal, isAlive(Number(/\d+/.exec(stdout)?.[0]))]).toEqual(['SIGTERM', false]);
  },
);

test('a pattern runs a hook once, though the manager runs it', async () => {
  const p = await managedProject('bun', { root: { scripts: hooked } });
  expect((await p.ours(['--silent', '*t'])).stdout).toBe('pre\nmain\npost\n');
});

test.each(MANAGERS)('a step can call a script of %s in another folder', async (manager) => {
  const steps = [{ task: 't', cwd: 'sub' }];
  const p = await managedProject(manager, {
    root: { scripts: { t: 'pwd' }, taskrunner: { tasks: { elsewhere: { steps } } } },
    files: { 'sub/file': '' },
  });
  expect(await p.ours(['elsewhere'])).toMatchObject({ code: 0, stdout: `${p.path('sub')}\n` });
});
