import { describe, expect, test } from 'vitest';
import { projectFromConfig } from '../../src/config/load-project.js';
import { commandWithArguments } from '../../src/plan/arguments.js';
import { makePlan } from '../../src/plan/make-plan.js';
import { TaskGraph } from '../../src/plan/task-graph.js';
import { withConfig } from '../harness/project.js';

async function lineFor(run: string) {
  const project = await projectFromConfig({ tasks: { t: run } }, '/no/project');
  const { plan } = await makePlan(new TaskGraph(project, async () => undefined), ['t'], {
    args: ['--dry-run'],
  });
  return commandWithArguments(plan.tasks[0]!, project.tasks.get('t')!.steps[0]!);
}

describe('arguments after --', () => {
  test('reach each kind of command unchanged, and no need', async () => {
    const args = ['x y', '', '$HOME', 'a\\b', "it's", '*'];
    const p = withConfig(
      `{ tasks: {
        need: 'echo "need got $#"',
        line: { needs: ['need'], run: 'node show.cjs' },
        array: ['node', 'show.cjs'],
        placed: { steps: ['node show.cjs "$@"; true'] },
        fn: ({ args, log }) => log(JSON.stringify(args)),
      } }`,
      {
        'show.cjs': 'console.log(JSON.stringify(process.argv.slice(2)))',
        'package.json': { scripts: { script: 'node show.cjs' } },
      },
    );
    const { stdout } = await p.run(['line', 'array', 'placed', 'fn', 'script', '--', ...args]);
    expect(stdout).toBe(`need got 0\n${`${JSON.stringify(args)}\n`.repeat(5)}`);
  });

  test.each([
    'deploy\n',
    'build && A=1 deploy > log 2>&1',
    'deploy $(cat x) "a # b"',
    "awk '{ print $@ }'",
    'find . -exec rm {} \\;',
  ])('are appended to %j', async (run) => {
    expect(await lineFor(run)).toBe(`${run.trim()} --dry-run`);
  });

  test.each(['deploy "$@" now', 'build\ndeploy "$1"'])('are left to %j', async (run) => {
    expect(await lineFor(run)).toBe(run);
  });

  test.each([
    'deploy # now',
    'deploy # "$@"',
    'build\ndeploy',
    'deploy;',
    'deploy &',
    '(deploy)',
    '{ deploy; } 2>&1',
    'if true; then deploy; fi',
    'for x in a; do deploy; done > log',
    'deploy; A="b c"',
    'deploy; > log',
    'deploy \\',
    'deploy; exec',
  ])('are refused for %j', async (run) => {
    await expect(lineFor(run)).rejects.toThrow(
      'Nothing in "t" can receive the arguments --dry-run',
    );
  });

  test('are never dropped silently for one of several tasks', async () => {
    const p = withConfig({ tasks: { a: 'echo', b: 'true # no' } });
    expect((await p.run(['a', 'b', '--', 'x'])).stderr).toContain(
      `"b" can't receive the arguments`,
    );
  });
});
