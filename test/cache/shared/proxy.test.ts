import { describe, expect, test } from 'vitest';
import { selfSigned } from '../../harness/certificate.js';
import type { ExtraEnv } from '../../harness/environment.js';
import { freePort } from '../../harness/ports.js';
import { lacks, lacksLibrary } from '../../harness/prerequisites.js';
import { project, withConfig } from '../../harness/project.js';
import { standIn } from './stand-in.js';

const HOSTS = '127.0.0.1 cache.test storage.test\n';
const CONFIG = {
  tasks: { build: { run: 'touch ran; echo x > out', inputs: [], outputs: ['out'] } },
};

/** Starts tinyproxy and an HTTPS server. nss_wrapper makes their names resolve to loopback. */
async function behindProxy() {
  const port = await freePort();
  const home = project({
    hosts: HOSTS,
    conf: `Port ${port}\nListen 127.0.0.1\nBasicAuth me hush-hush\nLogLevel Info\n`,
  });
  const names = { LD_PRELOAD: 'libnss_wrapper.so', NSS_WRAPPER_HOSTS: home.path('hosts') };
  const proxy = home.program(['tinyproxy', '-d', '-c', 'conf'], { env: names });
  await proxy.waitFor('Accepting connections');
  const certificate = selfSigned('DNS:cache.test');
  const server = await standIn(certificate);
  const build = async (more: ExtraEnv = {}) => {
    const checkout = withConfig(CONFIG);
    const env = {
      ...names,
      NODE_EXTRA_CA_CERTS: certificate.certFile,
      HTTPS_PROXY: `http://me:hush%2Dhush@127.0.0.1:${port}`,
      TASKRUNNER_CACHE_URL: named('cache.test', server),
      TASKRUNNER_CACHE_TOKEN: 'token',
      ...more,
    };
    const { code, stderr } = await checkout.run(['build'], { env });
    expect([code, checkout.read('out'), /hush/.test(stderr)]).toEqual([0, 'x\n', false]);
    return { ran: checkout.exists('ran'), warning: /shared cache.*/.exec(stderr)?.[0] };
  };
  /** Stops the proxy, so that its log is complete. */
  const relayed = async () => {
    proxy.kill('SIGKILL');
    return (await proxy.ended).stdout.match(/(?<=Request \(.*\): )\w+ (http:..)?[\w.]+/g) ?? [];
  };
  return { address: `127.0.0.1:${port}`, server, build, relayed };
}

const named = (name: string, { url }: { url: string }) => url.replace('127.0.0.1', name);

const isMissing = lacks('tinyproxy') || lacks('openssl') || lacksLibrary('libnss_wrapper.so');

describe.skipIf(isMissing)('through a real proxy', () => {
  test('HTTPS is tunnelled, and the server never sees the login', async () => {
    const { server, build, relayed } = await behindProxy();
    expect([await build(), await build()]).toEqual([{ ran: true }, { ran: false }]);
    expect(await relayed()).toEqual(Array(3).fill('CONNECT cache.test'));
    expect(server.requests[0]?.headers).toMatchObject({
      host: new URL(named('cache.test', server)).host,
      authorization: 'Bearer token',
    });
    expect(server.requests.filter(({ headers }) => headers['proxy-authorization'])).toEqual([]);
  });

  test('plain HTTP is forwarded', async () => {
    const { address, build, relayed } = await behindProxy();
    const env = {
      http_proxy: `me:hush-hush@${address}`,
      TASKRUNNER_CACHE_URL: named('cache.test', await standIn()),
    };
    expect([await build(env), await build(env)]).toEqual([{ ran: true }, { ran: false }]);
    expect(await relayed()).toEqual(['GET', 'PUT', 'GET'].map((m) => `${m} http://cache.test`));
    expect((await build(env)).warning).toContain(`the proxy at http://${address} failed: the conn`);
  });

  test('a server on loopback goes through a proxy on loopback, and directly once that is gone', async () => {
    const { address, build, relayed } = await behindProxy();
    const { url } = await standIn();
    const env = { http_proxy: `me:hush-hush@${address}`, TASKRUNNER_CACHE_URL: url };
    expect(await build(env)).toEqual({ ran: true });
    expect(await relayed()).toEqual(['GET http://127.0.0.1', 'PUT http://127.0.0.1']);
    expect(await build(env)).toEqual({ ran: false });
  });

  test('NO_PROXY is consulted again after a redirect', async () => {
    const { server, build, relayed } = await behindProxy();
    const front = await standIn();
    front.fault = ({ url }, response) =>
      response.writeHead(307, { location: named('cache.test', server) + url }).end();
    const env = {
      HTTP_PROXY: 'unusable://',
      NO_PROXY: 'storage.test',
      TASKRUNNER_CACHE_URL: named('storage.test', front),
    };
    expect([await build(env), server.artifacts.size]).toEqual([{ ran: true }, 1]);
    expect(await relayed()).toEqual(Array(2).fill('CONNECT cache.test'));
  });

  test('a warning says whether the proxy or the server is at fault', async () => {
    const { address, server, build } = await behindProxy();
    expect((await build({ HTTPS_PROXY: address })).warning).toContain(
      `the proxy at http://${address} answered 407 (check the user name and password`,
    );
    expect((await build({ TASKRUNNER_CACHE_URL: named('storage.test', server) })).warning).toMatch(
      /its certificate was not accepted .*storage\.test.*, through the proxy at/,
    );
    expect(server.requests).toEqual([]);
  });
});
