import { expect, test } from 'vitest';
import { PathTree } from '../../../src/process/trace/path-tree.js';
import { SocketCalls } from '../../../src/process/trace/socket-calls.js';
import { TraceReader } from '../../../src/process/trace/trace-reader.js';
import { accessesBelow } from './traced.js';

/** Reads lines in pieces of the given size. A real run gives these orders only by chance. */
function read(lines: string[], size: number) {
  const tree = new PathTree();
  const reasons: string[] = [];
  const report = (_cause: string, reason: string) => void reasons.push(reason);
  const reader = new TraceReader({ tree, sockets: new SocketCalls(tree), report }, '/nowhere');
  const text = lines.map((line) => `${line}\n`).join('');
  for (let at = 0; at < text.length; at += size) reader.write(text.slice(at, at + size));
  reader.end();
  return {
    reasons,
    accesses: accessesBelow('/nowhere', { paths: tree.histories(), problems: [] }),
  };
}

const exits = (...pids: number[]) => pids.map((pid) => `${pid} +++ exited with 0 +++`);

test.each([1, 7, 10_000])(
  'children that speak early find their parents, %i bytes at a time',
  (size) => {
    const lines = [
      '1 fork() = 2',
      '2 chdir("two") = 0',
      '1 vfork( <unfinished ...>',
      '2 vfork( <unfinished ...>',
      '4 mkdir("x", 0777) = 0',
      '3 mkdir("y", 0777) = 0',
      ...exits(4),
      '1 <... vfork resumed>) = 3',
      '2 <... vfork resumed>) = 4',
      '1 fork( <unfinished ...>',
      '4 mkdir("reused", 0777) = 0',
      '1 <... fork resumed>) = 4',
      ...exits(1, 2, 3, 4),
    ];
    expect(read(lines, size)).toEqual({
      reasons: [],
      accesses: { two: 'stat', 'two/x': 'folderMade', y: 'folderMade', reused: 'folderMade' },
    });
  },
);

test('the current folder survives a chdir beside other calls, and a rename', () => {
  const lines = [
    '1 clone(child_stack=0x1, flags=CLONE_FS|CLONE_THREAD) = 2',
    '1 mkdirat(AT_FDCWD</nowhere>, "a", 0777 <unfinished ...>',
    '2 chdir("d" <unfinished ...>',
    '1 <... mkdirat resumed>) = 0',
    '1 mkdirat(AT_FDCWD</nowhere/d>, "b", 0777) = 0',
    '2 <... chdir resumed>) = 0',
    '1 rename("/nowhere/d", "/nowhere/z") = 0',
    '1 unlink("c") = 0',
    ...exits(1, 2),
  ];
  expect(read(lines, 100).accesses).toEqual({
    a: 'folderMade',
    d: 'stat movedAway',
    'd/b': 'folderMade movedAway',
    z: 'movedHere',
    'z/b': 'movedHere',
    'z/c': 'movedHere removed',
  });
});

test.each([
  ['nonsense', /printed "nonsense"/],
  ['1 unlink("a") = maybe', /not understood/],
  ['1 syscall_0x1ff(0x1) = 0', /syscall_0x1ff/],
  ['1 unlink("a"...) = 0', /could not read a name/],
  ['1 unlink("a") = ?', /middle of unlink/],
  ['1 unlinkat(5, "a", 0) = 0', /which file/],
  ['1 <... unlink resumed>) = 0', /printed only/],
  ['9 unlink("a") = 0', /whose start/],
  ['1 chroot("a") = 0', /chroot/],
  ['1 unshare(CLONE_NEWNS) = 0', /unshare/],
  ['1 io_uring_enter(3, 1, 1, 0, NULL, 0) = 1', /io_uring/],
  ['1 fork() = 2', /ended before/],
])('`%s` makes a trace incomplete', (line, reason) => {
  expect(read(['1 access("a", F_OK) = 0', line, ...exits(1)], 100).reasons[0]).toMatch(reason);
});
