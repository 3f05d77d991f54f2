import type { Host } from './project.js';

/** This shell runs shell lines on other hosts. */
export const REMOTE_SHELL: readonly string[] = ['sh', '-ec'];

const ADDRESS = /^(?:(.+)@)?(?:\[([^\]]+)\]|([^:]+))(?::(\d+))?$/;

/** Reads `host`, `user@host`, `user@host:port` or `user@[::1]:port`. */
export function parseHost(text: string): Host {
  const [, user, bracketed, plain, port] = ADDRESS.exec(text) ?? [];
  return {
    host: bracketed ?? plain ?? text,
    ...(user !== undefined && { user }),
    ...(port !== undefined && { port: Number(port) }),
  };
}

/** Says why this host must not be passed to OpenSSH, or returns `undefined` if it is safe. */
export function hostProblem({ host, user, port, options = {} }: Host): string | undefined {
  if (!/^[\p{L}\p{N}_:][\p{L}\p{N}_.:%+-]*$/u.test(host)) {
    return `${JSON.stringify(host)} is not a host name: use letters, digits, dots and dashes, and no dash first`;
  }
  if (user !== undefined && !/^[\p{L}\p{N}_][\p{L}\p{N}_.@+-]*$/u.test(user)) {
    return `${JSON.stringify(user)} is not a user name: use letters, digits, dots and dashes, and no dash first`;
  }
  if (port !== undefined && !(Number.isInteger(port) && port > 0 && port < 65_536)) {
    return `${port} is not a port: use 1 to 65535`;
  }
  for (const [name, value] of Object.entries(options)) {
    if (!/^[a-z][a-z\d]*$/i.test(name)) return `${JSON.stringify(name)} is not an OpenSSH option`;
    if (/[\r\n\0]/.test(String(value))) return `the option ${name} must be one line`;
  }
  return undefined;
}

/** Names a host for labels, reports and the context. */
export function hostLabel({ host, user, port }: Host): string {
  const name = user === undefined ? '' : `${user}@`;
  if (port === undefined) return name + host;
  return `${name}${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Turns everything about a host, except its name, into flags for OpenSSH. */
export function hostArguments(host: Host): string[] {
  const { user, port, identityFile, forwardAgent, options } = host;
  const named = Object.entries({
    ...(forwardAgent !== undefined && { ForwardAgent: forwardAgent }),
    ...options,
  });
  return [
    ...(user === undefined ? [] : ['-l', user]),
    ...(port === undefined ? [] : ['-p', String(port)]),
    ...(identityFile === undefined ? [] : ['-i', identityFile]),
    ...named.map(([name, value]) => {
      return `-o${name}=${typeof value === 'boolean' ? (value ? 'yes' : 'no') : value}`;
    }),
  ];
}
