import type { ProcessCommand } from '../../model/command.js';
import { parseDuration } from '../../model/text/duration.js';
import type { EngineOptions } from '../engine-options.js';
import type { Launch } from '../machine.js';
import { DEFAULT_KILL_TIMEOUT_MS } from '../stop/stop-tree.js';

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
    shellRules: options.shellRules,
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
    tracer: options.tracer,
  };
}
