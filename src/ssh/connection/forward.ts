import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { resolve } from 'node:path';
import { messageOf } from '../../model/errors.js';
import { within } from '../../process/time.js';
import type { Link } from './link.js';
import type { Links } from './links.js';
import { askSsh } from './ssh-process.js';

/** An address is a loopback port, `'host:port'`, or a Unix socket's path, which must contain a `/`. */
export type Address = number | string;

export type Forwarding =
  | {
      /** This machine listens at this address. Port 0 takes a free port. */
      local: Address;
      /** The host connects to this address. */
      toRemote: Address;
    }
  | {
      /** The host listens at this address. Port 0 takes a free port. */
      remote: Address;
      /** This machine connects to this address. */
      toLocal: Address;
    };

export interface Forward {
  /** The forward listens at this `host:port` or socket path. */
  readonly address: string;
  /** A socket has no port. */
  readonly port: number | undefined;
  /** Stops listening, and removes its socket. Connections that are open go on. */
  close(): Promise<void>;
}

type Endpoint = { host: string; port: number } | { path: string };

const LOOPBACK = '127.0.0.1';

export async function openForward(links: Links, forwarding: Forwarding): Promise<Forward> {
  const { isLocal, listener, target } = readForwarding(forwarding);
  const link = await links.get();
  const control = (verb: string) => {
    const spec = `${specOf(listener)}:${specOf(target)}`;
    return askSsh([...link.clientArguments, '-O', verb, isLocal ? '-L' : '-R', spec, 'host']);
  };
  let port = 'port' in listener ? listener.port : undefined;
  try {
    // ssh finds a free port only on the host.
    if (isLocal && 'port' in listener) port = listener.port = await freePort(listener);
    const allocated = await control('forward');
    if (port === 0) port = Number(allocated);
  } catch (error) {
    const where = isLocal ? `for ${links.label}` : `on ${links.label}`;
    const [reason] = messageOf(error).split('\n');
    throw new Error(`Can't listen at ${addressOf(listener)} ${where}: ${reason}`, { cause: error });
  }
  const removeSocket = 'path' in listener ? ownSocket(link, listener.path, isLocal) : undefined;
  const close = async () => {
    const releaseHold = link.hold();
    // If this fails the link has ended, and the listener with it.
    await control('cancel').catch(() => {});
    removeSocket?.();
    await within(2000, link.supervisor.ping());
    releaseHold();
  };
  let closed: Promise<void> | undefined;
  return {
    address: addressOf('port' in listener ? { ...listener, port: port ?? 0 } : listener),
    port,
    close: () => (closed ??= close()),
  };
}

function readForwarding(forwarding: Forwarding) {
  const keys = Object.keys(forwarding).sort().join();
  if (keys !== 'local,toRemote' && keys !== 'remote,toLocal') {
    throw new TypeError('forward() takes { local, toRemote } or { remote, toLocal }.');
  }
  const isLocal = 'local' in forwarding;
  const [listener, target] = isLocal
    ? [endpointOf(forwarding.local, true, LOOPBACK), endpointOf(forwarding.toRemote, false)]
    : [endpointOf(forwarding.remote, false, LOOPBACK), endpointOf(forwarding.toLocal, true)];
  if ('port' in target && target.port === 0) throw new TypeError("Can't forward to port 0.");
  return { isLocal, listener, target };
}

/** A target's default is `localhost`, which finds a server on either kind of loopback. */
function endpointOf(address: Address, isHere: boolean, defaultHost = 'localhost'): Endpoint {
  const text = String(address);
  if (text.includes('/')) {
    const path = isHere ? resolve(text) : text;
    if (path.startsWith('/') && !/\]|\$\{/.test(path)) return { path };
    throw new TypeError(`Can't forward ${text}: give an absolute path with no ] or \${ in it.`);
  }
  const [, bracketed, plain, port] = /^(?:\[([\w:.%]+)\]:|([\w.-]+):)?(\d+)$/.exec(text) ?? [];
  if (Number(port) < 65_536) return { host: bracketed ?? plain ?? defaultHost, port: Number(port) };
  throw new TypeError(`${text} is not a port, a host:port or the path of a socket.`);
}

function specOf(endpoint: Endpoint): string {
  return 'path' in endpoint ? `[${endpoint.path}]` : `[${endpoint.host}]:${endpoint.port}`;
}

function addressOf(endpoint: Endpoint): string {
  if ('path' in endpoint) return endpoint.path;
  return `${endpoint.host.includes(':') ? `[${endpoint.host}]` : endpoint.host}:${endpoint.port}`;
}

/** This also tests a given port, because ssh doesn't say why it can't listen on one. */
async function freePort({ host, port }: { host: string; port: number }): Promise<number> {
  const server = createServer().listen(port, host);
  await once(server, 'listening');
  const bound = (server.address() as AddressInfo).port;
  await once(server.close(), 'close');
  return bound;
}

/** ssh leaves a socket's file behind, which would make the next forward to that path fail. */
function ownSocket(link: Link, path: string, isLocal: boolean): () => void {
  if (!isLocal) return link.supervisor.ownSocket(path);
  let isOwned = true;
  const remove = () => {
    process.off('exit', remove);
    if (isOwned) rmSync(path, { force: true });
    isOwned = false;
  };
  process.on('exit', remove);
  void link.ended.then(remove);
  return remove;
}
