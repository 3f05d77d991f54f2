// This program runs its argument as a traced shell line, and writes the trace's problems to a file.
import { writeFileSync } from 'node:fs';
import { probeTracing } from '../../../src/process/trace/strace.js';
import { newTrace, run } from './traced.js';

async function main([line = '', options = '{}']: string[]): Promise<void> {
  const tracing = probeTracing();
  if ('unavailable' in tracing) console.log(tracing.unavailable);
  const tracer = 'strace' in tracing ? newTrace() : undefined;
  const extra = JSON.parse(options) as object;
  const { exitCode } = await run(line, { output: 'live', direct: true, tracer, ...extra });
  const { problems = [] } = (await tracer?.result()) ?? {};
  writeFileSync('problems', problems.map(({ cause }) => cause).join());
  process.exitCode = exitCode;
}

void main(process.argv.slice(2));
