import { expect, test } from 'vitest';
import { chooseProxy, type Variables } from '../../src/http/choose-proxy.js';

const chosen = (url: string, variables: Variables) => chooseProxy(new URL(url), variables)?.origin;

test.each<[string, Variables, string | undefined]>([
  ['https://a.test', { HTTPS_PROXY: 'http://s:1', HTTP_PROXY: 'http://p:1' }, 'http://s:1'],
  ['http://a.test', { HTTPS_PROXY: 'http://s:1', HTTP_PROXY: 'http://p:1' }, 'http://p:1'],
  ['https://a.test', { HTTP_PROXY: 'http://p:1' }, undefined],
  [
    'https://a.test',
    { HTTPS_PROXY: 'http://upper', https_proxy: 'https://lower' },
    'https://lower',
  ],
  ['https://a.test', { HTTPS_PROXY: ' me:pw@bare:3128 ', https_proxy: '' }, 'http://bare:3128'],
  ['https://a.test', { HTTPS_PROXY: 'http://p', no_proxy: 'a.test' }, undefined],
  ['https://a.test', { HTTPS_PROXY: 'socks5://p', NO_PROXY: '*' }, undefined],
  ['http://localhost:1', { HTTP_PROXY: 'http://p' }, undefined],
  ['http://127.0.0.2:1', { HTTP_PROXY: 'http://p' }, undefined],
  ['http://localhost:1', { HTTP_PROXY: 'http://localhost' }, 'http://localhost'],
  ['http://[::1]:1', { HTTP_PROXY: 'not a url' }, undefined],
  ['http://127.0.0.1.a.test', { HTTP_PROXY: 'http://p' }, 'http://p'],
])('%s with %j goes through %s', (url, variables, proxy) => {
  expect(chosen(url, variables)).toBe(proxy);
});

test.each([
  ['b.test, *', 'a.test', true],
  ['b.test A.TEST', 'a.test', true],
  ['a.test', 'x.y.a.test', true],
  ['.a.test', 'x.a.test', true],
  ['.a.test', 'a.test', true],
  ['*.a.test', 'x.a.test.', true],
  ['a.test', 'nota.test', false],
  ['a.test:443', 'a.test', true],
  ['a.test:443', 'a.test:8443', false],
  ['192.0.2.1', '192.0.2.1:8443', true],
  ['2.1', '192.0.2.1', false],
  ['192.0.2.0/25', '192.0.2.127', true],
  ['192.0.2.0/25', '192.0.2.128', false],
  ['192.0.2.0/99,,.', '192.0.2.1', false],
  ['2001:db8::1', '[2001:db8:0::1]', true],
  ['[2001:db8::1]:8443', '[2001:db8::1]:8443', true],
  ['2001:db8::/32', '[2001:db8::1]', true],
])('NO_PROXY=%s covers %s: %s', (NO_PROXY, host, isDirect) => {
  const proxy = chosen(`https://${host}`, { HTTPS_PROXY: 'http://p', NO_PROXY });
  expect(proxy).toBe(isDirect ? undefined : 'http://p');
});

test.each(['socks5://me:hush@p', 'http://me:hush/x@p', 'http://me:12#hush@p'])(
  '%s is refused without being shown',
  (HTTPS_PROXY) => {
    expect(() => chosen('https://a.test', { HTTPS_PROXY })).toThrow(
      /^HTTPS_PROXY must be an http:\/\/ or https:\/\/ URL, with its password percent-encoded$/,
    );
  },
);
