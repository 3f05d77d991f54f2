import { secretEnvironment, secretFile } from '../../files/secret-source.js';
import { readTextFile } from '../../files/text-file.js';
import { codeOf, messageOf, UsageError } from '../../model/errors.js';
import type { PlannedTask } from '../../model/plan.js';
import { type Project, secretsFor } from '../../model/project.js';
import type { SecretSource } from '../../model/task.js';
import { withoutLastNewline } from '../../process/library/commands.js';
import { withTerminal } from '../../process/terminal/terminal-lock.js';
import { fitsVariable } from '../../process/spawn/environment.js';
import type { Run } from '../run.js';
import { Mask } from './mask.js';

/** Fetches each secret of the plan once, and has the run mask them and `others`. */
export async function fetchSecrets(run: Run, others: readonly string[]): Promise<void> {
  const fetched = new Map<string, string | undefined>();
  const byTask = new Map<PlannedTask, Record<string, string>>();
  const problems: string[] = [];
  for (const planned of run.plan.reachable) {
    const values: [string, string][] = [];
    for (const [name, { source, project }] of secretsFor(planned.project, planned.task)) {
      const origin = 'command' in source ? [source.command, String(source.command)] : source;
      const key = JSON.stringify([project.root, origin]);
      if (!fetched.has(key)) {
        const value = await fetchSecret(run, project, source).catch((error: unknown) => {
          problems.push(`The secret ${name} is missing: ${messageOf(error)}`);
        });
        fetched.set(key, value ?? undefined);
      }
      values.push([name, fetched.get(key) ?? '']);
    }
    byTask.set(planned, Object.fromEntries(values));
  }
  run.secrets = byTask;
  run.mask = new Mask([...fetched.values(), ...others].filter((value) => value !== undefined));
  if (problems.length > 0) throw new UsageError(run.hide(problems.join('\n')), 'Nothing has run.');
}

async function fetchSecret(run: Run, project: Project, source: SecretSource): Promise<string> {
  const env = secretEnvironment(project);
  let value: string | undefined;
  let origin: string;
  if ('env' in source) {
    origin = `the variable ${source.env}`;
    value = env[source.env];
    if (value === undefined) throw new Error(`${origin} is not set.`);
  } else if ('file' in source) {
    origin = secretFile(project, source.file);
    value = readSecretFile(origin);
  } else {
    const { root, shell, pipefail } = project;
    const options = { cwd: root, env, extendEnv: false, shell, shellRules: { pipefail } };
    const { signal } = run.interrupt;
    // A password manager may ask for its own password.
    const result = await withTerminal(() =>
      run.options.engine
        .start(source.command, {
          ...options,
          signal,
          supervised: true,
          captures: true,
          output: 'quiet',
        })
        .wait(),
    );
    origin = `the output of ${result.commandLine}`;
    value = withoutLastNewline(result.stdout).toString();
    if (result.status !== 'success') {
      const said = new Mask([value]).text(result.stderr.toString().trimEnd().slice(-2000));
      throw new Error(`${result.commandLine}: ${result.message}.\n${said}`.trimEnd());
    }
  }
  if (value.trim() === '') throw new Error(`${origin} is empty.`);
  if (!fitsVariable(value)) throw new Error(`${origin} is over 100 KiB, or holds a NUL byte.`);
  return value;
}

function readSecretFile(file: string): string {
  try {
    return withoutLastNewline(readTextFile(file)).toString();
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? new Error(`${file} does not exist.`) : error;
  }
}
