import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { checkOutputs } from '../../src/cache/outputs/check-outputs.js';
import { openCache } from '../../src/cache/open-cache.js';
import { explain } from '../../src/cache/why.js';
import { projectFromConfig } from '../../src/config/project-from-config.js';
import type { CacheOptions } from '../../src/model/cache.js';
import { orderByNeeds } from '../../src/model/graph.js';
import type { Plan, PlannedTask } from '../../src/model/plan.js';
import { type Files, project } from '../harness/project.js';

export interface Drive {
  force?: boolean;
  only?: boolean;
  color?: boolean;
  env?: Record<string, string>;
  /** Happens after a task's commands, while it still counts as running. `false` fails it. */
  during?: (task: string) => unknown;
}

export type Config = { tasks: Record<string, object | string> } & Record<string, unknown>;

/** Copies src/ to dist/, with its modes and links. */
export const BUILD = {
  run: 'mkdir -p dist; cp -a src/. dist',
  inputs: ['src/**'],
  outputs: ['dist/**'],
};

/** Drives the cache as a run does, but in this process, for cases that need many runs. */
export function rig(
  config: Config = { tasks: { build: BUILD } },
  files: Files = { 'src/a': 'one' },
) {
  const p = project(files);
  const setUp = async (name: string, { force = false, only = false, color, env }: Drive) => {
    const plan = await planOf(config, p.root, name, only);
    checkOutputs(plan);
    const notices: string[] = [];
    const options: CacheOptions = {
      force,
      color,
      notice: (_, message) => notices.push(message),
      surroundings: async () => ({ cwd: p.root, env: env ?? {}, declared: [] }),
    };
    return { plan, options, notices };
  };

  async function drive(name = 'build', how: Drive = {}) {
    const { plan, options, notices } = await setUp(name, how);
    const [cache, { signal }] = [openCache(plan, options), new AbortController()];
    const ran: string[] = [];
    const printed: Buffer[] = [];
    for (const task of plan.tasks) {
      const outcome = await cache.begin(task, signal);
      if (outcome.hit) {
        for await (const { chunk } of outcome.output) printed.push(chunk);
        continue;
      }
      if (task.task.steps.length > 0 && !task.task.service) ran.push(task.name);
      let succeeded = true;
      for (const { action } of task.task.service ? [] : task.task.steps) {
        if (action.kind !== 'run' || typeof action.command !== 'string') continue;
        const { stdout, status } = spawnSync('sh', ['-ec', action.command], {
          cwd: p.root,
          maxBuffer: 1e8,
        });
        outcome.record?.({ stream: 'stdout', chunk: stdout });
        printed.push(stdout);
        succeeded &&= status === 0;
      }
      await outcome.finish((await how.during?.(task.name)) !== false && succeeded);
    }
    await cache.close(signal);
    return { ran, notices, printed: Buffer.concat(printed).toString('latin1') };
  }

  return {
    ...p,
    config,
    drive,
    /** The tasks that ran. */
    ran: async (name?: string, how?: Drive) => (await drive(name, how)).ran.join(' '),
    async why(name = 'build', how: Drive = {}) {
      const { plan, options } = await setUp(name, how);
      return explain(plan, options);
    },
    sh(line: string) {
      const { status, stderr } = spawnSync('sh', ['-ec', line], { cwd: p.root });
      if (status !== 0) throw new Error(`${line}: ${String(stderr)}`);
    },
    entries: () => entriesIn(p.path('.taskrunner/cache')),
  };
}

async function planOf(config: Config, root: string, name: string, only: boolean): Promise<Plan> {
  const loaded = await projectFromConfig(config, root);
  const all = new Map<string, PlannedTask>();
  for (const [each, task] of loaded.tasks) {
    all.set(each, {
      name: each,
      task,
      project: loaded,
      needs: [],
      calls: new Map(),
      args: [],
      params: {},
    });
  }
  for (const planned of all.values()) {
    planned.needs = planned.task.needs.map((need) => all.get(need)!);
    for (const { action } of planned.task.steps) {
      if (action.kind === 'task') planned.calls.set(action.name, all.get(action.name)!);
    }
  }
  const named = [all.get(name)!];
  const ordering = orderByNeeds(named, (task) => task.needs);
  const tasks = only || ordering.cycle ? named : ordering.order;
  return { project: loaded, stages: [named], tasks, reachable: tasks, only };
}

export function entriesIn(folder: string): string[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.filter((name) => !name.startsWith('.')).map((name) => join(folder, name));
}

/** All that can be seen of a folder: each path's mode and content, or its link. */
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
