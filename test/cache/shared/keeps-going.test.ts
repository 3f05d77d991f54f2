import { afterEach, expect, test, vi } from 'vitest';
import { retryAfterOf } from '../../../src/cache/shared/back-off.js';
import { rig } from '../rig.js';
import { type Fault, standIn } from './stand-in.js';

afterEach(() => void vi.unstubAllEnvs());

const BIG = { run: 'head -c 12000000 /dev/urandom > big', inputs: [], outputs: ['big'] };
const SMALL = { run: 'echo small > small', inputs: [], outputs: ['small'] };

async function shared(tasks: object = { build: SMALL }) {
  const server = await standIn();
  vi.stubEnv('TASKRUNNER_CACHE_URL', server.url);
  const methods = () => server.requests.map(({ method }) => method).join(' ');
  return { server, methods, checkout: () => rig({ tasks }) };
}

test.each<[string, Fault, string]>([
  ['a 413', (_, response) => response.writeHead(413).end(), '413 (the entry is too large'],
  ['a reset', ({ socket }) => socket.resetAndDestroy(), 'The entry may be too large'],
])('after %s in the middle of an upload, other tasks are still shared', async (_, fault, words) => {
  const wait = { needs: ['big'], inputs: [], run: 'until [ -e refused ]; do sleep 0.02; done' };
  const { server, checkout, methods } = await shared({
    big: BIG,
    wait,
    build: { ...SMALL, needs: ['wait'] },
  });
  const here = checkout();
  server.fault = (request, response) => {
    if (!(Number(request.headers['content-length']) > 1e6)) return false;
    request.socket.on('close', () => here.sh('touch refused'));
    return fault(request, response);
  };
  expect((await here.drive()).notices).toEqual([expect.stringContaining(words)]);
  expect([methods(), server.artifacts.size]).toEqual([expect.stringMatching(/^(\w+ ){5}PUT$/), 2]);
});

test('an upload that is accepted early is still sent whole', async () => {
  const { server, checkout } = await shared({ build: BIG });
  const received = new Promise((resolve) => {
    server.fault = (request, response) => {
      if (request.method !== 'PUT') return false;
      response.writeHead(202).flushHeaders();
      return request.on('close', () => resolve(request.complete)).resume();
    };
  });
  expect([(await checkout().drive()).notices, await received]).toEqual([[], true]);
});

test('a 403 from the storage behind a redirect is a miss, but one from the server is not', async () => {
  const { server, checkout, methods } = await shared();
  const storage = await standIn();
  storage.fault = (_, response) => response.writeHead(403).end();
  server.fault = ({ method, url }, response) =>
    method !== 'PUT' && response.writeHead(302, { location: storage.url + url }).end();
  expect([(await checkout().drive()).notices, methods()]).toEqual([[], 'GET PUT']);

  storage.fault = (_, response) => response.writeHead(401).end();
  expect((await checkout().drive()).notices).toEqual([
    expect.stringContaining(`it answered 401, after a redirect to ${storage.url}.`),
  ]);
  server.fault = (_, response) => response.writeHead(403).end();
  expect((await checkout().drive()).notices).toEqual([expect.stringContaining('403 (check')]);
});

test.each([
  [429, {}],
  [503, { 'retry-after': '0.05' }],
])('a download and an upload are tried again after %s %j', async (status, headers) => {
  const { server, checkout, methods } = await shared();
  server.fault = (_, response) =>
    server.requests.length % 2 === 1 && response.writeHead(status, headers).end();
  expect([(await checkout().drive()).notices, methods()]).toEqual([[], 'GET GET PUT PUT']);
  expect(await checkout().ran()).toBe('');
});

test('a long pause is neither waited for nor broken', async () => {
  const { server, checkout, methods } = await shared();
  server.fault = (_, response) => response.writeHead(429, { 'retry-after': '3600' }).end();
  expect([(await checkout().drive()).notices, methods()]).toEqual([
    [expect.stringContaining('it answered 429 and asked for a pause of 1h 0m')],
    'GET',
  ]);
});

test('a server that stays busy gets four tries, and is asked again later', async () => {
  const { server, checkout, methods } = await shared();
  server.fault = ({ method }, response) =>
    method === 'GET' && response.writeHead(429, { 'retry-after': '0.01' }).end();
  expect([(await checkout().drive()).notices.length, methods()]).toEqual([
    1,
    'GET GET GET GET PUT',
  ]);
});

test.each([
  ['2', 2000],
  ['Wed, 01 Jan 2020 00:00:05 GMT', 5000],
  ['Tue, 31 Dec 2019 00:00:00 GMT', 0],
  ['soon', undefined],
])('Retry-After: %s is %s ms by the clock of the server', (asked, ms) => {
  expect(retryAfterOf({ 'retry-after': asked, date: 'Wed, 01 Jan 2020 00:00:00 GMT' })).toBe(ms);
});

test('a server on loopback is reached directly if a local proxy refuses, and is told who asks', async () => {
  const { server, checkout } = await shared();
  const proxy = await standIn();
  proxy.fault = (_request, response) => response.writeHead(403).end();
  vi.stubEnv('http_proxy', proxy.url);
  await checkout().drive();
  expect([server.artifacts.size, proxy.artifacts.size]).toEqual([1, 0]);
  expect(server.requests[0]?.headers['user-agent']).toMatch(/^taskrunner\/\d+\.\d+\.\d+/);
});
