import { createReadStream, openSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ProcessCommand } from '../model/command.js';
import { parseDuration } from '../model/duration.js';
import type { EngineOptions } from './engine-options.js';
import type { Launch } from './machine.js';
import { DEFAULT_KILL_TIMEOUT_MS } from './stop-tree.js';

export function openInput(input: EngineOptions['input'], folder: string) {
  if (typeof input === 'string') return Buffer.from(input);
  if (input === undefined || input instanceof Uint8Array || 'pipe' in input) return input;
  const file = resolve(folder, input.file);
  return createReadStream(file, { fd: openSync(file, 'r') });
}

export function launchOf(
  command: ProcessCommand,
  options: EngineOptions,
  input: Launch['stdin'] | undefined,
): Launch {
  const { interactive = false, pty = false } = options;
  const output = interactive || options.direct ? 'inherit' : 'pipe';
  return {
    command,
    args: options.args ?? [],
    shell: options.shell,
    cwd: options.cwd,
    env: options.env ?? {},
    extendEnv: options.extendEnv ?? true,
    stdin: input ?? (interactive ? 'inherit' : (options.stdin ?? 'ignore')),
    stdout: output,
    stderr: options.mergeStderr && output === 'pipe' ? 'stdout' : output,
    pty,
    interactive,
    windowsHide: options.windowsHide ?? !interactive,
    killTimeoutMs: parseDuration(options.killTimeout) ?? DEFAULT_KILL_TIMEOUT_MS,
  };
}
