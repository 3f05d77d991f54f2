import { pipeline, type Readable } from 'node:stream';
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';
import { type Answer, exchange, type Exchange } from '../../http/exchange.js';
import { describeFailure } from '../../http/failure.js';
import type { HttpRequest } from '../../model/shape/http-request.js';
import { valueOf } from '../task/prepare.js';
import { StepError, SUCCESS } from '../task/ending.js';
import type { StepAttempt } from '../step/step-attempt.js';
import type { Performer } from './action.js';

const MAX_REDIRECTS = 10;
const SHOWN_ERROR_BYTES = 4096;
const SILENCE_LIMIT_MS = 300_000;

/** Sends the request from this machine. An accepted response's body is read only for `capture`. */
export const performHttp: Performer<'http'> = async (action, { attempt, step }) => {
  const request = await valueOf(attempt, action.request);
  if (!URL.canParse(request?.url) || !/^https?:$/.test(new URL(request.url).protocol)) {
    throw new StepError(`${JSON.stringify(request?.url)} is not an http or https URL`);
  }
  const body = bodyOf(request);
  const method = (request.method ?? (body ? 'POST' : 'GET')).toUpperCase();
  const url = new URL(request.url);
  const headers = headersOf(request, url, body);
  // Secrets are masked in the URL as written, because parsing may re-encode them.
  const title = `${method} ${attempt.taskRun.run.hide(request.url).replace(/\/\/[^/?#]*@/, '//')}`;
  const wanted = request.status === undefined ? undefined : [request.status].flat();
  const judge = async (answer: Answer) => {
    const { statusCode: status, statusMessage = '' } = answer;
    const isAccepted = wanted ? wanted.includes(status) : status >= 200 && status <= 299;
    if (!isAccepted || step.capture !== undefined) await printBody(attempt, answer, isAccepted);
    if (isAccepted) return;
    const expected = wanted ? `, not ${wanted.join(' or ')}` : '';
    throw new StepError(`answered ${`${status} ${statusMessage}`.trim()}${expected}`);
  };
  try {
    const { signal } = attempt;
    const first = { method, url, headers, body: body && [body], signal };
    await send({ ...first, silenceLimitMs: SILENCE_LIMIT_MS }, wanted, judge);
    return SUCCESS;
  } catch (error) {
    const separator = error instanceof StepError ? ' ' : ': ';
    throw new StepError(title + separator + describeFailure(error));
  }
};

/** Moves a URL's credentials into a header, which keeps them out of messages too. */
function headersOf(request: HttpRequest, url: URL, body: Buffer | undefined): Exchange['headers'] {
  const headers: Record<string, string | number> = {};
  if (body) {
    const isJson = request.json !== undefined;
    headers['content-type'] = isJson ? 'application/json' : 'text/plain;charset=UTF-8';
  }
  for (const [name, value] of Object.entries(request.headers ?? {})) {
    // A token that was read from a file often ends in a newline.
    headers[name.toLowerCase()] = String(value).trim();
  }
  if (body) headers['content-length'] = body.length;
  if (url.username || url.password) {
    const credentials = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`));
    headers.authorization = `Basic ${credentials.toString('base64')}`;
    url.username = url.password = '';
  }
  return headers;
}

function bodyOf({ body, json }: HttpRequest): Buffer | undefined {
  const text = json === undefined ? body : JSON.stringify(json);
  return text === undefined ? undefined : Buffer.from(text);
}

/**
 * Follows only the redirects that are safe. A POST that turned into a GET would look like a
 * success, and a token in a custom header must not reach another origin.
 */
async function send(
  first: Exchange,
  wanted: readonly number[] | undefined,
  judge: (answer: Answer) => Promise<void>,
): Promise<void> {
  const isRead = first.method === 'GET' || first.method === 'HEAD';
  const redirectOf = ({ statusCode: status, headers: { location } }: Answer, from: URL) => {
    if (status < 300 || status > 399 || !location || wanted?.includes(status)) return undefined;
    const next = new URL(location, from);
    return isRead || (status >= 307 && next.origin === first.url.origin) ? next : undefined;
  };
  for (let [url, hop]: [URL | undefined, number] = [first.url, 0]; url; hop++) {
    const from: URL = url;
    const withheld = from.origin === first.url.origin ? {} : { headers: {}, body: undefined };
    url = await exchange({ ...first, url: from, ...withheld }, async (answer) => {
      const next = hop < MAX_REDIRECTS ? redirectOf(answer, from) : undefined;
      if (!next) await judge(answer);
      return next;
    });
  }
}

async function printBody(attempt: StepAttempt, answer: Answer, isAccepted: boolean): Promise<void> {
  const { sink, end } = attempt.output.open();
  let bytes = 0;
  try {
    for await (const chunk of decoded(answer) as AsyncIterable<Buffer>) {
      await sink(isAccepted ? 'stdout' : 'stderr', chunk);
      if (!isAccepted && (bytes += chunk.length) > SHOWN_ERROR_BYTES) break;
    }
  } finally {
    end();
  }
}

/** Storage such as S3 serves a compressed file as it was uploaded, whatever the request accepts. */
function decoded(answer: Answer): Readable {
  const encoding = answer.headers['content-encoding']?.toLowerCase() ?? '';
  if (!/^(?:(?:x-)?gzip|deflate|br)$/.test(encoding)) return answer;
  // These options let the empty answer to a HEAD pass.
  const decoder =
    encoding === 'br'
      ? createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH })
      : createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
  // An error reaches the reader through the decoder.
  return pipeline(answer, decoder, () => {});
}
