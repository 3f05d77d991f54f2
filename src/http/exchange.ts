import type { ClientRequest, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { pipeline } from 'node:stream/promises';
import manifest from '../../package.json' with { type: 'json' };
import { twoPolls } from '../process/time.js';

export interface Exchange {
  method: string;
  url: URL;
  /** The names are in lower case. */
  headers?: OutgoingHttpHeaders;
  body?: Iterable<Buffer>;
  signal: AbortSignal;
  /** By default, Node.js's global agent decides, which NODE_USE_ENV_PROXY can point at a proxy. */
  route?: URL | 'direct';
  acceptsAnyCertificate?: boolean;
  /** The request fails if nothing is sent or received for this long. */
  silenceLimitMs?: number;
}

export type Answer = IncomingMessage & { statusCode: number };

const DEFAULT_HEADERS = {
  'user-agent': `taskrunner/${manifest.version}`,
  // Development servers answer 404 for their own page if a request has no Accept header.
  accept: '*/*',
  // Each request connects anew, since the server may close an idle connection while a task runs.
  connection: 'close',
};

/**
 * Sends one request, hands the answer to `read`, and closes the connection. It follows no redirect.
 * `fetch` can't serve here: it refuses ports such as 10080, and has no option for certificates.
 */
export async function exchange<Result>(
  wanted: Exchange,
  read: (answer: Answer) => Result | Promise<Result>,
): Promise<Result> {
  const { method, url, headers, body, signal, route, silenceLimitMs } = wanted;
  const { request } = await (url.protocol === 'https:'
    ? import('node:https')
    : import('node:http'));
  const proxy = route === 'direct' ? undefined : route;
  const proxied =
    proxy && (await (await import('./through-proxy.js')).throughProxy(proxy, url, signal));
  let outgoing: ClientRequest | undefined;
  try {
    const opened = (outgoing = request(url, {
      method,
      signal,
      ...(route === 'direct' && { agent: false }),
      ...(wanted.acceptsAnyCertificate && { rejectUnauthorized: false }),
      ...proxied?.options,
      headers: { ...DEFAULT_HEADERS, ...headers, ...proxied?.headers },
    }));
    if (silenceLimitMs) {
      const message = `no answer in ${silenceLimitMs / 1000} s`;
      opened.setTimeout(silenceLimitMs, () => opened.destroy(new Error(message)));
    }
    const answered = new Promise<IncomingMessage>((resolve, reject) => {
      opened.on('response', resolve).on('error', reject);
    });
    const sent = body ? pipeline(paced(body), opened) : Promise.resolve(opened.end());
    const answer = (await Promise.race([answered, sent.then(() => answered)])) as Answer;
    answer.on('error', () => {});
    proxied?.check(answer.statusCode);
    const result = await read(answer);
    // A server may accept a body before it has read all of it.
    if (answer.statusCode < 300 && !answer.readableEnded) await sent.catch(() => {});
    signal.throwIfAborted();
    return result;
  } finally {
    outgoing?.destroy();
    proxied?.close();
  }
}

/**
 * Lets the event loop read between writes. A server that refuses a body answers and hangs up, and
 * the next write would fail with EPIPE and discard that answer.
 */
async function* paced(chunks: Iterable<Buffer>): AsyncGenerator<Buffer> {
  let isFirst = true;
  for (const chunk of chunks) {
    if (!isFirst) await twoPolls();
    isFirst = false;
    yield chunk;
  }
}
