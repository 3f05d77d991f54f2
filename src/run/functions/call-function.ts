import { format } from 'node:util';
import type { Context } from '../../model/context.js';
import type { Sink } from '../../process/engine-options.js';
import { signalsHandled } from '../../process/stop/interrupts.js';
import { DEFAULT_KILL_TIMEOUT_MS } from '../../process/stop/stop-tree.js';
import { type FunctionCall, beginFunctionCall, confineFunctions } from './function-call.js';
import { BoundCommands } from './bound-commands.js';
import { StepError } from '../task/ending.js';
import { setFlag } from '../task/task-run.js';
import { stopReasonOf, onAbort } from '../stopping.js';
import { onThisMachine } from '../task/resolved-settings.js';
import { visibleEnv } from '../task/surroundings.js';
import type { StepAttempt } from '../step/step-attempt.js';
import type { OpenSource } from '../step/step-output.js';
import { onNothingLeftToDo } from './unfinished-work.js';

/** Calls a function of the config, and waits for it and for every command that it has run. */
export async function callFunction<Value>(
  attempt: StepAttempt,
  call: (context: Context) => Value | Promise<Value>,
): Promise<Value> {
  // The function's callbacks may outlast it, so they stay confined until the run ends.
  attempt.taskRun.run.onClose(confineFunctions());
  const commands = new BoundCommands(attempt);
  let source: OpenSource | undefined;
  let hasEnded = false;
  const print: Sink = (stream, chunk) => {
    const open = hasEnded ? attempt.output.open() : (source ??= attempt.output.open());
    const printing = open.sink(stream, chunk);
    if (hasEnded) open.end();
    return printing;
  };
  const functionCall: FunctionCall = {
    print: attempt.resolved.interactive ? undefined : print,
    commands: () => commands.at(onThisMachine(attempt.resolved)),
    errors: [],
  };
  const { result, leave } = beginFunctionCall(functionCall, () =>
    call(contextOf(attempt, commands, print)),
  );
  const value = await whileAlive(attempt, result).finally(async () => {
    await commands.settled();
    // If the function blocked the event loop, signals, timeouts and rejections are still pending.
    await signalsHandled();
    await commands.settled();
    commands.close();
    leave();
    hasEnded = true;
    source?.end();
  });
  commands.throwUnawaited();
  if (functionCall.errors.length > 0) throw functionCall.errors[0];
  return value;
}

function contextOf(attempt: StepAttempt, commands: BoundCommands, print: Sink): Context {
  const { taskRun, resolved, signal } = attempt;
  // The printers hold all output back while an interactive step has the terminal.
  const write = resolved.interactive ? taskRun.run.options.engine.print : print;
  let env: Context['env'] | undefined;
  return {
    params: taskRun.planned.params,
    args: taskRun.planned.args,
    vars: taskRun.vars,
    steps: taskRun.steps,
    host: taskRun.host?.label,
    cwd: attempt.cwd,
    get env() {
      return (env ??= visibleEnv(taskRun, resolved));
    },
    signal,
    log: (...values) => void write('stdout', Buffer.from(`${format(...values)}\n`)),
    ...commands.at(resolved),
  };
}

/** Gives up on a function that can never end, or that ignores its cancellation. */
function whileAlive<Value>(
  { taskRun, signal }: StepAttempt,
  result: Promise<Value>,
): Promise<Value> {
  const { run, planned, ref } = taskRun;
  const undo: (() => void)[] = [];
  const givenUp = new Promise<never>((_resolve, reject) => {
    const abandon = () => {
      setFlag(taskRun, 'abandoned');
      run.notice('warning', 'a function ignored its abort signal and may still be running', ref);
      reject(stopReasonOf(signal));
    };
    const giveUp = () => reject(new StepError('it waits for a promise that nothing can settle'));
    const { killTimeoutMs = DEFAULT_KILL_TIMEOUT_MS } = planned.project;
    undo.push(
      onAbort(signal, () => undo.push(run.options.clock.after(killTimeoutMs, abandon))),
      onAbort(run.forced.signal, () => reject(stopReasonOf(run.forced.signal))),
      // A wait that ends when there is nothing left to do gets one more turn to finish.
      onNothingLeftToDo(() => setImmediate(() => setImmediate(giveUp))),
    );
  });
  return Promise.race([result, givenUp]).finally(() => undo.forEach((step) => step()));
}
