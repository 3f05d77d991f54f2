import { UsageError } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import { githubWorkflow } from './github.js';
import { gitlabPipeline } from './gitlab.js';
import { splitIntoJobs } from './jobs.js';
import { findCheckoutLayout } from './checkout-layout.js';
import type { EmitOptions } from './pipeline.js';
import { refuseUnsupported } from './refusals.js';
import { toYaml } from './to-yaml.js';

/** A service reads no file that is larger than its `maxBytes`. */
const SERVICES = {
  github: { title: 'GitHub', maxBytes: 500_000, describe: githubWorkflow },
  gitlab: { title: 'GitLab', maxBytes: 1024 * 1024, describe: gitlabPipeline },
};

/** Writes the plan as the text of a pipeline file. It runs no task and no function of the config. */
export async function emitPipeline(
  plan: Plan,
  service: keyof typeof SERVICES,
  options: EmitOptions = {},
): Promise<string> {
  const { title, maxBytes, describe } = SERVICES[service];
  const jobs = splitIntoJobs(plan);
  const layout = await findCheckoutLayout(plan.project);
  refuseUnsupported(plan, jobs, options);
  const text = await toYaml(
    describe({ project: plan.project, jobs, layout, options }),
    `Written by taskrunner --emit ${service}. Emit it again when the tasks change.`,
  );
  const bytes = Buffer.byteLength(text);
  if (bytes > maxBytes) {
    throw new UsageError(
      `The pipeline takes ${bytes} bytes, and ${title} reads at most ${maxBytes}.`,
      'Emit fewer tasks, or spread them over a few jobs with --shard.',
    );
  }
  return text;
}
