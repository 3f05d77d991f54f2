import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

/** A port on loopback that nothing listened on a moment ago. */
export async function freePort(wanted = 0): Promise<number> {
  const server = createServer().listen(wanted, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Browsers block these ports, and so does `fetch`. Test files that run at once name different ones. */
export function freePortThatFetchRefuses(among = [10_080, 6566]): Promise<number> {
  return Promise.any(among.map((port) => freePort(port)));
}
