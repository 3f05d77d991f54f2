import { type RequestOptions, sendRequest } from './send-request.js';

export interface ServerSettings {
  url: string;
  team: string;
  token: string | undefined;
}

const SILENCE_LIMIT_MS = 10_000;

const HINTS: Readonly<Record<number, string>> = {
  400: 'check the team and TASKRUNNER_CACHE_TOKEN',
  401: 'check TASKRUNNER_CACHE_TOKEN',
  403: 'check the team and TASKRUNNER_CACHE_TOKEN',
  404: 'check the url',
  413: 'the entry is too large for it',
  507: 'it is full',
};

/** The message has only the status, because a body may echo the request with its token. */
export class ServerRefusal extends Error {
  override readonly name = 'Refusal';

  constructor(readonly status: number) {
    super(`it answered ${status}${status in HINTS ? ` (${HINTS[status]})` : ''}`);
  }
}

/** Talks to a server of Turborepo's protocol, which stores any bytes under a hash. */
export class ArtifactServer {
  readonly #base: URL | undefined;

  constructor(private readonly settings: ServerSettings) {
    const url = URL.canParse(settings.url) ? new URL(settings.url) : undefined;
    this.#base = url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
  }

  /** Messages show only the origin, because the rest of the URL may hold a password. */
  get place(): string {
    return this.#base ? ` at ${this.#base.origin}` : '';
  }

  async has(key: string, signal: AbortSignal): Promise<boolean> {
    return isFound(await this.#ask(key, { method: 'HEAD', signal }));
  }

  async get(key: string, signal: AbortSignal, receive: (chunk: Buffer) => void): Promise<boolean> {
    return isFound(await this.#ask(key, { method: 'GET', signal, receive }));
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
    const status = await this.#ask(key, { method: 'PUT', signal, headers, body: chunks });
    if (status < 200 || status > 299) throw new ServerRefusal(status);
  }

  async #ask(
    key: string,
    request: Omit<RequestOptions, 'url' | 'token' | 'silenceLimitMs'>,
  ): Promise<number> {
    if (!this.#base) throw new Error('its url must start with http:// or https://');
    const { team, token } = this.settings;
    const url = new URL(this.#base);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/v8/artifacts/${key}`;
    url.searchParams.set(team.startsWith('team_') ? 'teamId' : 'slug', team);
    return sendRequest({ ...request, url, token, silenceLimitMs: SILENCE_LIMIT_MS });
  }
}

function isFound(status: number): boolean {
  if (status !== 200 && status !== 404) throw new ServerRefusal(status);
  return status === 200;
}
