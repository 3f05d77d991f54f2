import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';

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
}

const MAX_REDIRECTS = 5;
const SLOWEST_BYTES_PER_MS = 64;
const TICKS = 20;

/** Gives the final status. It throws if the server is unreachable, silent or too slow. */
export async function sendRequest(wanted: RequestOptions): Promise<number> {
  const watchdog = startWatchdog(wanted.silenceLimitMs);
  const signal = AbortSignal.any([wanted.signal, watchdog.signal]);
  try {
    let { url, token } = wanted;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { statusCode: status = 0, headers } = await exchange(
        { ...wanted, url, token, signal },
        watchdog.moved,
      );
      const redirecting = wanted.method === 'PUT' ? [307, 308] : [301, 302, 303, 307, 308];
      if (!redirecting.includes(status) || !headers.location) return status;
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

async function exchange(
  wanted: RequestOptions,
  moved: (bytes: number) => void,
): Promise<IncomingMessage> {
  const { method, url, token, signal, receive } = wanted;
  const { request } = await (url.protocol === 'https:'
    ? import('node:https')
    : import('node:http'));
  const { pipeline } = await import('node:stream');
  const headers = { ...wanted.headers, ...(token && { authorization: `Bearer ${token}` }) };
  // Each request connects anew, since the server may close an idle connection while a task runs.
  const outgoing = request(url, { method, headers, signal, agent: false });
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on('response', resolve).on('error', reject);
      if (wanted.body)
        pipeline(counted(wanted.body(), moved), outgoing, (error) => error && reject(error));
      else outgoing.end();
    });
    response.on('error', () => {});
    moved(0);
    if (receive && response.statusCode === 200) {
      for await (const chunk of response as AsyncIterable<Buffer>) {
        moved(chunk.length);
        receive(chunk);
      }
    }
    return response;
  } finally {
    outgoing.destroy();
  }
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
      controller.abort(new Error(`no answer in ${silenceLimitMs / 1000} s`));
    } else if (elapsedMs > silenceLimitMs + bytes / SLOWEST_BYTES_PER_MS) {
      controller.abort(new Error(`it is slower than ${SLOWEST_BYTES_PER_MS} KB a second`));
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
