import { messageOf } from '../../model/errors.js';
import type { HttpRequest } from '../../model/shape/http-request.js';
import { valueOf } from '../task/prepare.js';
import { StepError, SUCCESS } from '../task/ending.js';
import type { StepAttempt } from '../step/step-attempt.js';
import type { Performer } from './action.js';

const MAX_REDIRECTS = 10;
const SHOWN_ERROR_BYTES = 4096;

/** Sends the request from this machine. An accepted response's body is read only for `capture`. */
export const performHttp: Performer<'http'> = async (action, { attempt, step }) => {
  const request = await valueOf(attempt, action.request);
  if (!URL.canParse(request?.url) || !/^https?:$/.test(new URL(request.url).protocol)) {
    throw new StepError(`${JSON.stringify(request?.url)} is not an http or https URL`);
  }
  const hasBody = request.body !== undefined || request.json !== undefined;
  const method = (request.method ?? (hasBody ? 'POST' : 'GET')).toUpperCase();
  const url = new URL(request.url);
  const headers = headersOf(request, url);
  // Secrets are masked in the URL as written, because parsing may re-encode them.
  const title = `${method} ${attempt.taskRun.run.hide(request.url).replace(/\/\/[^/?#]*@/, '//')}`;
  const wanted = request.status === undefined ? undefined : [request.status].flat();
  try {
    const response = await send(attempt, url, { method, headers, body: bodyOf(request) }, wanted);
    const isAccepted = wanted ? wanted.includes(response.status) : response.ok;
    if (isAccepted && step.capture === undefined) await response.body?.cancel();
    else await printBody(attempt, response, isAccepted);
    if (isAccepted) return SUCCESS;
    const expected = wanted ? `, not ${wanted.join(' or ')}` : '';
    throw new StepError(
      `answered ${`${response.status} ${response.statusText}`.trim()}${expected}`,
    );
  } catch (error) {
    throw new StepError(`${title}${error instanceof StepError ? '' : ':'} ${reasonOf(error)}`);
  }
};

/** Moves a URL's credentials into a header, which keeps them out of messages too. */
function headersOf(request: HttpRequest, url: URL): Headers {
  const headers = new Headers(request.headers);
  if (request.json !== undefined && !headers.has('content-type')) {
    headers.set('content-type', 'application/json');
  }
  if (url.username || url.password) {
    const credentials = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`));
    headers.set('authorization', `Basic ${credentials.toString('base64')}`);
    url.username = url.password = '';
  }
  return headers;
}

function bodyOf({ body, json }: HttpRequest): string | undefined {
  return json === undefined ? body : JSON.stringify(json);
}

/**
 * Follows redirects itself. `fetch` would turn a POST into a GET, which then looks like a success,
 * and it would send a token in a custom header to any other origin.
 */
async function send(
  { signal }: StepAttempt,
  first: URL,
  init: RequestInit,
  wanted: readonly number[] | undefined,
): Promise<Response> {
  let url = first;
  for (let hop = 0; ; hop++) {
    const headers = url.origin === first.origin ? init.headers : undefined;
    const response = await fetch(url, { ...init, headers, signal, redirect: 'manual' });
    const { status } = response;
    const location = status >= 300 && status < 400 ? response.headers.get('location') : null;
    if (location === null || wanted?.includes(status) || hop === MAX_REDIRECTS) return response;
    url = new URL(location, url);
    const isRead = init.method === 'GET' || init.method === 'HEAD';
    if (!isRead && (status < 307 || url.origin !== first.origin)) return response;
    await response.body?.cancel();
  }
}

async function printBody(
  attempt: StepAttempt,
  { body }: Response,
  isAccepted: boolean,
): Promise<void> {
  const { sink, end } = attempt.output.open();
  let bytes = 0;
  try {
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      await sink(isAccepted ? 'stdout' : 'stderr', Buffer.from(chunk));
      if (!isAccepted && (bytes += chunk.length) > SHOWN_ERROR_BYTES) break;
    }
  } finally {
    end();
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in `cause`. */
function reasonOf(error: unknown): string {
  const cause = error instanceof Error ? error.cause : undefined;
  return messageOf(cause instanceof AggregateError ? cause.errors[0] : (cause ?? error));
}
