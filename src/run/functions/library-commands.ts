import type { Commands } from '../../model/command.js';
import { localCommands } from '../../process/library/local-commands.js';
import { currentFunctionCall } from './function-call.js';

/** Inside a task's function, commands belong to that task, like those of its context. */
const commands = (): Commands => currentFunctionCall()?.commands() ?? localCommands;

/** Runs a command to its end, printing as it goes. Throws a `CommandError` unless it succeeds. */
export const exec: Commands['exec'] = (command, options) => commands().exec(command, options);

/** Runs a command without printing, and returns all of stdout without its last newline. */
export const capture: Commands['capture'] = (command, options) =>
  commands().capture(command, options);

/** Starts a command and returns at once with its handle. */
export const start: Commands['start'] = (command, options) => commands().start(command, options);

/** Feeds each stage's stdout to the next, with no shell. Fails if any stage fails. */
export const pipe: Commands['pipe'] = (stages, options) => commands().pipe(stages, options);
