import type { ProcessCommand } from '../../../src/model/command.js';
import type { EngineOptions } from '../../../src/process/engine-options.js';
import { localMachine } from '../../../src/process/local-machine.js';
import { RunningCommand } from '../../../src/process/running-command.js';
import { probeTracing } from '../../../src/process/trace/strace.js';
import { accessesInOrder, type TraceResult } from '../../../src/process/trace/trace-result.js';
import { Trace } from '../../../src/process/trace/trace.js';

export function newTrace(): Trace {
  const tracing = probeTracing();
  if ('unavailable' in tracing) throw new Error(tracing.unavailable);
  return new Trace(tracing.strace);
}

export function run(command: ProcessCommand, options: EngineOptions) {
  return new RunningCommand(localMachine, command, { output: 'quiet', ...options }).wait();
}

/** Gives each path below `root` with its accesses in order, such as `{ a: 'read created' }`. */
export function accessesBelow(root: string, { paths }: TraceResult): Record<string, string> {
  return Object.fromEntries(
    [...paths]
      .filter(([path]) => path.startsWith(`${root}/`))
      .map(([path, history]) => [path.slice(root.length + 1), accessesInOrder(history).join(' ')]),
  );
}
