import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePortThatFetchRefuses } from '../../harness/ports.js';
import { withConfig } from '../../harness/project.js';

async function serve(
  answer: (response: ServerResponse, request: IncomingMessage, count: number) => void,
  port = 0,
) {
  const requests: { method?: string; headers: IncomingMessage['headers']; body: string }[] = [];
  const server = createServer(async (request, response) => {
    requests.push({ method: request.method, headers: request.headers, body: await text(request) });
    answer(response, request, requests.length);
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { server, requests, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
}

const run = (...steps: unknown[]) => withConfig({ tasks: { t: { steps } } }).run(['t', '-s']);

describe('an http step', () => {
  test('is retried until it is healthy, and its answer is captured', async () => {
    const { url } = await serve((response, _, count) =>
      response.writeHead(count < 3 ? 503 : 200).end('v2\n'),
    );
    const ended = await run(
      { http: { url }, retry: { times: 5, delay: 0 }, capture: 'V' },
      'echo "[$V]"',
    );
    expect(ended).toMatchObject({ code: 0, stdout: '[v2]\n' });
  });

  test('posts JSON with a secret that it never shows', async () => {
    const { url, requests } = await serve((response, { headers }) =>
      response.writeHead(403).end(`bad ${headers['x-token']}`),
    );
    const p = withConfig(`{ secrets: { T: { env: 'T' } }, tasks: { t: { steps: [
      { http: ({ env }) => ({ url: '${url}' + env.T, headers: { 'x-token': env.T }, json: { a: 1 } }) },
    ] } } }`);
    const { code, stderr } = await p.run(['t'], { env: { T: 'hunter2' } });
    expect(requests).toMatchObject([
      {
        method: 'POST',
        body: '{"a":1}',
        headers: { 'content-type': 'application/json', 'x-token': 'hunter2' },
      },
    ]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining(`POST ${url}*** answered 403 Forbidden`),
    ]);
    expect(stderr).toContain('bad ***');
  });

  test('hides a secret URL, however parsing would respell it', async () => {
    const { url } = await serve((response) => response.writeHead(500).end());
    const p = withConfig(
      `{ secrets: { U: { env: 'U' } }, tasks: { t: { steps: [{ http: ({ env }) => ({ url: env.U }) }] } } }`,
    );
    const { stderr } = await p.run(['t'], {
      env: { U: `${url.replace('//', '//a:b@').slice(0, -1)}?key=hunter2` },
    });
    expect(stderr).toContain('GET *** answered 500');
  });

  test('accepts only the statuses that it names', async () => {
    const { url } = await serve((response) => response.writeHead(200).end());
    expect((await run({ http: { url, status: [404, 410] } })).stderr).toContain(
      'answered 200 OK, not 404 or 410',
    );
  });

  test('follows a redirect of a GET, without its headers to another origin, and none of a POST', async () => {
    const other = await serve((response) => response.end());
    const { url } = await serve((response) =>
      response.writeHead(302, { location: other.url }).end(),
    );
    expect((await run({ http: { url, headers: { 'x-token': 't' } } })).code).toBe(0);
    expect((await run({ http: { url, body: 'x' } })).stderr).toContain('answered 302');
    expect(other.requests.map(({ headers }) => headers['x-token'])).toEqual([undefined]);
  });

  test('reaches a port that fetch refuses, with the headers that servers expect', async () => {
    const port = await freePortThatFetchRefuses([6697, 6679]);
    const { url, requests } = await serve((response) => response.end(), port);
    expect((await run({ http: { url, method: 'delete', body: 'é' } })).code).toBe(0);
    const headers = {
      accept: '*/*',
      'content-length': '2',
      'content-type': 'text/plain;charset=UTF-8',
      'user-agent': expect.stringContaining('taskrunner/'),
    };
    expect(requests).toMatchObject([{ method: 'DELETE', body: 'é', headers }]);
  });

  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('captures an answer that is packed with %s', async (encoding, pack) => {
    const { url } = await serve((response) =>
      response.writeHead(200, { 'content-encoding': encoding }).end(pack('plain')),
    );
    const head = { http: { url, method: 'HEAD' }, capture: 'B' };
    const ended = await run({ http: { url }, capture: 'A' }, head, 'echo "[$A][$B]"');
    expect(ended).toMatchObject({ code: 0, stdout: '[plain][]\n' });
  });

  test('fails on silence, a cut answer and a closed port', async () => {
    const silent = await serve(() => {});
    const cut = await serve((response) =>
      response.writeHead(200, { 'content-length': 9 }).write('a', () => response.destroy()),
    );
    expect((await run({ http: { url: silent.url }, timeout: 100 })).code).toBe(124);
    expect((await run({ http: { url: cut.url }, capture: 'A' })).code).toBe(1);
    await once(cut.server.close(), 'close');
    expect((await run({ http: { url: cut.url } })).stderr).toContain('ECONNREFUSED');
  });
});
