import { UsageError } from '../model/errors.js';
import { ARCHIVE_FOLDER, archiveOf, IDLE_JOB, setupLines, taskLines } from './job-script.js';
import type { PipelineJob, Pipeline } from './pipeline.js';
import { secretVariables } from './secrets.js';

const CHECKOUT = 'GITHUB_WORKSPACE';
const LONGEST_SCRIPT = 21_000;
const LONGEST_NAME = 100;
const SECRET_NAME = /^(?:GITHUB_TOKEN|(?!GITHUB_)[A-Z_]\w*)$/i;

export function githubWorkflow(pipeline: Pipeline): Map<string, unknown> {
  const { image, runner = [] } = pipeline.project.ci;
  const labels = runner.length > 0 ? runner.map(literal) : ['ubuntu-latest'];
  const machine = {
    'runs-on': labels.length === 1 ? labels[0] : labels,
    container: image && literal(image),
  };
  const jobs = new Map<string, unknown>();
  for (const job of pipeline.jobs) {
    jobs.set(job.id, {
      name: literal([...job.task.name].slice(0, LONGEST_NAME).join('')),
      needs: job.needs.length > 0 ? job.needs.map(({ id }) => id) : undefined,
      ...machine,
      steps: [
        { uses: 'actions/checkout@v6' },
        ...(image ? [] : [{ uses: 'actions/setup-node@v6', with: { 'node-version': 24 } }]),
        ...downloadSteps(job),
        runStep(job, pipeline),
        ...uploadSteps(job),
      ],
    });
  }
  if (jobs.size === 0) jobs.set(IDLE_JOB.id, { ...machine, steps: [{ run: IDLE_JOB.line }] });
  return new Map<string, unknown>([
    ['name', 'taskrunner'],
    ['on', ['push', 'workflow_dispatch']],
    ['permissions', { contents: 'read' }],
    ['jobs', jobs],
  ]);
}

function downloadSteps({ receives }: PipelineJob): object[] {
  const ids = receives.map(({ id }) => id);
  if (ids.length === 0) return [];
  const which =
    ids.length === 1 ? { name: ids[0] } : { pattern: `{${ids.join(',')}}`, 'merge-multiple': true };
  return [{ uses: 'actions/download-artifact@v8', with: { ...which, path: ARCHIVE_FOLDER } }];
}

/** Set-up and task share one step, so that exported variables reach the task, as on GitLab. */
function runStep(job: PipelineJob, pipeline: Pipeline): object {
  const { project, layout } = pipeline;
  const lines = [...setupLines(layout, CHECKOUT), ...taskLines(job, pipeline, CHECKOUT)];
  const run = literal(`${lines.join('\n')}\n`);
  if (run.length > LONGEST_SCRIPT) {
    throw new UsageError(
      `The script of "${job.task.name}" has ${run.length} characters, and GitHub's limit is ${LONGEST_SCRIPT}.`,
      'Move long set-up lines, arguments or parameters into files.',
    );
  }
  const secrets = secretVariables(project, job.contents).map(secretEntry);
  return {
    name: 'Run the task',
    // An image may lack bash, and a Windows runner would choose PowerShell.
    shell: project.ci.image ? 'sh' : 'bash',
    env: secrets.length > 0 ? new Map(secrets) : undefined,
    run,
  };
}

function secretEntry(name: string): [string, string] {
  if (SECRET_NAME.test(name)) return [name, `\${{ secrets.${name} }}`];
  throw new UsageError(
    `GitHub can't hold a secret called "${name}".`,
    "Read it from a variable whose name has only letters, digits and underscores, and doesn't start with GITHUB_.",
  );
}

function uploadSteps(job: PipelineJob): object[] {
  if (!job.packs) return [];
  const settings = {
    name: job.id,
    path: archiveOf(job),
    'include-hidden-files': true,
    'if-no-files-found': 'error',
    // A job that is run again uploads under the same name.
    overwrite: true,
  };
  return [{ uses: 'actions/upload-artifact@v7', with: settings }];
}

/** GitHub has no escape for `${{`, but an expression can yield it. */
function literal(text: string): string {
  return text.replaceAll('${{', () => "${{ '${{' }}");
}
