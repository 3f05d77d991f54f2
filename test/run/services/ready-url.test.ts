import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import type { AddressInfo, Server } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { describeFailure } from '../../../src/http/failure.js';
import { probeUrl } from '../../../src/run/services/probe-url.js';
import { selfSigned } from '../../harness/certificate.js';
import { freePort, freePortThatFetchRefuses } from '../../harness/ports.js';
import { lacks } from '../../harness/prerequisites.js';
import { withConfig } from '../../harness/project.js';

async function listen(server: Server, port = 0): Promise<string> {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const probe = (url: string, timeoutMs = 20_000) =>
  probeUrl(new URL(url), new AbortController().signal, timeoutMs);

function waitingFor(ready: object) {
  const web = { service: true, run: 'echo started; cat', ready };
  return withConfig({ tasks: { web, t: { needs: ['web'], run: 'echo tested' } } }).start(['t']);
}

test('a timeout names the status, and leaves out the password', async () => {
  const logins = new Set<string | undefined>();
  const address = await listen(
    createHttpServer(({ headers }, response) => {
      logins.add(headers.authorization);
      response.writeHead(404).end();
    }),
  );
  const { code, stderr } = await waitingFor({ url: `http://me:hush@${address}/`, timeout: 300 })
    .ended;
  expect([code, [...logins]]).toEqual([124, [`Basic ${btoa('me:hush')}`]]);
  expect(stderr).toContain(`was not ready after 300ms: http://${address}/ answered 404 Not Found`);
});

test('a probe says why it got no answer', async () => {
  expect(await probe(`http://127.0.0.1:${await freePort()}`)).toContain('connection was refused');
  const silent = await listen(createHttpServer(() => {}));
  expect(await probe(`http://${silent}`, 50)).toBe('did not answer');
  expect(await probe(`https://${silent}`)).toContain('it does not speak TLS');
  const unknown = Object.assign(new Error('getaddrinfo ENOTFOUND a.test'), { code: 'ENOTFOUND' });
  expect(describeFailure(unknown)).toBe('the name does not resolve (getaddrinfo ENOTFOUND a.test)');
});

test('a port that fetch refuses works', async () => {
  const server = createHttpServer((_, response) => response.end());
  const address = await listen(server, await freePortThatFetchRefuses());
  expect(await probe(`http://${address}`)).toBeUndefined();
});

describe.skipIf(lacks('openssl'))('a server on loopback with its own certificate', () => {
  const secure = () => createHttpsServer(selfSigned('DNS:other.test'), (_, out) => out.end());

  test('counts as ready', async () => {
    const port = await freePort();
    const run = waitingFor({ url: `https://localhost:${port}/` });
    await run.waitFor('started');
    await listen(secure(), port);
    expect(await run.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('tested') });
  });

  test('is noticed if it was there before the service', async () => {
    const { code, stderr } = await waitingFor({ url: `https://${await listen(secure())}/` }).ended;
    expect([code, stderr]).toEqual([1, expect.stringContaining('answers before it has started')]);
  });

  test('is not trusted by an http step, which names the certificate', async () => {
    const steps = [{ http: { url: `https://${await listen(secure())}/` } }];
    const { code, stderr } = await withConfig({ tasks: { t: { steps } } }).run(['t']);
    expect([code, stderr]).toEqual([1, expect.stringContaining('certificate was not accepted')]);
  });
});
