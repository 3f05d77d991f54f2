import { format } from 'node:util';
import type { Context } from '../../model/context.js';
import type { Sink } from '../../process/engine-options.js';
import { signalsHandled } from '../../process/stop/interrupts.js';
import { ownStream } from '../../process/output/own-streams.js';
import { DEFAULT_KILL_TIMEOUT_MS } from '../../process/stop/stop-tree.js';
import { type Ambient, enterAmbient } from './ambient.js';
import { BoundCommands } from './bound-commands.js';
import { StepError } from '../task/ending.js';
import { flag } from '../task/frame.js';
import { haltOf, onAbort } from '../halt.js';
import { here, visibleEnv } from '../task/place.js';
import type { Site } from '../step/site.js';
import type { OpenSource } from '../step/step-output.js';
import { onNothingLeftToDo } from './unfinished-work.js';

/** Calls a function of the config, and waits for it and for every command that it has run. */
export async function callFunction<Value>(
  site: Site,
  call: (context: Context) => Value | Promise<Value>,
): Promise<Value> {
  site.frame.run.confineFunctions();
  const commands = new BoundCommands(site);
  let source: OpenSource | undefined;
  let hasEnded = false;
  const print: Sink = (stream, chunk) => {
    const open = hasEnded ? site.output.open() : (source ??= site.output.open());
    const printing = open.sink(stream, chunk);
    if (hasEnded) open.end();
    return printing;
  };
  const ambient: Ambient = {
    print: site.place.interactive ? undefined : print,
    commands: () => commands.at(here(site.place)),
    errors: [],
  };
  const { result, leave } = enterAmbient(ambient, () => call(contextOf(site, commands, print)));
  const value = await whileAlive(site, result).finally(async () => {
    await commands.settled();
    // Code that blocks the event loop has kept signals, timeouts and rejections waiting.
    await signalsHandled();
    await commands.settled();
    commands.close();
    leave();
    hasEnded = true;
    source?.end();
  });
  commands.throwUnheard();
  if (ambient.errors.length > 0) throw ambient.errors[0];
  return value;
}

function contextOf(site: Site, commands: BoundCommands, print: Sink): Context {
  const { frame, place, signal } = site;
  let env: Context['env'] | undefined;
  return {
    params: frame.planned.params,
    args: frame.planned.args,
    vars: frame.vars,
    steps: frame.steps,
    host: frame.host?.label,
    cwd: site.cwd,
    get env() {
      return (env ??= visibleEnv(frame, place));
    },
    signal,
    log: (...values) => {
      const line = `${format(...values)}\n`;
      void (place.interactive
        ? ownStream('stdout').write(line)
        : print('stdout', Buffer.from(line)));
    },
    ...commands.at(place),
  };
}

/** Gives up on a function that can never end, or that ignores its cancellation. */
function whileAlive<Value>({ frame, signal }: Site, result: Promise<Value>): Promise<Value> {
  const { run, planned, ref } = frame;
  const undo: (() => void)[] = [];
  const givenUp = new Promise<never>((_resolve, reject) => {
    const abandon = () => {
      flag(frame, 'abandoned');
      run.notice('warning', 'a function ignored its signal, and was left behind', ref);
      reject(haltOf(signal));
    };
    const { killTimeoutMs = DEFAULT_KILL_TIMEOUT_MS } = planned.project;
    undo.push(
      onAbort(signal, () => undo.push(run.options.clock.after(killTimeoutMs, abandon))),
      onAbort(run.forced.signal, () => reject(haltOf(run.forced.signal))),
      onNothingLeftToDo(() =>
        setImmediate(reject, new StepError('it waits for a promise that nothing can settle')),
      ),
    );
  });
  return Promise.race([result, givenUp]).finally(() => undo.forEach((step) => step()));
}
