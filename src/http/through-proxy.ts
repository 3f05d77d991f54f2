import { once } from 'node:events';
import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import type { RequestOptions } from 'node:https';
import { connect, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectWithTls } from 'node:tls';
import { portOf } from './choose-proxy.js';
import { describeFailure, ProxyError } from './failure.js';
import { unbracketed } from './loopback.js';

export interface ProxiedConnection {
  /** With these options and headers, a request goes over this connection. */
  options: RequestOptions;
  headers?: OutgoingHttpHeaders;
  /** Throws if the proxy gave this status in the server's place. */
  check(status: number): void;
  close(): void;
}

function proxyRefusal(proxy: URL, status: number | undefined): ProxyError {
  const hint =
    status === 407
      ? 'check the user name and password in its URL'
      : 'list the server in NO_PROXY to reach it directly';
  return new ProxyError(proxy, `answered ${status} (${hint})`);
}

/**
 * Connects to a proxy for one request.
 * HTTPS goes through a tunnel. Plain HTTP is forwarded, as most proxies tunnel only to port 443.
 */
export async function throughProxy(
  proxy: URL,
  url: URL,
  signal: AbortSignal,
): Promise<ProxiedConnection> {
  const socket =
    proxy.protocol === 'https:' ? connectWithTls(addressOf(proxy)) : connect(addressOf(proxy));
  // An error after this function has returned reaches the request that uses the socket.
  socket.on('error', () => {});
  const close = () => void socket.destroy();
  const check = (status: number) => {
    if (status === 407) throw proxyRefusal(proxy, status);
  };
  try {
    await once(socket, proxy.protocol === 'https:' ? 'secureConnect' : 'connect', { signal });
    if (url.protocol === 'http:') {
      const path = url.origin + url.pathname + url.search;
      const options = { createConnection: () => socket, defaultPort: 80, path };
      return { options, headers: loginFor(proxy), check, close };
    }
    await openTunnel(socket, proxy, url, signal);
    const createConnection = () => connectWithTls({ ...addressOf(url), socket });
    return { options: { createConnection, defaultPort: 443 }, check, close };
  } catch (error) {
    close();
    if (error instanceof ProxyError) throw error;
    throw new ProxyError(proxy, `failed: ${describeFailure(error)}`);
  }
}

async function openTunnel(socket: Socket, proxy: URL, url: URL, signal: AbortSignal) {
  const target = `${url.hostname}:${portOf(url)}`;
  const asking = request({
    method: 'CONNECT',
    path: target,
    headers: { host: target, connection: 'keep-alive', ...loginFor(proxy) },
    createConnection: () => socket,
  });
  asking.on('error', () => {}).end();
  const [{ statusCode }] = (await once(asking, 'connect', { signal })) as [IncomingMessage];
  if (statusCode !== 200) throw proxyRefusal(proxy, statusCode);
}

function addressOf(url: URL) {
  const host = unbracketed(url.hostname);
  return { host, port: portOf(url), servername: isIP(host) ? undefined : host };
}

function loginFor({ username, password }: URL): OutgoingHttpHeaders {
  if (!username && !password) return {};
  const login = Buffer.from(`${unescape(username)}:${unescape(password)}`);
  return { 'proxy-authorization': `Basic ${login.toString('base64')}` };
}
