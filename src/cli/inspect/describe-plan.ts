import type { MadePlan } from '../../plan/make-plan.js';
import { colorsFor } from '../../printers/colors.js';
import { ownStream } from '../../process/output/own-streams.js';
import { beforeRun } from '../../wiring/check-plan.js';
import type { CliOptions } from '../args/options.js';

/** Answers an option that describes a plan without running it. */
export async function describePlan(
  { plan, named }: MadePlan,
  options: CliOptions,
): Promise<string> {
  const colors = colorsFor('stdout', options.color);
  if (options.help) {
    const { renderTaskHelp } = await import('./task-help.js');
    const { columns } = ownStream('stdout');
    return named
      .flat()
      .map((task) => renderTaskHelp(task, colors, columns))
      .join('\n');
  }
  if (options.graph)
    return (await import('../../reports/graph.js')).renderGraph(plan, options.graph);
  if (options.emit) {
    const { emitPipeline } = await import('../../pipelines/emit.js');
    return emitPipeline(plan, options.emit, options);
  }
  if (options.why) {
    const { explain } = await import('../../cache/why.js');
    return explain(plan, {
      force: options.force === true,
      isOff: options.cache === false,
      surroundings: (await beforeRun(plan)).surroundings,
      notice: (level, message) => void ownStream('stderr').write(`${level}: ${message}\n`),
    });
  }
  return (await import('./dry-run.js')).renderDryRun(plan, { json: options.json, colors });
}
