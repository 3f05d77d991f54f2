/** Tells from its text alone whether a host, as `URL` spells it, is this machine. */
export function isLoopback(host: string): boolean {
  return /^(?:127(?:\.\d+){3}|0\.0\.0\.0|::1?|(?:.+\.)?localhost\.?)$/.test(unbracketed(host));
}

/** This is true also for a name such as myapp.test, if it leads only to this machine. */
export async function resolvesToLoopback(host: string): Promise<boolean> {
  const { lookup } = await import('node:dns/promises');
  const found = await lookup(unbracketed(host), { all: true }).catch(() => []);
  return found.length > 0 && found.every(({ address }) => isLoopback(address));
}

/** A URL puts an IPv6 address in brackets, which sockets don't accept. */
export function unbracketed(host: string): string {
  return host.replace(/^\[(.*)\]$/, '$1');
}
