import type { Variables } from '../../http/choose-proxy.js';
import { describeFailure, ProxyError, wasCutOff } from '../../http/failure.js';
import { formatDuration } from '../../model/text/duration.js';
import { BackOff } from './back-off.js';
import { type Hop, type Reply, type RequestOptions, sendRequest, TooSlow } from './send-request.js';
import { BadEntry } from '../entry/entry-format.js';

export interface ServerSettings {
  url: string;
  team: string;
  token: string | undefined;
  variables: Variables;
}

const SILENCE_LIMIT_MS = 10_000;
const MAX_TRIES = 4;

const HINTS: Readonly<Record<number, string>> = {
  400: 'check the team and TASKRUNNER_CACHE_TOKEN',
  401: 'check TASKRUNNER_CACHE_TOKEN',
  403: 'check the team and TASKRUNNER_CACHE_TOKEN',
  404: 'check the url',
  413: 'the entry is too large for it',
  507: 'it is full',
};

/** The message never holds a response's body, which may echo the request with its token. */
export class ServerFailure extends Error {
  constructor(
    message: string,
    readonly kind: 'busy' | 'too-large' | 'refused' | 'cut-off' | 'slow' | 'unreachable',
  ) {
    super(message);
  }
}

type Request = Pick<RequestOptions, 'method' | 'signal' | 'headers' | 'body' | 'receive'>;

/** Talks to a server of Turborepo's protocol, which stores any bytes under a hash. */
export class ArtifactServer {
  readonly #base: URL | undefined;
  readonly #backOff = new BackOff();

  constructor(private readonly settings: ServerSettings) {
    const url = URL.canParse(settings.url) ? new URL(settings.url) : undefined;
    this.#base = url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
  }

  /** Messages show only the origin, because the rest of the URL may hold a password. */
  get place(): string {
    return this.#base ? ` at ${this.#base.origin}` : '';
  }

  async has(key: string, signal: AbortSignal): Promise<boolean> {
    return this.#ask(key, { method: 'HEAD', signal });
  }

  async get(key: string, signal: AbortSignal, receive: (chunk: Buffer) => void): Promise<boolean> {
    return this.#ask(key, { method: 'GET', signal, receive });
  }

  async put(
    key: string,
    { chunks, size, tag }: { chunks: () => Iterable<Buffer>; size: number; tag: string },
    signal: AbortSignal,
  ): Promise<void> {
    // Some servers drop the tag, and others serve nothing that came without one.
    const headers = {
      'content-type': 'application/octet-stream',
      'content-length': size,
      'x-artifact-tag': tag,
    };
    await this.#ask(key, { method: 'PUT', signal, headers, body: chunks });
  }

  /** Gives false for a miss. It tries again while the server says that it is busy. */
  async #ask(key: string, request: Request): Promise<boolean> {
    const { token, variables } = this.settings;
    const url = this.#urlOf(key);
    let route = '';
    const onHop = (hop: Hop) => (route = describeRoute(url, hop));
    const options = { ...request, url, token, variables, onHop, silenceLimitMs: SILENCE_LIMIT_MS };
    for (let tries = 1; ; tries++) {
      await this.#backOff.wait(request.signal);
      const reply = await sendRequest(options).catch((error: unknown) => {
        throw error instanceof BadEntry ? error : failureOf(error, route);
      });
      const { status, retryAfterMs } = reply;
      const isBusy = status === 429 || (status === 503 && retryAfterMs !== undefined);
      if (!isBusy) return outcomeOf(request.method, reply, route);

      const wish = retryAfterMs ? ` and asked for a pause of ${formatDuration(retryAfterMs)}` : '';
      const busy = new ServerFailure(`it answered ${status}${wish}${route}`, 'busy');
      this.#backOff.pause(retryAfterMs, tries, busy);
      if (tries === MAX_TRIES) throw busy;
    }
  }

  #urlOf(key: string): URL {
    if (!this.#base) throw new Error('its url must start with http:// or https://');
    const { team } = this.settings;
    const url = new URL(this.#base);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/v8/artifacts/${key}`;
    url.searchParams.set(team.startsWith('team_') ? 'teamId' : 'slug', team);
    return url;
  }
}

function outcomeOf(method: Request['method'], reply: Reply, route: string): boolean {
  const { status, isRedirected } = reply;
  if (method === 'PUT' ? status >= 200 && status <= 299 : status === 200) return true;
  // S3 answers 403 for a missing key to anyone who may not list the bucket.
  if (method !== 'PUT' && (status === 404 || (status === 403 && isRedirected))) return false;
  // The server has accepted the url, the team and the token if it redirects.
  const hint = status in HINTS && (!isRedirected || status > 404) ? ` (${HINTS[status]})` : '';
  const message = `it answered ${status}${hint}${route}`;
  throw new ServerFailure(message, status === 413 ? 'too-large' : 'refused');
}

function failureOf(error: unknown, route: string): ServerFailure {
  const kind = error instanceof TooSlow ? 'slow' : wasCutOff(error) ? 'cut-off' : 'unreachable';
  const reason = describeFailure(error);
  return new ServerFailure(error instanceof ProxyError ? reason : reason + route, kind);
}

/** Names whoever else took part in a request, as the fault may be theirs. */
function describeRoute(first: URL, { url, proxy }: Hop): string {
  const redirect = url.origin === first.origin ? '' : `, after a redirect to ${url.origin}`;
  return redirect + (proxy ? `, through the proxy at ${proxy.origin}` : '');
}
