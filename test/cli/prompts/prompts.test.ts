import { constants } from 'node:os';
import { describe, expect, test } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { KEYS, type Terminal } from '../../harness/terminal.js';

const CONFIG = {
  tasks: {
    build: { description: 'Compile the sources', run: 'touch built' },
    'test:unit': { description: 'Rebuild and check', run: 'touch unit' },
    'test:slow': 'touch slow',
    secret: { hidden: true, run: 'touch secret' },
    deploy: { needs: ['build'], confirm: 'Really?', run: 'touch deployed' },
    release: { params: { tag: { required: true } }, run: 'echo "$PARAM_TAG"' },
    three: { steps: ['touch one', 'touch two', 'touch three', 'touch four'] },
  },
};

/** Waits for each text on the screen, then presses its keys. */
async function answer(terminal: Terminal, ...turns: [string | RegExp, string][]) {
  for (const [wanted, keys] of turns) {
    await terminal.waitForScreen(wanted);
    terminal.type(keys);
  }
  return terminal.ended;
}

describe('a missing parameter', () => {
  test('is asked for with a prompt that fits, and checks, before anything runs', async () => {
    const folder = withConfig(`{ tasks: {
      build: { params: { tag: { required: true } }, run: 'printf %s "$PARAM_TAG" > built' },
      deploy: {
        needs: ['build'],
        params: {
          tag: { required: true, description: 'The release', pattern: '^v\\\\d+$' },
          region: { required: true, choices: ['eu', 'us'] },
          canary: { required: true, type: 'boolean' },
          percent: { required: true, type: 'number', if: ({ params }) => params.canary },
          reason: { required: true, if: ({ params }) => !params.canary },
          zones: { required: true, type: 'list', choices: ['a', 'b', 'c'] },
          notes: { required: true, type: 'list' },
        },
        run: ({ params, exec }) => exec('cat > params', { input: JSON.stringify(params) }),
      },
    } }`);
    const terminal = await folder.terminal(['deploy']);
    await terminal.waitForScreen('The release (deploy --tag)');
    terminal.type('2\r');
    await terminal.waitForScreen('must match');
    expect(folder.exists('built')).toBe(false);
    const { code } = await answer(
      terminal,
      ['must match', '\x7fv2\r'],
      ['--region', `${KEYS.down}\r`],
      ['--canary', '\r'],
      ['Answer y or n', 'y\r'],
      ['--percent', 'x\r'],
      ['must be a number', '\x7f2.5\r'],
      ['--zones', ` ${KEYS.down}${KEYS.down} \r`],
      ['item 1', 'é, ü\r'],
      ['item 2', '\r'],
    );
    expect(code).toBe(0);
    expect(folder.read('built')).toBe('v2');
    expect(JSON.parse(folder.read('params'))).toEqual({
      tag: 'v2',
      region: 'us',
      canary: true,
      percent: 2.5,
      zones: ['a', 'c'],
      notes: ['é, ü'],
    });
  });

  test('is asked for on stderr, without colour if so told', async () => {
    const folder = withConfig(CONFIG);
    const terminal = await folder.programInTerminal(['sh', '-c', '$R release --no-color > out']);
    await answer(terminal, ['--tag', 'v1\r']);
    expect(folder.read('out')).toBe('v1\n');
    expect(terminal.raw.text).not.toMatch(/\x1b\[[\d;]*m/);
  });

  test('is an error in CI, though the job has a terminal', async () => {
    const terminal = await withConfig(CONFIG).terminal(['release'], { env: { CI: 'true' } });
    expect((await terminal.ended).code).toBe(2);
    expect(await terminal.screen()).toContain('--tag VALUE');
  });
});

describe('confirm', () => {
  test.each([
    ['y\r', true],
    ['n\r', false],
    ['\r', false],
  ])('answered with %j', async (keys, runs) => {
    const folder = withConfig(CONFIG);
    const { code } = await answer(await folder.terminal(['deploy']), ['deploy: Really?', keys]);
    expect([code === 0, folder.exists('built'), folder.exists('deployed')]).toEqual([
      runs,
      runs,
      runs,
    ]);
  });

  test('needs --yes without a terminal, whatever stdin holds', async () => {
    const folder = withConfig(CONFIG);
    const { code, stderr } = await folder.run(['deploy'], { input: 'y\n' });
    expect([code, folder.exists('built')]).toEqual([2, false]);
    expect(stderr).toMatch(/Really\?[^]*--yes/);
    expect((await folder.run(['deploy', '-y'])).code).toBe(0);
    expect(folder.exists('deployed')).toBe(true);
  });

  test('leaves the keyboard to the command that follows', async () => {
    const run = 'echo "name?"; read name; echo "$name" > name';
    const folder = withConfig({ tasks: { greet: { confirm: 'Go?', run } } });
    await answer(await folder.terminal(['greet']), ['Go?', 'y\r'], [/^name\?/m, 'Zed\r']);
    expect(folder.read('name')).toBe('Zed\n');
  });
});

describe('leaving a question', () => {
  test.each([
    ['Ctrl-C', 'deploy', 'Really?', KEYS.ctrlC, 'SIGINT'],
    ['Ctrl-D', 'deploy', 'Really?', KEYS.ctrlD, 'SIGINT'],
    ['Ctrl-C', '', 'Run which task?', KEYS.ctrlC, 'SIGINT'],
    ['Ctrl-C', '--step build', 'Run it?', KEYS.ctrlC, 'SIGINT'],
    ['SIGTERM', '--step build', 'Run it?', '', 'SIGTERM'],
    ['SIGTERM', 'release', '--tag', '', 'SIGTERM'],
  ] as const)('by %s, in "%s", restores the terminal', async (_, args, question, key, signal) => {
    const folder = withConfig(CONFIG);
    const line = `trap : INT; stty -g > before; sh -c 'echo $$ > pid; exec $R ${args}'; echo $? > code; stty -g > after`;
    const terminal = await folder.programInTerminal(['sh', '-c', line]);
    await terminal.waitForScreen(question);
    if (key) terminal.type(key);
    else process.kill(Number(folder.read('pid')), signal);
    await terminal.ended;
    expect(Number(folder.read('code'))).toBe(128 + constants.signals[signal]);
    expect(folder.read('after')).toBe(folder.read('before'));
    expect(terminal.raw.text.match(/\x1b\[\?25[hl]/g)?.at(-1)).toBe('\x1b[?25h');
    expect(terminal.raw.text).not.toMatch(/^\s+at /m);
    expect(folder.exists('built')).toBe(false);
  });

  test('by Ctrl-C stops the script around the runner too', async () => {
    const folder = withConfig(CONFIG);
    const terminal = await folder.programInTerminal(['bash', '-c', '$R deploy; touch went-on']);
    const { signal } = await answer(terminal, ['Really?', KEYS.ctrlC]);
    expect([signal, folder.exists('went-on')]).toEqual([constants.signals.SIGINT, false]);
  });

  test('by closing the terminal ends the runner, and runs nothing', async () => {
    const folder = withConfig(CONFIG);
    const terminal = await folder.terminal(['deploy']);
    await terminal.waitForScreen('Really?');
    (terminal.pty as unknown as { destroy(): void }).destroy();
    expect((await terminal.ended).signal).toBe(constants.signals.SIGHUP);
    expect(folder.exists('built')).toBe(false);
  });

  test('by Ctrl-Z can be undone with fg', async () => {
    const folder = withConfig(CONFIG);
    const shell = await folder.programInTerminal(['bash', '--norc'], {
      env: { PS1: '> ', HISTFILE: '' },
    });
    const { code } = await answer(
      shell,
      ['>', '$R deploy\r'],
      ['Really?', KEYS.ctrlZ],
      ['Stopped', 'fg; exit\r'],
      [/Stopped[^]*Really\?/, 'y\r'],
    );
    expect([code, folder.exists('deployed')]).toEqual([0, true]);
  });
});

describe('the picker', () => {
  test('shows what is not hidden, and searches names before descriptions', async () => {
    const folder = withConfig(CONFIG);
    const terminal = await folder.terminal();
    await terminal.waitForScreen(/test:unit +Rebuild and check/);
    expect(await terminal.screen()).not.toContain('secret');
    await answer(
      terminal,
      ['Run which', 'BUI\tLD'],
      [/BUILD\n. build .*\n {2}test:unit/, `${KEYS.down}\r`],
    );
    expect([folder.exists('built'), folder.exists('unit')]).toEqual([false, true]);
  });

  test('runs what was searched for when Enter comes in the same instant', async () => {
    const folder = withConfig(CONFIG);
    await answer(await folder.terminal(), ['test:slow', 'slow\r']);
    expect([folder.exists('built'), folder.exists('slow')]).toEqual([false, true]);
  });
});

describe('the start of a name', () => {
  test('runs the task once confirmed, with its parameters', async () => {
    const terminal = await withConfig(CONFIG).terminal(['REL', '--tag', 'v7']);
    expect((await answer(terminal, ['Did you mean "release"?', '\r'])).code).toBe(0);
    expect(await terminal.screen()).toMatch(/^v7$/m);
  });

  test('runs nothing when declined', async () => {
    const folder = withConfig(CONFIG);
    const { code } = await answer(await folder.terminal(['bu']), ['Did you mean', 'n\r']);
    expect([code, folder.exists('built')]).toEqual([2, false]);
  });

  test.each([
    ['test', {}],
    ['sec', {}],
    ['bui', { npm_lifecycle_event: 'ci' }],
  ])('"%s" with %j is an error, with no question', async (name, env) => {
    const terminal = await withConfig(CONFIG).terminal([name], { env });
    expect((await terminal.ended).code).toBe(2);
  });
});

describe('--step', () => {
  const made = (folder: ReturnType<typeof withConfig>) =>
    ['one', 'two', 'three', 'four'].filter((name) => folder.exists(name));
  const at = (name: string) => new RegExp(`touch ${name}\\n\\? Run it\\?`);

  test('runs, skips, then runs the rest', async () => {
    const folder = withConfig(CONFIG);
    const terminal = await folder.terminal(['--step', 'three']);
    await terminal.waitForScreen(at('one'));
    expect(await terminal.screen()).toContain(folder.root);
    expect(made(folder)).toEqual([]);
    const { code } = await answer(
      terminal,
      [at('one'), '\r'],
      [at('two'), `${KEYS.down}\r`],
      [at('three'), `${KEYS.down}${KEYS.down}\r`],
    );
    expect([code, made(folder)]).toEqual([0, ['one', 'three', 'four']]);
  });

  test('stops, which is no success', async () => {
    const folder = withConfig(CONFIG);
    const terminal = await folder.terminal(['--step', 'three']);
    const ended = await answer(terminal, [at('one'), '\r'], [at('two'), `${KEYS.up}\r`]);
    expect(ended).not.toEqual({ code: 0, signal: 0 });
    expect(made(folder)).toEqual(['one']);
  });

  test.each(['ctrlC', 'ctrlD', 'SIGTERM'] as const)('left by %s, still cleans up', async (how) => {
    const steps = ['touch one', { when: 'always', run: 'touch two' }];
    const folder = withConfig({ tasks: { a: { steps } } });
    const terminal = await folder.terminal(['--step', 'a']);
    await terminal.waitForScreen(at('one'));
    if (how === 'SIGTERM') terminal.pty.kill(how);
    else await answer(terminal, [at('one'), KEYS[how]], [at('two'), '\r']);
    expect(await terminal.ended).not.toEqual({ code: 0, signal: 0 });
    expect(made(folder)).toEqual(['two']);
  });

  test('is refused without a terminal', async () => {
    const folder = withConfig(CONFIG);
    const { code, stderr } = await folder.run(['--step', 'three']);
    expect([code, made(folder)]).toEqual([2, []]);
    expect(stderr).toContain('--step needs a terminal');
  });
});
