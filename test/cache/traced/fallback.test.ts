import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findProgram, lacks } from '../../harness/prerequisites.js';
import { project, withConfig } from '../../harness/project.js';
import { rig } from '../rig.js';
import { traced } from './traced-rig.js';

test.each([
  ['is missing', {}, 1],
  ['is turned off', { TASKRUNNER_TRACE: '0' }, 0],
])('where strace %s, the untraced rule applies', async (_, more, count) => {
  const bin = project();
  await bin.shell(`ln -s ${findProgram('sh')} ${findProgram('mkfifo')} .`);
  const task = { run: 'echo built', cache: true };
  const p = withConfig({ tasks: { a: task, b: task } }, { 'README.md': 'a' });
  const run = async () => (await p.run(['a', 'b'], { env: { PATH: bin.root, ...more } })).stderr;
  expect((await run()).match(/apt install strace/g) ?? []).toHaveLength(count);
  expect(await run()).toMatch(/a cached/);
  p.write({ 'README.md': 'b' });
  expect(await run()).not.toMatch(/a cached|strace/);
});

describe.skipIf(lacks('strace'))('a task that cannot be traced', () => {
  test('is told so once if it names sudo', async () => {
    const p = traced('true || sudo true');
    expect(await p.notices()).toMatch(/^build is not traced, because it uses sudo\./);
    p.write({ unread: '' });
    expect(await p.drive()).toMatchObject({ ran: ['build'], notices: [] });
    expect(await p.isHit()).toBe(true);
  });

  test('is not traced if a step has a function', async () => {
    const p = rig({ tasks: { build: { cache: true, steps: [{ run: 'true', if: () => true }] } } });
    expect((await p.drive()).notices[0]).toContain('not traced, because it has a function');
  });

  test('is not stored after it called a server, and is untraced from then on', async () => {
    const server = createServer((socket) => socket.end());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const { port } = server.address() as AddressInfo;
    const p = traced(`bash -c 'cat < /dev/tcp/127.0.0.1/${port}'`);
    expect(await p.notices()).toMatch(/trace is incomplete, because a command called a server/);
    expect(p.entries()).toEqual([]);
    expect(await p.notices()).toMatch(/^build is not traced, because a command called a server/);
    expect(await p.isHit()).toBe(true);
  });

  test('is not stored after it left a daemon, and is untraced from then on', async () => {
    const p = traced('(while [ -e src/a ]; do sleep 0.1; done) > /dev/null 2>&1 &');
    expect(await p.notices()).toMatch(/not cached: .* process/);
    expect(await p.notices()).toMatch(/^build is not traced/);
  });
});
