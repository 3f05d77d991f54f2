import { BlockList, isIP } from 'node:net';
import { isLoopback, unbracketed } from './loopback.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/**
 * Picks the proxy for a URL from `HTTPS_PROXY` or `HTTP_PROXY`, and `NO_PROXY`. As in curl, the
 * lower-case name wins. A proxy on another machine is not asked for loopback, as it would reach its own.
 */
export function chooseProxy(url: URL, variables: Variables): URL | undefined {
  const read = (name: string) => variables[name.toLowerCase()]?.trim() || variables[name]?.trim();
  const name = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const value = read(name);
  if (!value) return undefined;
  const exceptions =
    read('NO_PROXY')
      ?.toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if (exceptions.some((exception) => covers(exception, url))) return undefined;

  const address = value.includes('://') ? value : `http://${value}`;
  const proxy = URL.canParse(address) ? new URL(address) : undefined;
  // An "@" after the host means that part of a password was taken for the host.
  const isWhole = proxy && !(proxy.pathname + proxy.search + proxy.hash).includes('@');
  const isValid = isWhole && /^https?:$/.test(proxy.protocol);
  if (isLoopback(url.hostname) && !(isValid && isLoopback(proxy.hostname))) return undefined;
  if (isValid) return proxy;
  // The message leaves out the value, which may hold a password.
  throw new Error(`${name} must be an http:// or https:// URL, with its password percent-encoded`);
}

export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === 'https:' ? 443 : 80);
}

function covers(exception: string, url: URL): boolean {
  const [, name = exception, port] = /^([^:]*|\[.*\]):(\d+)$/.exec(exception) ?? [];
  if (port && Number(port) !== portOf(url)) return false;
  if (name === '*') return true;
  const host = unbracketed(url.hostname).replace(/\.$/, '');
  if (isIP(host)) return isInRange(host, unbracketed(name));
  const domain = name.replace(/^\*?\.?|\.$/g, '');
  return host === domain || host.endsWith(`.${domain}`);
}

/** A range is one address, or a network such as 10.0.0.0/8. */
function isInRange(address: string, range: string): boolean {
  const [family, allBits] =
    isIP(address) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const [, network = range, bits = allBits] = /^(.*)\/(\d+)$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address) || Number(bits) > allBits) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(bits), family);
  return list.check(address, family);
}
