import { type CommandOptions, type Encoding, OUTPUT_MODES } from '../../model/command.js';
import { isArgv } from '../../model/shell/command-text.js';
import { DURATION_HINT, parseDuration } from '../../model/text/duration.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';

type Rule = [expected: string, accepts: (value: unknown) => boolean];

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
const isCount = (value: unknown) =>
  value === Infinity || (Number.isInteger(value) && Number(value) >= 0);
const hasFile = (value: unknown) => isObject(value) && typeof value.file === 'string';
const ofType = (type: string): Rule => [`a ${type}`, (value) => typeof value === type];
const DURATION: Rule = [
  `a duration. ${DURATION_HINT}`,
  (value) => parseDuration(value) !== undefined,
];
const FILE: Rule = ['{ file, append }', hasFile];

const RULES: Record<keyof CommandOptions, Rule> = {
  cwd: ofType('string'),
  env: ['an object', isObject],
  extendEnv: ofType('boolean'),
  input: [
    'text, bytes, a stream or { file }',
    (value) =>
      typeof value === 'string' ||
      value instanceof Uint8Array ||
      hasFile(value) ||
      (isObject(value) && typeof value.pipe === 'function'),
  ],
  output: [OUTPUT_MODES.join(', '), (value) => OUTPUT_MODES.some((mode) => mode === value)],
  stdout: FILE,
  stderr: FILE,
  mergeStderr: ofType('boolean'),
  encoding: [
    "one of Node.js's encodings, or 'buffer'",
    (value) => value === 'buffer' || Buffer.isEncoding(String(value)),
  ],
  onOut: ofType('function'),
  onErr: ofType('function'),
  onEnd: ofType('function'),
  maxLines: [
    'a count, or { stdout, stderr }',
    (value) => (isObject(value) ? Object.values(value).every(isCount) : isCount(value)),
  ],
  okExitCodes: ['a list of numbers', (value) => Array.isArray(value) && value.every(isCount)],
  check: ofType('function'),
  reject: ofType('boolean'),
  commandLog: ofType('string'),
  timeout: DURATION,
  killTimeout: DURATION,
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
  pty: ofType('boolean'),
  interactive: ofType('boolean'),
  windowsHide: ofType('boolean'),
};

/** An interactive command can't have these options, because its streams never pass through us. */
const NEED_PIPES = ['input', 'stdout', 'stderr', 'onOut', 'onErr', 'check'] as const;

/** Unknown options are refused, because a misspelt `timeout` would otherwise cause a hang. */
export function checkOptions(options: unknown): asserts options is CommandOptions<Encoding> {
  if (!isObject(options) || Array.isArray(options)) {
    throw new TypeError(
      "The options must be an object. Arguments go in the command: ['git', 'log'].",
    );
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, name)) {
      throw new TypeError(
        `Unknown option "${name}". ${didYouMean(name, Object.keys(RULES)) ?? ''}`.trim(),
      );
    }
    checkValue(name, value, RULES[name as keyof CommandOptions]);
  }
  const clash = options.interactive && NEED_PIPES.find((name) => options[name] !== undefined);
  if (typeof clash === 'string') {
    throw new TypeError(
      `An interactive command has the terminal's streams, so it can't have "${clash}".`,
    );
  }
}

export function checkCommand(command: unknown): void {
  const isProgram =
    isArgv(command) && command.length > 0 && command.every((word) => typeof word === 'string');
  if (!isProgram && typeof command !== 'string' && !isShellTemplate(command)) {
    throw new TypeError('A command is a string, a sh template or a non-empty array of strings.');
  }
}

export function durationOption(name: string, value: unknown): number | undefined {
  checkValue(name, value, DURATION);
  return parseDuration(value);
}

function checkValue(name: string, value: unknown, [expected, accepts]: Rule): void {
  if (value !== undefined && !accepts(value)) throw new TypeError(`"${name}" must be ${expected}`);
}
