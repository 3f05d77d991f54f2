import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { cleanEnv, type ExtraEnv } from '../harness/environment.js';
import type { ProgramOptions } from '../harness/program.js';
import { type Files, project } from '../harness/project.js';

/** Small programs in place of the tools that the manual names. */
const TOOLS = {
  tsc: 'mkdir -p dist && cp src/* dist',
  eslint: '! grep -r debugger src',
  vitest: 'diff -r src dist',
  'cross-env': 'exec env "$@"',
  dot: 'cat',
};

/** With a socket for stdin, bash takes itself for a remote shell and would read ~/.bashrc. */
const SHELL = ['bash', '--norc', '-eo', 'pipefail', '-c'];

/** npm is real, and must ask no registry. */
const OFFLINE = { npm_config_offline: 'true', npm_config_update_notifier: 'false' };

/** The project of someone who follows the manual, with the runner and the tools installed. */
export function readerProject(files: Files = {}) {
  const p = project(files);
  const scratch = project({ calls: '' });
  const install = (name: string, source: string) => {
    p.write({ [`node_modules/.bin/${name}`]: `#!/bin/sh\n${source}\n` });
    chmodSync(p.path('node_modules/.bin', name), 0o755);
  };
  for (const name of ['taskrunner', 'run']) install(name, 'exec node "$R" "$@"');
  install('npx', 'exec "$@"');
  for (const [name, source] of Object.entries(TOOLS)) {
    install(name, `echo "${name} $*" >>"$CALLS"\n${source}`);
  }
  const envWith = (extra?: ExtraEnv) => ({
    ...OFFLINE,
    npm_config_cache: scratch.path('npm'),
    PATH: `${p.path('node_modules/.bin')}:${cleanEnv().PATH}`,
    CALLS: scratch.path('calls'),
    ...extra,
  });
  /** Types a line, or several, into a shell. */
  const type = (line: string, options: ProgramOptions = {}) =>
    p.program([...SHELL, line], { ...options, env: envWith(options.env) }).ended;
  /** The same for a line that must succeed. */
  const succeed = async (line: string, options?: ProgramOptions) => {
    const ended = await type(line, options);
    expect(ended.code, `${line}\n${ended.stdout}${ended.stderr}`).toBe(0);
    return ended;
  };
  return {
    ...p,
    envWith,
    type,
    succeed,
    /** What each of these lines prints to stdout, when they are typed one after another. */
    async printedBy(lines: string[], options?: ProgramOptions) {
      const printed: string[] = [];
      for (const line of lines) printed.push((await succeed(line, options)).stdout);
      return printed;
    },
    /** How the tools were called since this was last asked, in alphabetical order. */
    takeCalls() {
      const calls = scratch.read('calls').split('\n').filter(Boolean);
      scratch.write({ calls: '' });
      return calls.sort();
    },
  };
}

/** Starts an HTTP server on loopback, and gives its `host:port`. */
export async function serve(
  answer: (request: IncomingMessage, response: ServerResponse, body: Buffer) => void,
): Promise<string> {
  const server = createServer(async (request, response) => {
    answer(request, response, await buffer(request));
  });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Puts a test's own server or user in place of the one that an example names, which it must. */
export function rewrite(example: string, named: string, own: string): string {
  expect(example).toContain(named);
  return example.replaceAll(named, own);
}
