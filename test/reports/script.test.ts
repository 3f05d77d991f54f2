import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacks } from '../harness/prerequisites.js';
import { type TestProject, withConfig } from '../harness/project.js';
import { sshNetwork } from '../harness/sshd.js';

const AWKWARD = `it's "a" $HOME \`x\` \\ ! * )\n#`;

/** Runs the tasks, then their script, and gives what each printed. */
async function runTwice(p: TestProject, args: string[], replay = 'sh run.sh') {
  const original = await p.run(['--report', 'run.sh', '--silent', ...args]);
  rmSync(p.path('.taskrunner'), { recursive: true, force: true });
  return { original: original.stdout, replayed: (await p.shell(replay)).stdout };
}

test('the script prints what the run did: folders, variables, arguments and input', async () => {
  const steps = [
    { run: 'pwd', cwd: "it's here" },
    { run: 'tool' },
    { run: ['printf', '%s\\n', AWKWARD] },
    {
      run: 'printf "%s\\n" "$VALUE" "${HOME-unset}" "$PARAM_TAG" # comment',
      env: { VALUE: AWKWARD, HOME: null },
    },
    { run: ['printenv', 'odd.name'], env: { 'odd.name': 'odd' } },
    { run: 'cat', input: `${AWKWARD}\n` },
    { run: 'cat <<END\nhere )\nEND' },
    { run: 'printf "[%s]\\n" "$@"' },
    { run: 'echo never', if: false },
    { run: 'false\necho never', allowFailure: true },
    { run: "echo 'unclosed", allowFailure: true },
    { run: 'echo last' },
  ];
  const p = withConfig(
    { tasks: { all: { params: { tag: {} }, steps } } },
    { "it's here/x": '', 'node_modules/.bin/tool': '#!/bin/sh\necho the tool' },
  );
  chmodSync(p.path('node_modules/.bin/tool'), 0o755);
  const { original, replayed } = await runTwice(p, ['all', '--tag', 'v1', '--', 'x y', '']);
  expect(original).toMatch(/it's here\nthe tool\n[^]*\nunset\nv1\nodd\n[^]*\[x y\]\n\[\]\nlast\n$/);
  expect(replayed).toBe(original);
});

test('a plain command reads as it was written, and a service goes to the background', async () => {
  const tasks = {
    db: { service: true, steps: ['echo setup', 'sleep 300'] },
    a: { needs: ['db'], run: 'echo a' },
  };
  const p = withConfig({ tasks });
  await p.run(['a', '--report', 'run.sh']);
  expect(p.read('run.sh')).toContain(
    ` && echo setup)\n\n# db / 'sleep 300'\n(cd ${p.root} && sleep 300) &\n\n# a\n(cd ${p.root} && echo a)\n`,
  );
});

test('a line keeps the shell of its project', async () => {
  const p = withConfig({ shell: ['bash', '-ec'], tasks: { a: 'echo {1..3}' } });
  expect(await runTwice(p, ['a'])).toEqual({ original: '1 2 3\n', replayed: '1 2 3\n' });
});

test.skipIf(lacks('zsh'))('a name stays text, also where comments are run', async () => {
  const steps = [{ name: '$(touch a); touch b\ntouch c', run: 'echo ran' }];
  const p = withConfig({ tasks: { a: { steps } } });
  expect((await runTwice(p, ['a'], 'zsh -fi < run.sh')).replayed).toContain('ran\n');
  expect(readdirSync(p.root).sort()).toEqual(['run.sh', 'taskrunner.config.json']);
});

describe.skipIf(lacks('sshd'))('with hosts', () => {
  test('the script goes through ssh, and the other reports show each host', async () => {
    const network = sshNetwork();
    const [one, two] = await Promise.all([network.addHost('one'), network.addHost('two')]);
    const steps = [
      'mkdir -p "the app"',
      {
        cwd: 'the app',
        env: { VALUE: AWKWARD },
        input: 'fed',
        run: '{ cat; echo "$VALUE"; } >> log',
      },
      { name: 'check', run: 'echo "in $HOME"; test "$HOME" != ' + two.home },
    ];
    const hosts = { web: ['one', { host: 'two', options: { BatchMode: true } }] };
    const p = withConfig({ hosts, tasks: { deploy: { on: 'web', steps } } });
    const reports = ['sh', 'xml', 'json', 'html'].flatMap((ending) => [
      '--report',
      `run.${ending}`,
    ]);
    expect((await p.run(['deploy', ...reports])).code).toBe(1);

    await p.shell('sh < run.sh');
    for (const host of [one, two])
      expect(host.read('the app/log')).toBe(`fed${AWKWARD}\n`.repeat(2));
    expect(p.read('run.sh')).toContain('ssh -n -oBatchMode=yes two ');
    expect(JSON.parse(p.read('run.json')).tasks[0].hosts).toMatchObject([
      { host: 'one', status: 'success' },
      { host: 'two', status: 'failed' },
    ]);
    expect(p.read('run.xml')).toMatch(/name="deploy \(one\)"[^>]*\/>/);
    expect(p.read('run.xml')).toMatch(
      new RegExp(`name="deploy \\(two\\)"[^]*\\nin ${two.home}</failure>`),
    );
    expect(p.read('run.html').match(/deploy › \w+ › check/g)).toEqual(['deploy › two › check']);
  });
});
