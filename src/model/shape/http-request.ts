import { messageOf } from '../errors.js';
import { nonEmptyList, object, record } from './collections.js';
import { plain, refine, union } from './shape.js';
import * as is from './values.js';

export interface HttpRequest {
  /** The address to request. It starts with `http://` or `https://`. */
  url: string;
  /** The HTTP method. The default is `GET`, or `POST` if there is a `body` or `json`. */
  method?: string;
  /** The request's headers, by name. */
  headers?: Readonly<Record<string, string>>;
  /** The text to send as the body. It cannot be combined with `json`. */
  body?: string;
  /** A value to send as JSON. It sets `content-type` unless `headers` does. */
  json?: unknown;
  /** The statuses that count as success. By default, any 2xx status does. */
  status?: number | readonly number[];
}

const HTTP_TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

const status = is.wholeNumber(100, 599);

const json = refine(
  plain<unknown>('a value', () => true, {}),
  (value, at) => {
    try {
      return JSON.stringify(value) ? value : at.refuse('This cannot be written as JSON.');
    } catch (error) {
      return at.refuse('This cannot be written as JSON.', messageOf(error).split('\n')[0]);
    }
  },
);

const headerValue = refine(
  is.text,
  (value, at) => (/[\r\n]/.test(value) ? at.refuse('A header must be one line.') : value),
  { not: { pattern: '[\\r\\n]' } },
);

export const httpRequest = refine(
  object(
    {
      url: is.httpUrl,
      method: is.name({ pattern: HTTP_TOKEN, what: 'a method', hint: 'Use one such as "POST".' }),
      headers: record(
        { pattern: HTTP_TOKEN, what: 'the name of a header', hint: 'Use letters and dashes.' },
        headerValue,
      ),
      body: is.anyText,
      json,
      status: union(status, nonEmptyList(status)),
    },
    { type: 'HttpRequest', required: ['url'] },
  ),
  (given, at) => {
    if ('body' in given && 'json' in given) {
      at.child('json').refuseKey('"json" cannot go together with "body".', 'Keep one of them.');
    }
    return given as HttpRequest;
  },
  { not: { required: ['body', 'json'] } },
);
