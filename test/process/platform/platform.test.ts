import { expect, test } from 'vitest';
import { quoteCmdWord } from '../../../src/model/shell/quote.js';
import { sh } from '../../../src/model/shell/shell-template.js';
import { platformOf } from '../../../src/process/platform/index.js';
import { dialectOf, invocationOf } from '../../../src/process/platform/invocation.js';
import { parseStat } from '../../../src/process/platform/linux.js';
import { parsePs } from '../../../src/process/platform/ps.js';
import { parseProcessRows, taskkillArguments } from '../../../src/process/platform/windows.js';
import { lacks } from '../../harness/prerequisites.js';
import { isAlive } from '../../harness/processes.js';

test.skipIf(lacks('ps'))('macOS: the list from ps holds this process, but not ps itself', () => {
  const entries = platformOf('freebsd').processes.list();
  expect(entries.find(({ pid }) => pid === process.pid)?.parent).toBe(process.ppid);
  expect(entries.filter(({ parent, pid }) => parent === process.pid && !isAlive(pid))).toEqual([]);
});

const CMD = ['C:\\Windows\\System32\\CMD.EXE', '/d', '/s', '/c'];

test("Linux: a process's name can't pass for other fields", () => {
  const stat = (state: string) =>
    `7 (a) Z 9 (b) ${state} 5 6 4 0 6 0 0 0 0 0 0 0 0 0 20 0 1 0 1234 0 0 0 0 0 0 0 0 0 0 6 0`;
  expect(parseStat(stat('S'))).toMatchObject({
    pid: 7,
    parent: 5,
    group: 6,
    session: 4,
    foreground: true,
    started: 1234,
    ignoresSigint: true,
  });
  expect(parseStat(stat('Z'))).toBeUndefined();
});

test('macOS: ps gives ancestry, groups, traces and guards', () => {
  const entries = parsePs(
    [
      '  501     1   501 Ss   Mon Feb  3 09:05:01 2025     sleep 300 A=b TASKRUNNER_TRACE=1-a-1:9-b-2 C=d',
      '  502   501   400 S+   Mon Feb  3 09:05:02 2025     /bin/sh -c \\012trap … taskrunner-guard /usr/bin/node',
      '  503   501   400 Z    Mon Feb  3 09:05:02 2025     (sleep)',
    ].join('\n'),
  );
  expect(
    entries.map((one) => [
      one.pid,
      one.parent,
      one.group,
      one.foreground,
      one.trace(),
      one.isGuard(),
    ]),
  ).toEqual([
    [501, 1, 501, false, ['1-a-1', '9-b-2'], false],
    [502, 501, 400, true, [], true],
  ]);
  expect(entries[0]?.started).toBe(Date.UTC(2025, 1, 3, 9, 5, 1));
});

test('Windows: a parent that is younger than its child is another process', () => {
  const entries = parseProcessRows('4 0 100\r\n8 4 200\r\n12 8 150\r\n');
  expect(entries.map(({ pid, parent }) => [pid, parent])).toEqual([
    [4, 0],
    [8, 4],
    [12, 0],
  ]);
  expect(taskkillArguments(8)).toEqual(['/pid', '8', '/t', '/f']);
});

test.each([
  ['plain\\path.txt', 'plain\\path.txt'],
  ['', '^"^"'],
  ['a b&c', '^"a^ b^&c^"'],
  ['%PATH%!x!', '^"^%PATH^%^!x^!^"'],
  ['say \\"hi', '^"say^ \\\\\\^"hi^"'],
  ['a b\\', '^"a^ b\\\\^"'],
])('Windows: %j is quoted for cmd.exe', (word, quoted) => {
  expect(quoteCmdWord(word)).toBe(quoted);
});

test('Windows: a shell line goes to cmd.exe verbatim, and stops at a failed line', () => {
  expect(invocationOf(sh`echo ${'a&b'}\r\nnode x "$@"`, ['1 2'], CMD)).toEqual({
    file: CMD[0],
    args: ['/d', '/s', '/c', '"echo ^"a^&b^" && node x ^"1^ 2^""'],
    verbatim: true,
  });
  expect(() => invocationOf(sh`echo ${'a\nb'}`, [], CMD)).toThrow('line break');
});

test("Windows: a variable's name has no case", () => {
  expect(platformOf('win32').variableKey({ Path: '' }, 'PATH')).toBe('Path');
  expect(platformOf('darwin').variableKey({ Path: '' }, 'PATH')).toBe('PATH');
});

test('no value is put into a line for a shell whose quoting is unknown', () => {
  expect(['/bin/bash', 'cmd', 'pwsh.exe'].map((shell) => dialectOf([shell]))).toEqual([
    'posix',
    'cmd',
    'unknown',
  ]);
  expect(() => invocationOf(sh`echo ${'x'}`, [], ['fish', '-c'])).toThrow(
    'neither POSIX nor cmd.exe',
  );
});
