import { once } from 'node:events';
import { chmodSync, symlinkSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { ProcessCommand } from '../../../src/model/command.js';
import { untraceableProgramIn } from '../../../src/process/trace/untraceable.js';
import { lacks } from '../../harness/prerequisites.js';
import { project, type TestProject } from '../../harness/project.js';
import { accessesBelow, newTrace, run } from './traced.js';

function sample(): TestProject {
  const p = project({ a: 'a', 'd/b': 'b', 'd/e/c': 'c', script: '#!./shell\n:\n' });
  symlinkSync('d/e', p.path('link'));
  symlinkSync('nowhere', p.path('dangling'));
  symlinkSync('loop', p.path('loop'));
  symlinkSync('/bin/sh', p.path('shell'));
  chmodSync(p.path('script'), 0o755);
  return p;
}

async function trace(p: TestProject, ...commands: ProcessCommand[]) {
  const tracer = newTrace();
  for (const command of commands) {
    expect(await run(command, { cwd: p.root, tracer })).toMatchObject({ exitCode: 0 });
  }
  const result = await tracer.result();
  return { ...result, accesses: accessesBelow(p.root, result) };
}

const node = (code: string) => [process.execPath, '-e', code];
const python = (code: string) => ['/usr/bin/python3', '-Ic', `import os, threading\n${code}`];
const ODD = 'é "<a>, b)\\\n= 1';

describe.skipIf(lacks('strace') || lacks('python3'))('a trace', () => {
  test.each<[string, ProcessCommand, Record<string, unknown>]>([
    ['order', 'cat a; : >a; : >n; cat n', { a: 'read created', n: 'created read' }],
    ['writes in place', ': >>a; : <>d/b', { a: 'updated', 'd/b': 'updated' }],
    [
      'probes',
      'test -e x || test -e a/x || test -e a',
      { x: 'missing', 'a/x': 'missing', a: 'stat' },
    ],
    ['a way through a missing folder', '! test -e x/../a', { x: 'missing' }],
    ['listings', 'echo d/*; : <d/e', { d: 'stat listed', 'd/e': 'read' }],
    [
      'inherited folders',
      python(
        `os.chdir('d')\nif os.fork(): os.wait(); os.access('b', 0)\nelse: os.fchdir(os.open('e', 0)); os.access('c', 0)`,
      ),
      { 'd/b': 'stat', 'd/e/c': 'stat' },
    ],
    [
      'a folder that threads share',
      python(
        `t = threading.Thread(target=os.chdir, args=['d']); t.start(); t.join(); os.mkdir('n')`,
      ),
      { 'd/n': 'folderMade' },
    ],
    [
      'calls from a descriptor',
      python(`os.unlink('e/c', dir_fd=os.open('d', 0))`),
      { 'd/e/c': 'removed' },
    ],
    ['links', 'cat link/c; test -e link/../b', { link: 'link', 'd/e/c': 'read', 'd/b': 'stat' }],
    [
      'broken links',
      '! test -e dangling; ! test -e loop',
      { dangling: 'link', nowhere: 'missing', loop: 'link stat' },
    ],
    [
      'a short-lived link',
      python(`os.symlink('d', 'l'); os.stat('l/b'); os.unlink('l')`),
      { l: 'created link removed', 'd/b': 'stat' },
    ],
    [
      'a temporary file',
      python(`open('t', 'w'); os.rename('t', 'a')`),
      { t: 'created movedAway', a: 'movedHere' },
    ],
    [
      'a renamed folder',
      python(`open('d/n', 'w'); os.rename('d', 'z'); open('z/b')`),
      { d: 'movedAway', 'z/n': 'movedHere', 'z/b': 'movedHere read' },
    ],
    [
      'hard links and modes',
      python(`os.link('a', 'h'); os.chmod('d/b', 0o700)`),
      { a: 'read', h: 'created', 'd/b': 'touched' },
    ],
    [
      'odd names',
      ['sh', '-c', ': >"$0"; ! test -e "x$0"', ODD],
      { [ODD]: 'created', [`x${ODD}`]: 'missing' },
    ],
    ['an interpreter', ['./script'], { script: 'executed read', shell: 'link' }],
    ['the search for a program', ['true'], { 'node_modules/.bin/true': 'missing' }],
    [
      'a program that a thread starts',
      python(
        `threading.Thread(target=os.execv, args=['script', ['s']]).start(); threading.Event().wait()`,
      ),
      { script: 'executed read' },
    ],
    [
      'paths through /proc',
      'test -e /proc/self/cwd/a; cat /dev/fd/7/b 7<d; echo >/dev/stderr',
      { a: 'stat', 'd/b': 'read' },
    ],
    [
      "Node.js's thread pool",
      `UV_USE_IO_URING=1 node -e 'fs.promises.readFile("a")'`,
      { a: 'read' },
    ],
    [
      'many processes at once',
      'for d in d d/e d d/e; do (cd $d; for i in 1 2 3; do (: >n$i) & done; wait) & done; wait',
      { 'd/n3': 'created', 'd/e/n1': 'created' },
    ],
  ])('shows %s', async (_name, command, expected) => {
    const { accesses, problems } = await trace(sample(), command);
    expect(problems).toEqual([]);
    expect(accesses).toMatchObject(expected);
  });

  test('keeps the order of several commands', async () => {
    const { accesses } = await trace(sample(), ': >n; cat a', 'cat n; : >a');
    expect(accesses).toEqual({ ...accesses, n: 'created read', a: 'read created' });
  });

  test.each<[string, ProcessCommand, string]>([
    ['a setuid program', 'cp /bin/true t; chmod u+s t; ./t', 'setuid'],
    ['another tracer', 'strace -o /dev/null true || true', 'ptrace'],
    ['a name that is not UTF-8', String.raw`: >"$(printf 'x\377')"`, 'unseen'],
    ['an unknown descriptor', 'exec 7<d; test -e /proc/self/fd/7/b', 'unseen'],
  ])('is incomplete after %s', async (_name, command, cause) => {
    const { problems } = await trace(sample(), command);
    expect(problems.map((problem) => problem.cause)).toContain(cause);
  });

  test.each(['port', 'socket'])('tells its own server from another, at a %s', async (kind) => {
    const p = project();
    const server = createServer((client) => client.end());
    onTestFinished(() => void server.close());
    const isPort = kind === 'port';
    await once(isPort ? server.listen(0, '127.0.0.1') : server.listen(p.path('s')), 'listening');
    const theirs = isPort ? `${(server.address() as AddressInfo).port}, '127.0.0.1'` : `'s'`;
    const outside = await trace(p, node(`net.connect(${theirs}).resume()`));
    expect(outside.problems).toMatchObject([{ cause: 'server' }]);
    const own = `const s = net.createServer((c) => c.end()).listen(${isPort ? `0, 'localhost'` : `'own'`}, () =>
      net.connect(s.address().port ?? 'own').resume().on('close', () => s.close()))`;
    expect((await trace(p, node(own))).problems).toEqual([]);
  });
});

test.each([
  ['sudo make install', 'sudo'],
  ['make && A=1 /usr/bin/su -c x', 'su'],
  ['find . | xargs sudo rm', 'sudo'],
  ["sh -c 'doas x'", 'doas'],
  ['gdb -batch ./a', 'gdb'],
  ['node sudoku.js --lang su src/sudo', undefined],
])('the untraceable program in `%s` is %s', (line, program) => {
  expect(untraceableProgramIn(line)).toBe(program);
});
