// This file defines every kind of step. To add one, give it a key in `StepKindKeys`. The compiler
// then asks for its fields and its definition here, and for its performer in run/actions/index.ts.

import type { Command, Computed } from './context.js';
import { object } from './shape/collections.js';
import { type HttpRequest, httpRequest } from './shape/http-request.js';
import { refine, type Shape } from './shape/shape.js';
import * as is from './shape/values.js';
import { commandText } from './shell/command-text.js';

/** Each of these keys chooses what a step does. `Inner` is a step inside another. */
export interface StepKindKeys<Used, Params, Inner> {
  /** The command to run: a shell line, a list of a program and its arguments, or a function. */
  run?: Command<Params>;
  /** Calls the task with this name. Unlike a task in `needs`, it runs each time it is called. */
  task?: Used;
  /** Runs these steps at the same time. */
  parallel?: readonly Inner[];
  /** Sends an HTTP request from this machine, and fails unless the response's status is accepted. */
  http?: Computed<HttpRequest, Params>;
  /** Copies a file or folder from this machine to the host. The task must have `on`. */
  upload?: Computed<Transfer, Params>;
  /** Copies a file or folder from the host to this machine. The task must have `on`. */
  download?: Computed<Transfer, Params>;
}

export interface Transfer {
  /** The file or folder to copy. */
  from: string;
  /** The path that the copy will have, not the folder to put it in. */
  to: string;
}

/**
 * What the action of each kind holds. Cache keys and resume fingerprints hash whole actions, so a
 * field must not be renamed. Steps that an action holds go in a field called `steps`.
 */
interface ActionFields<Inner> {
  run: { command: Command };
  /** This is one entry of `scripts` in package.json. `event` is its name, such as `prebuild`. */
  script: { event: string; line: string };
  task: { name: string };
  parallel: { steps: readonly Inner[] };
  http: { request: Computed<HttpRequest> };
  upload: { transfer: Computed<Transfer> };
  download: { transfer: Computed<Transfer> };
}

export type StepKey = keyof StepKindKeys<never, never, never>;
export type StepKind = StepKey | 'script';
export type ActionOf<Kind extends StepKind, Inner = unknown> = {
  [One in Kind]: { kind: One } & ActionFields<Inner>[One];
}[Kind];

interface Definition<Kind extends StepKind> {
  /** Gives the shape of the key's value in a config. `steps` is the shape of a list of steps. */
  shape: Kind extends StepKey
    ? (steps: Shape<unknown[]>) => Shape<ActionFields<unknown>[Kind]>
    : undefined;
  /** Says what the step does, as far as that is known without running anything. */
  describe: (action: ActionOf<Kind>) => string;
  /**
   * `anywhere` works in a folder, on the task's host if it has one. `host` needs a host. `runner`
   * works inside this process and has no folder. `steps` only runs other steps.
   */
  runsOn: 'anywhere' | 'host' | 'runner' | 'steps';
  /** `capture` can keep a `text` or a `command`'s output. `check` needs a `command`. */
  result: 'command' | 'text' | 'none';
  /** What to use in place of `check`. */
  checkHint?: string;
}

const transfer = object(
  { from: is.nonEmptyText, to: is.nonEmptyText },
  { type: 'Transfer', required: ['from', 'to'] },
) as Shape<Transfer>;

const TRANSFER = {
  shape: () => refine(is.computed(transfer), (transfer) => ({ transfer })),
  describe: ({ kind, transfer }) =>
    typeof transfer === 'function' ? kind : `${kind} ${transfer.from} to ${transfer.to}`,
  runsOn: 'host',
  result: 'none',
} satisfies Definition<'upload' | 'download'>;

export const STEP_KINDS: { readonly [Kind in StepKind]: Definition<Kind> } = {
  run: {
    shape: () => refine(is.command, (command) => ({ command })),
    describe({ command }) {
      if (typeof command !== 'function') return commandText(command);
      return ['', 'run'].includes(command.name) ? 'function' : `${command.name}()`;
    },
    runsOn: 'anywhere',
    result: 'command',
  },
  script: { shape: undefined, describe: ({ line }) => line, runsOn: 'anywhere', result: 'none' },
  task: {
    shape: () => refine(is.reference('call'), (name) => ({ name })),
    describe: ({ name }) => `task ${name}`,
    runsOn: 'steps',
    result: 'none',
  },
  parallel: {
    shape: (list) => refine(list, (steps) => ({ steps })),
    describe: () => 'parallel',
    runsOn: 'steps',
    result: 'none',
  },
  http: {
    shape: () => refine(is.computed(httpRequest), (request) => ({ request })),
    describe: ({ request }) => (typeof request === 'function' ? 'http' : `http ${request.url}`),
    runsOn: 'runner',
    result: 'text',
    checkHint: 'Use "status", or capture the body.',
  },
  upload: TRANSFER,
  download: TRANSFER,
};

export const STEP_KEYS = Object.keys(STEP_KINDS).filter((kind) => kind !== 'script') as StepKey[];

/** Tells whether a step does no work of its own, as `task` and `parallel` don't. */
export function onlyRunsOtherSteps({ kind }: { kind: StepKind }): boolean {
  return STEP_KINDS[kind].runsOn === 'steps';
}
