import type { Computed, Context } from '../../model/context.js';
import type { StepRef } from '../../model/events.js';
import { CommandError } from '../../model/errors.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import type { Controls, Settings } from '../../model/task.js';
import { callFunction } from '../functions/call-function.js';
import { type Ending, halted, skipped, thrown } from './ending.js';
import type { Frame, Scope } from './frame.js';
import { enter, type Place } from './place.js';
import { Site } from '../step/site.js';
import { withTimeout } from './tries.js';

const EVERY_CODE = Array.from({ length: 256 }, (_, code) => code);

export type Admission = { place: Place; ending?: undefined } | { ending: Ending };

/** Works out where a task or a step runs, and whether its `if` lets it. */
export function admit(
  frame: Frame,
  ref: StepRef,
  { settings, controls }: { settings: Settings; controls: Controls },
  outer: { place: Place; scope: Scope; layer: 'taskEnv' | 'stepEnv' },
): Promise<Admission> {
  return withTimeout(frame, controls.timeoutMs, outer.scope, async (scope) => {
    const at = async <Value>(place: Place, work: (site: Site) => Promise<Value>) => {
      const quiet = { ...place, input: undefined, pty: false, interactive: false };
      const site = new Site(frame, ref, quiet, { ...scope, alone: false });
      return work(site).finally(site.dispose);
    };
    const compute = <Value>(setting: Computed<Value>, place: Place) =>
      at(place, (site) => valueOf(site, setting));
    const inside = () => enter(outer.place, settings, outer.layer, compute);
    try {
      const test = controls.if ?? true;
      // A condition may be what keeps a computed folder from being asked for.
      const isComputed = typeof settings.cwd === 'function' || typeof settings.env === 'function';
      const early = typeof test !== 'object' && typeof test !== 'string' && isComputed;
      const place = early ? outer.place : await inside();
      const answer = typeof test === 'boolean' ? test : await at(place, (site) => ask(site, test));
      if (scope.signal.aborted) return { ending: halted(frame, ref, scope.signal) };
      if (answer === false) return { ending: skipped('its condition is false') };
      if (answer !== true && answer !== 0) {
        return { ending: skipped(`its condition exited with code ${answer}`) };
      }
      return { place: early ? await inside() : place };
    } catch (error) {
      return { ending: thrown(frame, ref, scope.signal, error) };
    }
  });
}

export async function valueOf<Value>(site: Site, setting: Computed<Value>): Promise<Value> {
  if (typeof setting !== 'function') return setting;
  return callFunction(site, setting as (context: Context) => Value | Promise<Value>);
}

/** A function's verdict, or a command's exit code. */
async function ask(
  site: Site,
  test: Exclude<Controls['if'], boolean | undefined>,
): Promise<boolean | number> {
  let command = test;
  if (typeof command === 'function') {
    const answer = await callFunction(site, command);
    if (!isShellTemplate(answer)) return Boolean(answer);
    command = answer;
  }
  // Any code is an answer. A command that could not run, or was killed, has given none.
  const result = await site.run(command, { okExitCodes: EVERY_CODE });
  if (result.status === 'success' && !result.signal) return result.exitCode;
  throw new CommandError({
    ...result,
    message: result.message ?? `was killed by ${result.signal}`,
  });
}
