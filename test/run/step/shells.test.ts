import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { withConfig } from '../../harness/project.js';
import { sshNetwork } from '../../harness/sshd.js';

const BASH =
  '#!/usr/bin/env bash\nread -r line; [[ $line ]]; words=("$@"); echo "$line ${words[1]}"';
const AWK = '#!/usr/bin/awk -f\nBEGIN { word = ARGV[2]; ARGC = 1 } { print $0, word }';
const NODE = `const say = () => console.log(require('fs').readFileSync(0, 'utf8').trim(), process.argv[3]);`;

describe('text that starts with #!', () => {
  it.each([
    BASH,
    `\r\n    ${BASH.replace('\n', '\r\n    ')}\r\n    cat <<EOF\r\n    EOF\r\n  `,
    BASH.replace('bash', '-S bash -u'),
    BASH.replace('bash', '-S A=1 bash'),
    `${BASH}; [[ "\${BASH_SOURCE[0]}" == "$0" ]]`,
    `#!/usr/bin/env node\n${NODE} say()`,
    `#!/usr/bin/env node\n${NODE} if (require.main === module) say()`,
    AWK,
  ])('is run by that interpreter, with its arguments and input: %j', async (run) => {
    const p = withConfig({ tasks: { t: { run, input: 'in\n' } } });
    mkdirSync(p.path('tmp'));
    const ended = await p.run(['t', '-s', '--', 'a', "b 'c"], { env: { TMPDIR: p.path('tmp') } });
    expect(ended).toMatchObject({ code: 0, stdout: "in b 'c\n", stderr: '' });
    expect(readdirSync(p.path('tmp')).filter((name) => name.startsWith('tmp.'))).toEqual([]);
  });

  it('keeps the lines of a value in an indented template', async () => {
    const p = withConfig("{ tasks: { t: sh`\n  #!/bin/bash\n  printf %s ${'a\\r\\n  b'}\n` } }");
    expect((await p.run(['t', '-s'])).stdout).toBe('a\r\n  b');
  });

  it.each([
    ['#!/bin/sh\nfalse\necho on', 1],
    ['#!/usr/bin/env no-such-program\ntrue', 127],
    ['#! only a comment\nexit 4', 4],
  ])('%j ends with code %i', async (t, code) => {
    expect(await withConfig({ tasks: { t } }).run(['t'])).toMatchObject({ code, stdout: '' });
  });
});

describe('pipefail', () => {
  const PIPE = '(exit 3) | cat';

  it.each([
    [`pipefail: true, tasks: { t: '${PIPE}' }`, 3],
    [`pipefail: true, shell: 'bash', tasks: { t: '${PIPE}' }`, 3],
    [`pipefail: true, tasks: { t: '#!/bin/sh\\n${PIPE}' }`, 3],
    [`pipefail: true, tasks: { t: { pipefail: false, run: '${PIPE}' } }`, 0],
    [`tasks: { t: { pipefail: true, run: ({ exec }) => exec('${PIPE}') } }`, 3],
    [`tasks: { t: { pipefail: true, if: '${PIPE}', run: 'exit 9' } }`, 0],
    [`tasks: { u: '${PIPE}', t: { steps: ['${PIPE}', { task: 'u', pipefail: true }] } }`, 3],
    [`tasks: { t: { pipefail: true, shell: ['fish', '-c'], run: '${PIPE}' } }`, 1],
  ])('in { %s } gives code %i', async (config, code) => {
    expect((await withConfig(`{ ${config} }`).run(['t'])).code).toBe(code);
  });

  it('leaves a package.json script to its own shell', async () => {
    const scripts = { t: `! true\n${PIPE}` };
    const p = withConfig({ pipefail: true }, { 'package.json': { scripts } });
    expect((await p.run(['t'])).code).toBe(0);
  });

  it('changes nothing else about a line', async () => {
    const run = `echo 'a\\tb' "$1" | cat`;
    const p = withConfig({
      tasks: { plain: { steps: [run] }, strict: { steps: [run], pipefail: true } },
    });
    const [plain, strict] = (await p.run(['plain', 'strict', '-s', '--', 'c'])).stdout.split('\n');
    expect([strict, plain]).toEqual([plain, expect.stringMatching(/b c$/)]);
  });

  it('fails a condition, and says why, where no shell has it', async () => {
    const t = { shell: './bin/sh', pipefail: true, if: 'true | true', run: 'true' };
    const p = withConfig({ tasks: { t } }, { 'bin/old': '' });
    // This sh has no pipefail, and finds no bash.
    p.write({
      'bin/old': '#!/bin/sh\nPATH=/none exec /bin/sh -c "$(echo "$2" | sed s/pipefail/nothing/)"',
    });
    await p.shell('chmod +x bin/old');
    symlinkSync('old', p.path('bin/sh'));
    const { code, stderr } = await p.run(['t']);
    expect([code, stderr]).toEqual([125, expect.stringMatching(/^pipefail needs bash/m)]);
  });
});

it.each([
  [{ pipefail: true, run: '(exit 3) | cat' }, 3],
  [{ run: '#!/usr/bin/env node\nprocess.exit(4)' }, 4],
  [{ shell: 'bash', run: '[[ a ]] && exit 5' }, 5],
])('the failure report and the .sh report repeat %j', async (t, code) => {
  const p = withConfig({ tasks: { t } });
  const ended = await p.run(['t', '--report', 'run.sh', '--report', 'run.json']);
  const { tasks } = JSON.parse(p.read('run.json')) as {
    tasks: { failure: { commandLine: string } }[];
  };
  const byHand = await p.program(['sh', '-c', tasks[0]?.failure.commandLine ?? '']).ended;
  const report = await p.program(['sh', 'run.sh']).ended;
  expect([ended.code, byHand.code, report.code]).toEqual([code, code, code]);
});

it('runs a cached task again when its pipefail changes', async () => {
  const tasks = { t: { inputs: ['a'], run: 'false | cat' } };
  const p = withConfig({ tasks }, { a: 'a' });
  expect((await p.run(['t'])).code).toBe(0);
  p.write({ 'taskrunner.config.json': { pipefail: true, tasks } });
  expect((await p.run(['t'])).code).toBe(1);
});

it.skipIf(lacks('sshd'))('shells, interpreters, ! and pipefail work on a host', async () => {
  await sshNetwork().addHost('a');
  const steps = [
    { run: BASH, input: 'in\n' },
    { run: AWK, input: 'in\n' },
    { run: '[[ a ]] && echo bash', shell: 'bash' },
    { run: '! true\necho on', allowFailure: true },
    '(exit 3) | cat',
  ];
  const p = withConfig({
    pipefail: true,
    hosts: { web: ['a'] },
    tasks: { t: { on: 'web', steps } },
  });
  const { code, stdout } = await p.run(['t', '--', 'a', "b 'c"]);
  expect([code, stdout.replace(/^\[.*?\] /gm, '')]).toEqual([3, "in b 'c\nin b 'c\nbash\n"]);
});
