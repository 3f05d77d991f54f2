import { copyFileSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { buildSync } from 'esbuild';
import picomatch from 'picomatch';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { commitAll, git } from '../workspace/sample-workspace.js';
import { BIN, cleanEnv, type ExtraEnv } from '../harness/environment.js';
import { installedTools } from '../harness/prerequisites.js';
import type { ProgramOptions } from '../harness/program.js';
import { project, type TestProject } from '../harness/project.js';

export interface GitlabJob {
  stage: string;
  needs?: string[];
  dependencies?: string[];
  script: string[];
  artifacts?: { paths: string[] };
}

export interface Workflow {
  jobs: Record<string, { name: string; needs?: string[]; steps: WorkflowStep[] }>;
}

interface WorkflowStep {
  uses?: string;
  with?: { name?: string; pattern?: string; path: string };
  run?: string;
  env?: Record<string, string>;
}

export async function emit(p: TestProject, args: string[], options?: ProgramOptions) {
  const { code, stdout, stderr } = await p.run(['--emit', ...args], options);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

/** Read as YAML 1.1, as GitLab does. */
export function gitlabJobs(pipeline: string): Record<string, GitlabJob> {
  const entries = Object.entries<GitlabJob>(parse(pipeline, { version: '1.1' }));
  return Object.fromEntries(entries.filter(([, job]) => 'script' in job));
}

/** A PATH on which the built command is `taskrunner`. */
export function pathWithRunner(): string {
  const bin = project();
  symlinkSync(BIN, bin.path('taskrunner'));
  return `${bin.root}:${cleanEnv().PATH}`;
}

/**
 * Commits the project and runs the pipeline, each job in a folder of its own. gitlab-ci-local uses
 * the network only for images and remote includes, and these pipelines have neither.
 */
export async function runOnGitlab(p: TestProject, pipeline: string, ...flags: string[]) {
  const tools = await installedTools('pipelines');
  const node22 = join(tools, '.bin', 'node');
  const node = existsSync(node22) ? node22 : process.execPath;
  p.write({ '.gitlab-ci.yml': pipeline });
  commitAll(p.root);
  const argv = [node, join(tools, 'gitlab-ci-local/dist/index.js'), '--shell-isolation', ...flags];
  const env = { PATH: pathWithRunner(), HOME: project().root, NO_COLOR: '1' };
  const { code, stdout, stderr } = await p.program(argv, { env }).ended;
  return { code, log: stdout + stderr };
}

/** What GitHub's own parser and the workflow schema find wrong, and the workflow as parsed. */
export async function validateWorkflow(text: string): Promise<string[]> {
  const tools = await installedTools('pipelines');
  const require = createRequire(join(tools, 'index.js'));
  // The parser is published for bundlers, and Node.js can't import it as it is.
  const outfile = project().path('parser.cjs');
  const entryPoints = ['@actions/workflow-parser'];
  buildSync({ absWorkingDir: tools, entryPoints, outfile, bundle: true, platform: 'node' });
  const parser = require(outfile);
  const { context, value } = parser.parseWorkflow(
    { name: 'workflow.yml', content: text },
    new parser.NoOperationTraceWriter(),
  );
  if (value) await parser.convertWorkflowTemplate(context, value);
  const bySchema = require('@action-validator/core').validateWorkflow(text).errors;
  return [
    ...context.errors.getErrors().map((error: Error) => error.message),
    ...bySchema.map((error: object) => JSON.stringify(error)),
  ];
}

/**
 * Runs a workflow's scripts, each in a fresh clone, with stand-ins for the artifact actions. Gives
 * each job's folder and output by its name.
 */
export async function runWorkflowScripts(p: TestProject, text: string, env: ExtraEnv = {}) {
  commitAll(p.root);
  const artifacts = new Map<string, string>();
  const ran = new Map<string, { clone: TestProject; stdout: string }>();
  for (const job of Object.values((parse(text) as Workflow).jobs)) {
    const clone = project();
    git(clone.root, 'clone', '--quiet', p.root, '.');
    for (const {
      uses = '',
      run,
      with: { name = '', pattern = name, path = '' } = {},
    } of job.steps) {
      if (uses.includes('upload-artifact')) artifacts.set(name, clone.path(path));
      if (uses.includes('download-artifact')) {
        mkdirSync(clone.path(path), { recursive: true });
        for (const [id, file] of artifacts) {
          if (picomatch.isMatch(id, pattern)) copyFileSync(file, clone.path(path, basename(file)));
        }
      }
      if (run === undefined) continue;
      const script = run.replace(/\$\{\{ (?:'([^']*)'|.*?) \}\}/g, (_, literal) => literal ?? '');
      const { code, stdout, stderr } = await clone.program(['sh', '-ec', script], {
        env: { PATH: pathWithRunner(), GITHUB_WORKSPACE: clone.root, ...env },
      }).ended;
      expect(code, stderr).toBe(0);
      ran.set(job.name, { clone, stdout });
    }
  }
  return ran;
}
