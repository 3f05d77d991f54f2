import type { CommandOptions, Encoding } from '../../model/command.js';
import { plain, type Shape } from '../../model/shape/shape.js';
import * as is from '../../model/shape/values.js';
import { isArgv } from '../../model/shell/command-text.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import { DURATION_HINT, parseDuration } from '../../model/text/duration.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import { either } from '../../model/text/words.js';

/** Unlike in a config, any object will do, such as `process.env` or a stream. */
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
const isCount = (value: unknown) => value === Infinity || is.wholeNumber(0).fits(value);
const hasFile = (value: unknown) => isObject(value) && typeof value.file === 'string';
const duration = plain(`a duration. ${DURATION_HINT}`, (it) => parseDuration(it) !== undefined);
const file = plain('{ file, append }', hasFile);

export const anyObject = plain('an object', isObject);
export const abortSignal = plain('an AbortSignal', (value) => value instanceof AbortSignal);
export const texts = plain(
  'an array of strings',
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
);

const COMMAND_OPTIONS: Record<keyof CommandOptions, Shape<unknown>> = {
  cwd: is.anyText,
  env: anyObject,
  extendEnv: is.boolean,
  input: plain(
    'text, bytes, a stream or { file }',
    (value) =>
      typeof value === 'string' ||
      value instanceof Uint8Array ||
      hasFile(value) ||
      (isObject(value) && typeof value.pipe === 'function'),
  ),
  output: is.outputMode,
  stdout: file,
  stderr: file,
  mergeStderr: is.boolean,
  encoding: plain(
    "one of Node.js's encodings, or 'buffer'",
    (value) => value === 'buffer' || Buffer.isEncoding(String(value)),
  ),
  onOut: is.functionOf(),
  onErr: is.functionOf(),
  onEnd: is.functionOf(),
  maxLines: plain('a count, or { stdout, stderr }', (value) =>
    isObject(value) ? Object.values(value).every(isCount) : isCount(value),
  ),
  okExitCodes: plain('a list of numbers', (value) => Array.isArray(value) && value.every(isCount)),
  check: is.functionOf(),
  reject: is.boolean,
  commandLog: is.anyText,
  timeout: duration,
  killTimeout: duration,
  signal: abortSignal,
  pty: is.boolean,
  interactive: is.boolean,
  windowsHide: is.boolean,
};

/** An interactive command can't have these options, because its streams never pass through us. */
const NEED_PIPES = ['input', 'stdout', 'stderr', 'onOut', 'onErr', 'check'] as const;

export function checkOptions(options: unknown): asserts options is CommandOptions<Encoding> {
  if (!isObject(options) || Array.isArray(options)) {
    throw new TypeError(
      "The options must be an object. Arguments go in the command: ['git', 'log'].",
    );
  }
  checkAgainst(COMMAND_OPTIONS, options);
  const clash = options.interactive && NEED_PIPES.find((name) => options[name] !== undefined);
  if (typeof clash === 'string') {
    throw new TypeError(
      `An interactive command has the terminal's streams, so it can't have "${clash}".`,
    );
  }
}

export function checkCommand(command: unknown): void {
  const isProgram = isArgv(command) && command.length > 0 && texts.fits(command);
  if (!isProgram && typeof command !== 'string' && !isShellTemplate(command)) {
    throw new TypeError('A command is a string, a sh template or a non-empty array of strings.');
  }
}

export function durationOption(name: string, value: unknown): number | undefined {
  checkAgainst({ [name]: duration }, { [name]: value });
  return parseDuration(value);
}

/** Unknown options are refused, because a misspelt `timeout` would otherwise cause a hang. */
export function checkAgainst(shapes: Record<string, Shape<unknown>>, options: object): void {
  for (const [name, value] of Object.entries(options)) {
    const shape = Object.hasOwn(shapes, name) && shapes[name];
    if (!shape) {
      const hint = didYouMean(name, Object.keys(shapes)) ?? '';
      throw new TypeError(`Unknown option "${name}". ${hint}`.trim());
    }
    if (value !== undefined && !shape.fits(value)) {
      throw new TypeError(`"${name}" must be ${either(shape.expected)}`);
    }
  }
}
