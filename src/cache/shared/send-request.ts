import type { OutgoingHttpHeaders } from 'node:http';
import { chooseProxy, type Variables } from '../../http/choose-proxy.js';
import { type Answer, exchange } from '../../http/exchange.js';
import { ProxyError } from '../../http/failure.js';
import { isLoopback } from '../../http/loopback.js';
import { retryAfterOf } from './back-off.js';

export interface RequestOptions {
  method: 'GET' | 'HEAD' | 'PUT';
  url: URL;
  /** The token is sent only to the origin of `url`. */
  token: string | undefined;
  headers?: OutgoingHttpHeaders;
  /** This is called again after a redirect. */
  body?: () => Iterable<Buffer>;
  /** This gets the body of a 200 response. */
  receive?: (chunk: Buffer) => void;
  signal: AbortSignal;
  /** The server may be silent for this long. */
  silenceLimitMs: number;
  /** These may name a proxy. */
  variables?: Variables;
  /** This is called before the first request, and before each redirected one. */
  onHop?: (hop: Hop) => void;
}

export interface Hop {
  url: URL;
  proxy: URL | undefined;
}

export interface Reply {
  status: number;
  retryAfterMs: number | undefined;
  isRedirected: boolean;
}

export class TooSlow extends Error {}

const MAX_REDIRECTS = 5;
const PROXY_REFUSALS = [403, 500, 502, 503, 504];
const SLOWEST_BYTES_PER_MS = 64;
const TICKS = 20;

/** Gives the answer after all redirects. It throws if the server is unreachable, silent or slow. */
export async function sendRequest(wanted: RequestOptions): Promise<Reply> {
  const { method, body, receive } = wanted;
  const { moved, ...watchdog } = startWatchdog(wanted.silenceLimitMs);
  const signal = AbortSignal.any([wanted.signal, watchdog.signal]);
  const read = async (answer: Answer) => {
    moved(0);
    if (receive && answer.statusCode === 200) {
      for await (const chunk of answer as AsyncIterable<Buffer>) {
        moved(chunk.length);
        receive(chunk);
      }
    }
    return answer;
  };
  try {
    let { url, token } = wanted;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const headersToSend = {
        ...wanted.headers,
        ...(token && { authorization: `Bearer ${token}` }),
      };
      const send = (proxy?: URL) => {
        wanted.onHop?.({ url, proxy });
        const content = { headers: headersToSend, body: body && counted(body(), moved) };
        return exchange({ method, url, ...content, signal, route: proxy ?? 'direct' }, read);
      };
      const { statusCode: status, headers } = await route(url, wanted.variables ?? {}, send);
      const redirecting = method === 'PUT' ? [307, 308] : [301, 302, 303, 307, 308];
      if (!redirecting.includes(status) || !headers.location) {
        return { status, retryAfterMs: retryAfterOf(headers), isRedirected: redirects > 0 };
      }
      const next = new URL(headers.location, url);
      if (![url.protocol, 'https:'].includes(next.protocol))
        throw new Error(`it redirects to ${next.protocol}`);
      if (next.origin !== url.origin) token = undefined;
      url = next;
    }
    throw new Error('it redirects in circles');
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    watchdog.stop();
  }
}

/** Many proxies refuse to reach loopback, so a server there is then tried directly. */
async function route(url: URL, variables: Variables, send: (proxy?: URL) => Promise<Answer>) {
  const proxy = chooseProxy(url, variables);
  if (!proxy || !isLoopback(url.hostname)) return send(proxy);
  const answer = await send(proxy).catch((error: unknown) => {
    if (!(error instanceof ProxyError)) throw error;
  });
  return answer && !PROXY_REFUSALS.includes(answer.statusCode) ? answer : send();
}

function* counted(chunks: Iterable<Buffer>, moved: (bytes: number) => void): Generator<Buffer> {
  for (const chunk of chunks) {
    moved(chunk.length);
    yield chunk;
  }
}

/** Counts ticks and not time, so that a busy or suspended runner doesn't blame the server. */
function startWatchdog(silenceLimitMs: number) {
  const controller = new AbortController();
  const tickMs = silenceLimitMs / TICKS;
  let [elapsedMs, silentMs, bytes] = [0, 0, 0];
  const timer = setInterval(() => {
    elapsedMs += tickMs;
    silentMs += tickMs;
    if (silentMs >= silenceLimitMs) {
      controller.abort(new TooSlow(`no answer in ${silenceLimitMs / 1000} s`));
    } else if (elapsedMs > silenceLimitMs + bytes / SLOWEST_BYTES_PER_MS) {
      controller.abort(new TooSlow(`it is slower than ${SLOWEST_BYTES_PER_MS} KB a second`));
    }
  }, tickMs);
  return {
    signal: controller.signal,
    stop: () => clearInterval(timer),
    moved: (count: number) => {
      bytes += count;
      silentMs = 0;
    },
  };
}
