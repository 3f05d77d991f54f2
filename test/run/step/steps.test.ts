import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { isAlive } from '../../harness/processes.js';
import { project, withConfig } from '../../harness/project.js';
import { linesOf, until } from '../../harness/shell-lines.js';

const run = (definition: string, more = '', flags = ['-s']) =>
  withConfig(`{ ${more} tasks: { t: ${definition} } }`).run(['t', ...flags]);

describe('environment', () => {
  test('step, task, config, inherited and env files rank in that order', async () => {
    const p = withConfig(
      {
        envFiles: ['a.env', 'missing.env', 'b.env'],
        env: { A: 'config', B: 'config', C: 'config' },
        tasks: {
          t: {
            env: { A: 'task', B: 'task' },
            steps: [{ env: { A: 1, G: null }, run: 'echo $A $B $C $D $E $F ${G-unset} "$P"' }],
          },
        },
      },
      { 'a.env': 'D=a\nE=a\nF=a\nG=a', 'b.env': 'E=b' },
    );
    const { stdout } = await p.run(['t'], { env: { C: 'inherited', D: 'inherited', P: 'k$z' } });
    expect(stdout).toBe('1 task config inherited b a unset k$z\n');
  });

  test('folders count from the root, and the nearest node_modules/.bin leads PATH', async () => {
    const tool = (says: string) => `#!/bin/sh\necho ${says} "$(pwd)"`;
    const files = {
      'node_modules/.bin/ls': tool('root'),
      'ä b/node_modules/.bin/ls': tool('inner'),
      'from/here': '',
    };
    const p = withConfig(
      { tasks: { t: { cwd: 'ä b', steps: [['ls'], { cwd: '.', run: 'ls' }] } } },
      files,
    );
    for (const file of Object.keys(files)) chmodSync(p.path(file), 0o755);
    expect(linesOf((await p.run(['t'], { cwd: 'from' })).stdout)).toEqual([
      `inner ${p.path('ä b')}`,
      `root ${p.root}`,
    ]);
  });

  test('a missing folder is named', async () => {
    const { code, stderr } = await run(`{ cwd: 'gone', run: 'true' }`);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/the folder \S+gone does not exist/)]);
  });

  test('a called task gets captures and the settings of the step that calls it', async () => {
    const tasks = {
      show: { env: { A: 'own', B: 'own' }, run: 'echo $A $B ${C-unset} $SHA' },
      t: {
        env: { C: 'caller' },
        steps: [
          { run: 'echo abc', capture: 'SHA' },
          { task: 'show', env: { A: 'step' } },
          { task: 'show' },
        ],
      },
    };
    expect((await withConfig({ tasks }).run(['t'])).stdout).toBe(
      'step own unset abc\nown own unset abc\n',
    );
  });
});

describe('capture and check', () => {
  test('a capture reaches later commands and functions, as text', async () => {
    const { stdout } = await run(`{ steps: [
      { name: 'first', run: "echo '$(id) *'; echo", capture: 'A' },
      { run: () => 'returned', capture: 'B' },
      'echo "[$A]"',
      ({ vars, env, steps, log }) => log(vars.B, env.B, steps.first.status, steps.last.status),
      { name: 'last', run: 'true' },
    ] }`);
    expect(stdout).toBe('[$(id) *\n]\nreturned returned success skipped\n');
  });

  test('a failed capture shows what it printed', async () => {
    expect(await run(`{ steps: [{ run: 'echo why; exit 3', capture: 'A' }] }`)).toMatchObject({
      code: 3,
      stdout: 'why\n',
    });
  });

  test('a capture waits for a writer in the background', async () => {
    const steps = `[{ run: '(sleep 1; echo late) & echo early', capture: 'A' }, 'echo $A']`;
    expect((await run(`{ steps: ${steps} }`)).stdout).toBe('early late\n');
  });

  test('but not for a daemon, of which it warns', async () => {
    const ended = await run(
      `{ steps: [{ run: 'sleep 300 & echo $!', capture: 'PID' }, 'kill $PID'] }`,
      '',
      [],
    );
    expect(ended).toMatchObject({ code: 0, stderr: expect.stringContaining('is not captured') });
  });

  test('a capture too large for a variable fails only the line that uses it', async () => {
    const ended = await run(`{ steps: [
      { run: 'seq 40000', capture: 'BIG' },
      ({ vars, log }) => log(vars.BIG.length),
      'echo "$BIG" > file',
      { when: 'always', run: 'echo cleaned' },
    ] }`);
    expect(ended).toMatchObject({
      code: 1,
      stdout: '228893\ncleaned\n',
      stderr: expect.stringContaining('$BIG is not set'),
    });
  });

  test('a command that fails its check leaves no daemon', async () => {
    const { stdout } = await run(
      `{ steps: [{ run: 'sleep 300 >/dev/null 2>&1 & echo $!', check: () => false }] }`,
    );
    expect([stdout, isAlive(stdout.trim())]).toEqual([expect.stringMatching(/^\d+\n$/), false]);
  });

  test('an endless capture is an error', async () => {
    expect((await run(`{ steps: [{ run: 'yes', capture: 'A' }] }`)).stderr).toContain(
      'over the 64 MiB',
    );
  });

  test.each([
    [`({ stdout }) => stdout.startsWith('1\\n')`, 0, ''],
    [`() => 'too few rows'`, 1, 'too few rows'],
    [`() => undefined`, 1, 'did not return true'],
  ])('check %s sees the whole output', async (check, code, words) => {
    expect(await run(`{ steps: [{ run: 'seq 5000', check: ${check} }] }`)).toMatchObject({
      code,
      stderr: expect.stringContaining(words),
    });
  });
});

describe('if', () => {
  test('that cannot be asked is a failure, not a skip', async () => {
    expect((await run(`{ if: ['no-such-program'], run: 'true' }`)).code).toBe(127);
    expect(
      (await run(`{ steps: [{ if: () => { throw new Error('x'); }, run: 'true' }] }`)).code,
    ).toBe(1);
  });

  test('runs a template that its function returns', async () => {
    const { stdout } = await run("{ steps: [{ if: () => sh`false`, run: 'echo no' }, 'echo on'] }");
    expect(stdout).toBe('on\n');
  });
});

describe('a function', () => {
  test("prints as its task, through the context, the console and the library's own exec", async () => {
    const p = project({
      'taskrunner.config.ts': `import { exec, sh } from 'taskrunner';
        export default { tasks: { other: 'true', t: { env: { A: 'a' }, run: async (context) => {
          context.log('log', 1);
          console.log('console');
          await context.exec('echo bound $A');
          await exec('echo imported $A');
          await context.pipe(['echo piped', ['cat']]);
          context.log(await context.capture('echo captured'));
          return sh\`echo \${'re turned'}\`;
        } } } };`,
    });
    const said = ['log 1', 'console', 'bound a', 'imported a', 'piped', 'captured', 're turned'];
    expect(linesOf((await p.run(['-p', 't', 'other'])).stdout)).toEqual(
      said.map((line) => `[t] ${line}`),
    );
    expect((await p.run(['t', '-q'])).stdout).toBe('');
  });

  test.each([
    [`() => { throw new Error('broken'); }`, 1, /broken\n.*taskrunner\.config\.ts:2/],
    [`({ exec }) => exec('exit 6')`, 6, /command: exit 6/],
    [`({ exec }) => { void exec('sleep 0.1; exit 7'); }`, 7, /command: sleep/],
    [`({ exec }) => { void exec('true').then(() => exec('exit 8')); }`, 8, /command: exit 8/],
    [`() => { void Promise.reject(new Error('unheard')); }`, 1, /t failed: unheard/],
    [`() => { throw { why: 'plain' }; }`, 1, /"why":"plain"/],
    [`() => process.exit(256)`, 1, /process\.exit/],
    [`() => { try { process.exit(3); } catch {} }`, 3, /process\.exit/],
    [`{ interactive: true, run: () => process.exit(0) }`, 1, /t failed/],
    [
      `{ timeout: 1, run: () => { for (const end = Date.now() + 20; Date.now() < end;); } }`,
      124,
      /timed out/,
    ],
    [`async ({ exec }) => { await exec('exit 9').catch(() => {}); }`, 0, /^$/],
    [`() => process.exit(0)`, 1, /process\.exit\(0\)/],
    [`() => { process.exitCode = 4; }`, 4, /process\.exitCode/],
    [`() => new Promise(() => {})`, 1, /nothing can settle/],
    [`() => { setInterval(() => {}, 1000); }`, 0, /^$/],
  ])('%s ends with %i', async (source, code, stderr) => {
    expect(await run(source)).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
  });

  test('that blocks the event loop does not hide a signal', async () => {
    const ended = await run(`{ steps: [
      () => { process.kill(process.pid, 'SIGTERM'); },
      ({ log }) => log('deployed'),
      { when: 'failure', run: 'echo undone' },
    ] }`);
    expect(ended).toMatchObject({ signal: 'SIGTERM', stdout: 'undone\n' });
  });

  test('that sets process.exitCode fails, though another ends first', async () => {
    const p = withConfig(`{ tasks: {
      t: async ({ exec }) => { await exec('${until('began')}'); process.exitCode = 3; await exec('touch set; ${until('ended')}'); },
      other: { allowFailure: true, steps: [({ exec }) => exec('touch began; ${until('set')}'), { when: 'always', run: 'touch ended' }] },
    } }`);
    expect((await p.run(['-p', 't', 'other'])).code).toBe(3);
  });

  test('has its own child processes stopped after a failure', async () => {
    const { stdout } = await run(`async ({ log }) => {
      log((await import('node:child_process')).spawn('sleep', ['300']).pid);
      throw new Error();
    }`);
    expect([stdout, isAlive(stdout.trim())]).toEqual([expect.stringMatching(/^\d+\n$/), false]);
  });

  test('is cancelled through its signal, after which exec rejects', async () => {
    const ended = await run(`{ timeout: 50, run: async ({ exec, signal, log }) => {
      await exec('sleep 300', { reject: false }).catch(() => log('stopped', signal.aborted));
      await exec('echo ran', { reject: false }).catch(() => log('refused'));
    } }`);
    expect(ended).toMatchObject({ code: 124, stdout: 'stopped true\nrefused\n' });
  });

  test('that ignores its signal is not retried, and does not hold the exit', async () => {
    const ended = await run(
      `{ retry: { times: 2, delay: 0 }, steps: [
        { timeout: 20, retry: { times: 2, delay: 0 }, run: ({ log }) => { log('try'); return new Promise((done) => setTimeout(done, 3e5)); } },
        { when: 'always', run: 'echo cleaned' },
      ] }`,
      'killTimeout: 20,',
    );
    expect(ended).toMatchObject({ code: 124, stdout: 'try\ncleaned\n' });
  });

  test('may leave a process to later steps, which ends with the task', async () => {
    const { code, stdout } = await run(`{ steps: [
      { timeout: '1m', run: ({ start }) => { start('echo $$ > p; mv p pid; exec sleep 300'); } },
      '${until('pid')}; kill -0 $(cat pid); cat pid',
    ] }`);
    expect([code, isAlive(stdout.trim())]).toEqual([0, false]);
  });
});

describe('a script that starts taskrunner', () => {
  const manifest = { 'package.json': { scripts: { build: '"$R" build' } } };

  test('runs the config task of its name', async () => {
    const p = withConfig({ tasks: { build: 'echo built' } }, manifest);
    expect((await p.shell('npm run -s build')).stdout).toBe('built\n');
  });

  test('is refused if it would call itself for ever', async () => {
    expect(await project(manifest).run(['build'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('for ever'),
    });
  });
});

test.each(['process.exit(0);', 'await new Promise(() => {});'])(
  'a config that does %s is no success',
  async (line) => {
    const p = project({
      'taskrunner.config.ts': `${line}\nexport default { tasks: { t: 'true' } };`,
    });
    expect((await p.run(['t'])).code).toBeGreaterThan(0);
  },
);
