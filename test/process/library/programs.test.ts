import { constants, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { isAlive } from '../../harness/processes.js';
import { project } from '../../harness/project.js';

function program(source: string) {
  const p = project({ 'main.mjs': `import * as t from 'taskrunner';\n${source}` });
  p.linkLibrary();
  return { ...p, launch: (file = 'main.mjs') => p.program([process.execPath, file]) };
}

const TREE = `'setsid sleep 300 & echo $!; wait'`;

describe('a program that uses the library', () => {
  test('is not changed by importing it', async () => {
    const p = program('');
    p.write({
      'main.mjs': `const state = () => String([process.eventNames().map(String), process.getActiveResourcesInfo().filter((kind) => !/Req/.test(kind)), Object.keys(process.env), Object.keys(globalThis)]);
        const before = state();
        await import('taskrunner');
        console.log(state() === before || before + ' became ' + state());`,
    });
    expect(await p.launch().ended).toMatchObject({ code: 0, stdout: 'true\n', stderr: '' });
  });

  test('finds its standard streams still blocking', async () => {
    const p = program(`const { readFileSync } = process.getBuiltinModule('node:fs');
      const flags = (fd) => /flags:\\s+(\\d+)/.exec(readFileSync('/proc/self/fdinfo/' + fd, 'utf8'))[1];
      console.log([0, 1, 2].map((fd) => parseInt(flags(fd), 8) & ${constants.O_NONBLOCK}).join());`);
    expect((await p.shell('true | node main.mjs 2>&1 | cat')).stdout).toBe('0,0,0\n');
  });

  test('stops its commands on a signal, then dies of it and goes no further', async () => {
    const running = program(
      `await t.exec(${TREE}, { reject: false }); console.log('deployed');`,
    ).launch();
    const [pid = ''] = await running.waitFor(/\d+(?=\n)/);
    running.kill('SIGTERM');
    expect(await running.ended).toMatchObject({
      signal: 'SIGTERM',
      stdout: `${pid}\n`,
      stderr: '',
    });
    expect(isAlive(pid)).toBe(false);
  });

  test('goes on if it handles the signal itself', async () => {
    const running = program(`process.on('SIGINT', () => {});
      try { await t.exec(${TREE}); } catch ({ result }) { await t.exec(['echo', result.status]); }`).launch();
    await running.waitFor('\n');
    running.kill('SIGINT');
    expect(await running.ended).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/\nkilled\n$/),
    });
  });

  test.each(['process.exit(3)', 'throw new Error()'])(
    'leaves nothing behind after %s',
    async (end) => {
      const source = `for await (const line of t.start(${TREE}).lines()) { console.log(line); ${end}; }`;
      const { code, stdout } = await program(source).launch().ended;
      expect([code === 0, stdout, isAlive(stdout.trim())]).toEqual([
        false,
        expect.stringMatching(/^\d+\n$/),
        false,
      ]);
    },
  );

  test('stops a command whose reader has left', async () => {
    const p = program(
      `const { exitCode } = await t.exec(['yes'], { reject: false }); console.error(exitCode);`,
    );
    expect((await p.shell('node main.mjs | head -1')).stderr).toBe('141\n');
  });

  test('prints as each mode asks', async () => {
    const p = program(`for (const output of ['live', 'quiet', 'on-error', 'grouped']) {
      for (const code of [0, 1]) await t.exec(t.sh\`echo \${output} \${code}; exit \${code}\`, { output, reject: false });
    }`);
    expect((await p.launch().ended).stdout).toBe(
      'live 0\nlive 1\non-error 1\ngrouped 0\ngrouped 1\n',
    );
  });

  test('knows whether it is the main script, also through a link', async () => {
    const p = program('console.log(t.isMain(import.meta))');
    p.write({ 'other.mjs': "import './main.mjs';" });
    symlinkSync('main.mjs', p.path('link'));
    const runs = await Promise.all(
      ['main.mjs', 'link', 'other.mjs'].map((file) => p.launch(file).ended),
    );
    expect(runs.map(({ stdout }) => stdout)).toEqual(['true\n', 'true\n', 'false\n']);
  });
});

describe('runTasks', () => {
  test('gives the report of a failed run, and leaves the process alone', async () => {
    const p = program(`const tasks = {
        a: { params: { who: { required: true } }, run: 'echo $PARAM_WHO' },
        b: { needs: ['a'], run: 'exit 5' },
      };
      const report = await t.runTasks({ tasks }, ['b'], { params: { who: 'me' }, silent: true });
      console.log(report.exitCode, report.tasks.map(({ status }) => status).join());
      for (const call of [[['nope']], [['a'], { paralel: true }]]) {
        await t.runTasks({ tasks }, ...call).catch((error) => console.log(error.message));
      }`);
    expect(await p.launch().ended).toMatchObject({
      code: 0,
      stdout:
        'me\n5 success,failed\nThere is no task "nope".\nUnknown option "paralel". Did you mean "parallel"?\n',
    });
  });

  test('cleans up on a signal, and reports it', async () => {
    const running =
      program(`const steps = ['echo ready; sleep 300', { when: 'always', run: 'echo cleaned' }];
      const { exitCode, signal } = await t.runTasks({ tasks: { a: { steps } } }, ['a']);
      console.log(exitCode, signal);`).launch();
    await running.stdout.waitFor('ready');
    running.kill('SIGTERM');
    expect((await running.ended).stdout).toBe('ready\ncleaned\n143 SIGTERM\n');
  });
});
