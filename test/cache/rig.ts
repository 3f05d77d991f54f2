import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { vi } from 'vitest';
import { explain } from '../../src/cache/why.js';
import { projectFromConfig } from '../../src/config/load-project.js';
import type { Listener } from '../../src/model/events.js';
import { isGroup, type Plan } from '../../src/model/plan.js';
import { makePlan } from '../../src/plan/make-plan.js';
import { TaskGraph } from '../../src/plan/task-graph.js';
import { realClock } from '../../src/process/clock.js';
import { runPlan } from '../../src/run/run-plan.js';
import { beforeRun, checkPlan } from '../../src/wiring/check-plan.js';
import { realEngine } from '../../src/wiring/real-engine.js';
import { type Files, project } from '../harness/project.js';

export interface DriveOptions {
  force?: boolean;
  only?: boolean;
  color?: boolean;
  /** The run inherits these variables. */
  env?: Record<string, string>;
  /** This is called after each step that ran, while its task is still running. */
  during?: (task: string) => void;
}

export type Config = { tasks: Record<string, object | string> } & Record<string, unknown>;

/** Copies src/ to dist/, with its modes and links. */
export const BUILD = {
  run: 'mkdir -p dist; cp -a src/. dist',
  inputs: ['src/**'],
  outputs: ['dist/**'],
};

/** This command fails in a run that is given `FAILING`, which is no part of any key. */
export const MAY_FAIL = '! env | grep -q ^FAIL=';
export const FAILING = { env: { FAIL: '1' } };

/** Makes a project whose tasks run in this process, which is quick for cases with many runs. */
export function rig(
  config: Config = { tasks: { build: BUILD } },
  files: Files = { 'src/a': 'one' },
) {
  const p = project(files);

  async function withPlan<Result>(
    name: string,
    { only, env = {} }: DriveOptions,
    use: (plan: Plan) => Promise<Result>,
  ): Promise<Result> {
    const before = { ...process.env };
    for (const [variable, value] of Object.entries(env)) vi.stubEnv(variable, value);
    try {
      const graph = new TaskGraph(await projectFromConfig(config, p.root), async () => undefined);
      const { plan } = await makePlan(graph, [name], { only });
      await checkPlan(plan);
      return await use(plan);
    } finally {
      for (const variable of Object.keys(env)) vi.stubEnv(variable, before[variable]);
    }
  }

  const drive = (name = 'build', how: DriveOptions = {}) =>
    withPlan(name, how, (plan) => runAndRecord(plan, how));

  return {
    ...p,
    config,
    drive,
    /** Runs a task, and gives the names of the tasks that were not cached. */
    ran: async (name?: string, how?: DriveOptions) => (await drive(name, how)).ran.join(' '),
    why: (name = 'build', how: DriveOptions = {}) =>
      withPlan(name, how, async (plan) => {
        const { surroundings } = await beforeRun(plan);
        return explain(plan, { force: false, surroundings, notice: () => {} });
      }),
    sh(line: string) {
      const { status, stderr } = spawnSync('sh', ['-ec', line], { cwd: p.root });
      if (status !== 0) throw new Error(`${line}: ${String(stderr)}`);
    },
    entries: () => entriesIn(p.path('.taskrunner/cache')),
  };
}

async function runAndRecord(plan: Plan, { force, color, env, during }: DriveOptions) {
  const notices: string[] = [];
  let printed = '';
  const listener: Listener = (event) => {
    if (event.type === 'notice') notices.push(event.message);
    if (event.type === 'output' && event.stream === 'stdout')
      printed += event.chunk.toString('latin1');
    if (event.type === 'step-end' && event.report.status !== 'cached')
      during?.(event.step.task.name);
  };
  const options = { engine: realEngine, clock: realClock, keepOutput: true, force, color };
  const report = await runPlan(plan, { ...options, listener });
  if (report.exitCode !== 0 && !env?.FAIL) throw new Error(JSON.stringify(report.tasks));
  const ran = plan.tasks
    .filter((planned) => !isGroup(planned) && !planned.task.service)
    .map(({ name }) => name)
    .filter((name) => report.tasks.some((task) => task.name === name && task.tries > 0));
  return { ran, notices, printed };
}

export function entriesIn(folder: string): string[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.filter((name) => !name.startsWith('.')).map((name) => join(folder, name));
}

/** Describes a folder: each path's mode and content, or its link. */
export function treeOf(root: string, folder = root): Record<string, string> {
  const tree: Record<string, string> = {};
  for (const file of fs.existsSync(folder)
    ? fs.readdirSync(folder).map((name) => join(folder, name))
    : []) {
    const stats = fs.lstatSync(file);
    const [path, mode] = [relative(root, file), (stats.mode & 0o777).toString(8)];
    if (stats.isSymbolicLink()) tree[path] = `-> ${fs.readlinkSync(file)}`;
    else if (stats.isFile()) tree[path] = `${mode} ${fs.readFileSync(file, 'latin1')}`;
    else Object.assign(tree, { [path]: mode }, treeOf(root, file));
  }
  return tree;
}
