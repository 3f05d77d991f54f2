import { afterEach, expect, test, vi } from 'vitest';
import { sendRequest } from '../../../src/cache/shared/send-request.js';
import { forgedEntry, type ForgedItem } from '../entry/forged-entry.js';
import { BUILD, FAILING, MAY_FAIL, rig, treeOf } from '../rig.js';
import { type Fault, standIn } from './stand-in.js';

const TOKEN = 'the-cache-token';

afterEach(() => void vi.unstubAllEnvs());

async function shared(settings = {}) {
  const server = await standIn();
  vi.stubEnv('TASKRUNNER_CACHE_TOKEN', TOKEN);
  for (const name of ['URL', 'TEAM', 'SIGNING_KEY']) vi.stubEnv(`TASKRUNNER_CACHE_${name}`, '');
  const build = { ...BUILD, run: `${BUILD.run}; ${MAY_FAIL}` };
  const tasks = { build, test: { run: 'true', inputs: [], needs: ['build'] } };
  const checkout = (remote = {}) =>
    rig({ cache: { ...settings, remote: { url: server.url, ...remote } }, tasks });
  return { server, checkout, methods: () => server.requests.map(({ method }) => method).join(' ') };
}

test('requests follow the protocol, and a download is kept', async () => {
  const { server, checkout, methods } = await shared();
  await checkout({ url: `${server.url}/prefix/`, team: 'team_1' }).drive();
  const second = checkout({ team: 'a b' });
  expect(await second.why()).toBe('build has an entry in the shared cache.\n');
  expect([await second.ran(), await second.ran(), second.read('dist/a')]).toEqual(['', '', 'one']);
  const [[key, body] = []] = server.artifacts;
  expect(methods()).toBe('GET PUT HEAD GET');
  expect(server.requests[3]?.url).toBe(`/v8/artifacts/${key}?slug=a+b`);
  expect(server.requests[1]).toMatchObject({
    url: `/prefix/v8/artifacts/${key}?teamId=team_1`,
    headers: {
      authorization: `Bearer ${TOKEN}`,
      'content-type': 'application/octet-stream',
      'content-length': String(body?.length),
    },
  });
});

test('a forced run that fails is not followed by a hit from the server', async () => {
  const here = (await shared()).checkout();
  await here.drive();
  await here.drive('build', { force: true, ...FAILING });
  expect([await here.why(), await here.ran()]).toEqual([
    expect.stringContaining('would run'),
    'build',
  ]);
});

test('readOnly uploads nothing', async () => {
  const { checkout, methods } = await shared();
  await checkout({ readOnly: true }).drive();
  expect(methods()).toBe('GET');
});

test('an upload goes on while later tasks run, and ends before the run does', async () => {
  const { server, checkout } = await shared();
  let release = () => {};
  const released = new Promise<false>((resolve) => (release = () => resolve(false)));
  server.fault = ({ method }) => method === 'PUT' && released;
  await checkout().drive('test', { during: (task) => (task === 'test' ? release() : undefined) });
  expect(server.artifacts.size).toBe(2);
});

test.each<[string, Fault, string]>([
  [
    'refuses the token',
    ({ headers }, response) => response.writeHead(401).end(headers.authorization),
    '401 (check TASKRUNNER_CACHE_TOKEN)',
  ],
  ['is broken', (_, response) => response.writeHead(500).end(), 'it answered 500'],
  ['hangs up', ({ socket }) => socket.destroy(), 'socket hang up'],
  [
    'stops half-way',
    ({ socket }) => socket.end('HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\nhalf'),
    'aborted',
  ],
  [
    'redirects for ever',
    ({ url }, response) => response.writeHead(302, { location: url }).end(),
    'in circles',
  ],
  [
    'redirects to a file',
    (_, response) => response.writeHead(302, { location: 'file:///nothing' }).end(),
    'to file:',
  ],
  ['serves a login page', (_, response) => response.end('<html>'.repeat(99)), 'is damaged'],
  [
    'is full',
    ({ method }, response) => method === 'PUT' && response.writeHead(507).end(),
    '507 (it is full)',
  ],
])('a server that %s costs one warning', async (_, fault, words) => {
  const { server, checkout } = await shared();
  server.fault = fault;
  const r = checkout();
  const { ran, notices } = await r.drive('test');
  expect({ ran, notices }).toEqual({
    ran: ['build', 'test'],
    notices: [expect.stringContaining(words)],
  });
  expect(notices[0]).not.toContain(TOKEN);
  expect(r.entries()).toHaveLength(2);
});

test('so does a wrong url, and a token that no header can hold', async () => {
  const { checkout } = await shared();
  vi.stubEnv('TASKRUNNER_CACHE_TOKEN', `${TOKEN}\nmore`);
  expect((await checkout().drive()).notices).toEqual([expect.not.stringContaining(TOKEN)]);
  vi.stubEnv('TASKRUNNER_CACHE_URL', 'localhost:3000');
  expect((await checkout().drive()).notices).toEqual([
    'Going on without the shared cache: its url must start with http:// or https://.',
  ]);
});

test('a refused upload does not stop downloads', async () => {
  const { server, checkout } = await shared();
  await checkout().drive('test');
  server.artifacts.delete(
    [...server.artifacts].find(([, body]) => body.includes('dist/a'))?.[0] ?? '',
  );
  server.fault = ({ method }, response) => method === 'PUT' && response.writeHead(403).end();
  expect(await checkout().drive('test')).toMatchObject({
    ran: ['build'],
    notices: [expect.stringContaining('403')],
  });
});

test('a redirect is followed, but the token stays with its origin', async () => {
  const { server, checkout } = await shared();
  const storage = await standIn();
  server.fault = ({ url }, response) =>
    response.writeHead(307, { location: storage.url + url }).end();
  expect([await checkout().ran(), await checkout().ran()]).toEqual(['build', '']);
  expect(storage.requests.map(({ headers }) => headers.authorization)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test.each<[string, Fault, RegExp]>([
  ['says nothing', () => {}, /no answer in 0.2 s/],
  [
    'drips',
    (_, response) => {
      const timer = setInterval(() => response.write('.'), 2);
      response.on('close', () => clearInterval(timer));
    },
    /slower than/,
  ],
])('the wait for a server that %s is bounded', async (_, fault, words) => {
  const server = await standIn();
  server.fault = fault;
  const { signal } = new AbortController();
  const wanted = {
    method: 'GET',
    url: new URL(server.url),
    token: TOKEN,
    receive: () => {},
    signal,
  } as const;
  await expect(sendRequest({ ...wanted, silenceLimitMs: 200 })).rejects.toThrow(words);
});

test('with a signing key, an entry that is unsigned, altered or signed by another is a miss', async () => {
  const { server, checkout } = await shared();
  const miss = { ran: ['build'], notices: [expect.stringContaining('is not signed')] };
  await checkout().drive();
  for (const signingKey of ['first', 'second']) {
    vi.stubEnv('TASKRUNNER_CACHE_SIGNING_KEY', signingKey);
    expect(await checkout().drive()).toMatchObject(miss);
  }
  expect(await checkout().ran()).toBe('');
  const [[key = '', signed = Buffer.alloc(0)] = []] = server.artifacts;
  const altered = forgedEntry(key, [{ path: 'dist/a', text: 'altered' }]);
  server.artifacts.set(key, Buffer.concat([altered.subarray(0, -32), signed.subarray(-32)]));
  expect(await checkout().drive()).toMatchObject(miss);
});

test.each<[string, ForgedItem[], string?]>([
  ['outside the outputs', [{ path: '../escaped', text: 'x' }]],
  ['outside the outputs', [{ path: 'src/a', text: 'x' }]],
  ['leaves the outputs', [{ path: 'dist/l', link: '../src/a' }]],
  ['leaves the outputs', [{ path: 'dist/l', link: '/dist/a' }]],
  [
    'leaves the outputs',
    [
      { path: 'dist/d/up', link: '..' },
      { path: 'dist/l', link: 'd/up/../src' },
    ],
  ],
  ['unpacks to more than', [{ path: 'dist/a', text: '0'.repeat(200_000) }]],
  ['is larger than', Array.from({ length: 2000 }, (_, index) => ({ path: `dist/${index}` }))],
  ['belongs to another key', [{ path: 'dist/a', text: 'x' }], 'f'.repeat(64)],
])('a download is refused: %s', async (words, items, otherKey) => {
  const { server, checkout } = await shared({ maxSize: 100_000 });
  await checkout().drive();
  const [key = ''] = server.artifacts.keys();
  server.artifacts.set(key, forgedEntry(otherKey ?? key, items));
  const r = checkout();
  expect(await r.drive()).toMatchObject({
    ran: ['build'],
    notices: [expect.stringContaining(words)],
  });
  expect([treeOf(r.path('dist')), r.read('src/a')]).toEqual([{ a: '644 one' }, 'one']);
});

test('an entry with a link that leaves the outputs is cached here, and not shared', async () => {
  const { checkout, methods } = await shared();
  const r = checkout();
  r.sh('ln -s ../elsewhere src/link');
  expect((await r.drive()).notices).toEqual([expect.stringContaining('build was not shared')]);
  expect([await r.ran(), methods()]).toEqual(['', 'GET']);
});
