import { describe, expect, test } from 'vitest';
import { findProgram, lacks } from '../../harness/prerequisites.js';
import { project, withConfig } from '../../harness/project.js';

const findingsIn = (stderr: string) => stderr.match(/\w+ (?:read|wrote) [^,]+(?=, which)/g) ?? [];

describe.skipIf(lacks('strace'))('--audit', () => {
  test('names the undeclared files of every task, although they are cached', async () => {
    const tasks = {
      build: { run: 'cat src/a extra > out; echo > stray', inputs: ['src/**'], outputs: ['out'] },
      check: { needs: ['build'], run: 'cat out "odd name"', inputs: [] },
    };
    const p = withConfig({ tasks }, { 'src/a': '', extra: '', 'odd name': '', unread: '' });
    await p.run(['check']);
    const { stderr, code } = await p.run(['--audit', 'check']);
    expect(findingsIn(stderr)).toEqual([
      'build read extra',
      'build wrote stray',
      'check read odd name',
    ]);
    expect(code).toBe(1);
  });

  test('passes over what the key covers, and over the state of tools', async () => {
    const run = [
      'cat package.json package-lock.json node_modules/x/i.js made learnt src/link .eslintcache',
      'mkdir -p dist tmp; echo > dist/a; cat dist/a; echo > tmp/a; echo > a.tsbuildinfo',
      'echo > gone; rm gone; sed -i s/a/a/ src/a',
    ].join('; ');
    const tasks = {
      make: { run: 'echo > made', outputs: ['made'] },
      learn: { run: 'cat shared > learnt', cache: true },
      build: { needs: ['make', 'learn'], run, inputs: ['src'], outputs: ['dist', '!tmp'] },
    };
    const empty = { 'node_modules/x/i.js': '', '.eslintcache': '', shared: '', 'src/a': 'a' };
    const p = withConfig({ tasks }, { ...empty, 'package.json': '{}', 'package-lock.json': '{}' });
    await p.shell('ln -s ../shared src/link');
    const { stderr, code } = await p.run(['--audit', 'build']);
    expect(stderr).toContain('The audit of 1 task found no undeclared file.');
    expect(code).toBe(0);
  });

  test('does not pass a task that it could not see whole', async () => {
    const tasks = {
      named: { run: 'true || sudo true', inputs: [] },
      traces: { run: 'a=str; ${a}ace -o /dev/null true || true', inputs: [] },
    };
    const { stderr, code } = await withConfig({ tasks }).run(['--audit', 'named', 'traces']);
    expect(stderr).toContain('named could not be audited, because it uses sudo.');
    expect(stderr).toContain('traces could not be audited, because its trace is incomplete');
    expect(code).toBe(1);
  });
});

test.each([
  ['is missing', {}, 'apt install strace'],
  ['is turned off', { TASKRUNNER_TRACE: '0' }, 'TASKRUNNER_TRACE=0 turns tracing off'],
])('--audit runs nothing where strace %s', async (_, more, advice) => {
  const bin = project();
  await bin.shell(`ln -s ${findProgram('sh')} ${findProgram('mkfifo')} .`);
  const p = withConfig({ tasks: { a: { run: 'echo ran', inputs: [] } } });
  const result = await p.run(['--audit', 'a'], { env: { PATH: bin.root, ...more } });
  expect(result).toMatchObject({ stdout: '', code: 2 });
  expect(result.stderr).toContain(advice);
});

test('a parameter named audit keeps its flag, on a task and on its need', async () => {
  const p = project({
    'taskrunner.config.mjs': `export default { tasks: {
      install: { params: { audit: { type: 'boolean' } }, steps: [({ params }) => console.log('got', params.audit)] },
      all: { needs: ['install'] },
    } };`,
  });
  for (const name of ['install', 'all'])
    expect((await p.run([name, '--audit'])).stdout).toContain('got true');
});
