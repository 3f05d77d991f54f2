import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { quote } from '../../src/model/shell/quote.js';
import { cleanEnv } from './environment.js';
import { findProgram } from './prerequisites.js';

export interface SshdOptions {
  /** The login shell. Default `sh`. */
  shell?: string;
  /** More lines for sshd_config. */
  config?: string[];
  /** Programs that lead the host's PATH: by name, the source of a script. */
  programs?: Record<string, string>;
  /** The host has no programs but those. */
  bare?: boolean;
}

export type SshNetwork = ReturnType<typeof sshNetwork>;
export type TestHost = Awaited<ReturnType<SshNetwork['addHost']>>;

/**
 * Hosts on loopback with throwaway keys, and an `ssh` that reads their config in place of the
 * user's. That `ssh` leads this process's PATH until the test ends, and so that of its children.
 */
export function sshNetwork() {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'taskrunner-sshd-')));
  const path = (...parts: string[]) => join(root, ...parts);
  const makeKey = (name: string, passphrase = '') => {
    const flags = ['-q', '-t', 'ed25519', '-a', '1', '-N', passphrase];
    execFileSync('ssh-keygen', [...flags, '-f', path(name)]);
    return fs.readFileSync(path(`${name}.pub`), 'utf8');
  };
  const hostKey = makeKey('host_key');
  fs.writeFileSync(path('authorized_keys'), makeKey('key'));
  fs.writeFileSync(path('known_hosts'), '');
  writeScript(
    path('bin', 'ssh'),
    `exec ${quote([findProgram('ssh') ?? 'ssh', '-F', path('config')])} "$@"`,
  );
  // The first value wins, so a test's own lines go on top.
  let config = [
    'Host *',
    'HostName 127.0.0.1',
    `IdentityFile ${path('key')}`,
    'IdentitiesOnly yes',
    'IdentityAgent none',
    `UserKnownHostsFile ${path('known_hosts')}`,
    'GlobalKnownHostsFile /dev/null',
    'KexAlgorithms curve25519-sha256',
  ];
  const configure = (name: string, ...lines: string[]) => {
    config = [`Host ${name}`, ...lines, ...config];
    fs.writeFileSync(path('config'), config.join('\n'));
  };
  configure('*');
  vi.stubEnv('PATH', `${path('bin')}:${process.env.PATH}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    execFileSync('chmod', ['-R', 'u+rwx', root]);
    fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  });

  return {
    path,
    makeKey,
    /** Adds lines to the ssh config, for the host of this name. */
    configure,
    /** The ssh processes that are using this network. */
    sshProcesses: () => commandLines().filter((line) => line.includes(`-F ${path('config')}`)),
    /** Starts a host that ssh knows by this name. */
    async addHost(name: string, options: SshdOptions = {}) {
      const home = path(name, 'home');
      fs.mkdirSync(home, { recursive: true });
      const server = await serve(writeServerConfig(root, name, options));
      configure(name, `Port ${server.port}`);
      fs.appendFileSync(path('known_hosts'), `[127.0.0.1]:${server.port} ${hostKey}`);
      return {
        ...server,
        name,
        /** `user@name`. */
        login: `${userInfo().username}@${name}`,
        /** The login folder. */
        home,
        path: (...parts: string[]) => join(home, ...parts),
        read: (file: string) => fs.readFileSync(join(home, file), 'utf8'),
        exists: (file: string) => fs.existsSync(join(home, file)),
      };
    },
  };
}

/** Of every process on this machine, which is both ends of each connection. */
export function commandLines(): string[] {
  return execFileSync('ps', ['-A', '-ww', '-o', 'args='], { encoding: 'utf8' }).split('\n');
}

function writeServerConfig(root: string, name: string, options: SshdOptions): string {
  const { shell = 'sh', config = [], programs = {}, bare = false } = options;
  const path = (...parts: string[]) => join(root, name, ...parts);
  for (const [program, source] of Object.entries(programs)) {
    writeScript(path('bin', program), source);
  }
  const PATH = bare
    ? path('bin')
    : `${path('bin')}:${dirname(process.execPath)}:${cleanEnv().PATH}`;
  // sshd takes the login folder and shell from the user's account, which a test must not change.
  const login = `cd && PATH=${quote([PATH])} exec ${findProgram(shell)} -c "$SSH_ORIGINAL_COMMAND"`;
  writeScript(path('login'), login);
  const lines = [
    ...config,
    `HostKey ${join(root, 'host_key')}`,
    `AuthorizedKeysFile ${join(root, 'authorized_keys')}`,
    `SetEnv HOME=${path('home')}`,
    `ForceCommand exec ${path('login')}`,
    ...[
      'StrictModes',
      'PermitUserRC',
      'PasswordAuthentication',
      'KbdInteractiveAuthentication',
    ].map((option) => `${option} no`),
  ];
  fs.writeFileSync(path('sshd_config'), lines.join('\n'));
  return path('sshd_config');
}

/** Runs an sshd for each connection, as inetd does, so that a test has a hand on the wire. */
async function serve(config: string) {
  // As root, sshd wants the empty folder that its service would have made.
  if (process.getuid?.() === 0) fs.mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const wires = new Map<Socket, ChildProcess>();
  let connections = 0;
  const server = createServer({ noDelay: true }, (socket) => {
    connections++;
    const flags = ['-i', '-f', config, '-E', `${config}.log`];
    const sshd = spawn(findProgram('sshd') ?? 'sshd', flags, { stdio: ['pipe', 'pipe', 'ignore'] });
    wires.set(socket, sshd);
    sshd.stdin.on('error', () => {});
    socket.on('error', () => {}).pipe(sshd.stdin);
    sshd.stdout.pipe(socket);
    socket.on('close', () => {
      wires.delete(socket);
      sshd.stdin.destroy();
      sshd.stdout.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const dropLinks = () => wires.forEach((_, socket) => socket.destroy());
  const stop = () => {
    server.close();
    dropLinks();
  };
  onTestFinished(stop);
  return {
    port: (server.address() as AddressInfo).port,
    /** How many times it has been connected to. */
    connections: () => connections,
    openConnections: () => wires.size,
    /** Closes the open connections. */
    dropLinks,
    /** Lets nothing more through the open connections, and tells neither end. */
    freezeLinks() {
      for (const [socket, sshd] of wires) {
        socket.unpipe().resume();
        sshd.stdout?.unpipe();
      }
    },
    /** Refuses connections from now on. */
    stop,
  };
}

function writeScript(file: string, source: string): void {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, `#!/bin/sh\n${source}\n`, { mode: 0o755 });
}
