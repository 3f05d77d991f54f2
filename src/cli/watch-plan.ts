import type { Plan } from '../model/plan.js';
import type { RunOptions } from '../run/options.js';
import { ServicePool } from '../run/services/pool.js';
import { watch } from '../watch/watch.js';
import type { CommandLine } from './args/arguments.js';
import type { Whereabouts } from './execute.js';
import { planOf, settlePlan } from './prepare.js';
import { reportError } from './report-error.js';
import type { Wiring } from './wiring.js';

export function watchPlan(
  wiring: Wiring,
  plan: Plan,
  line: CommandLine,
  { cwd, reload, reports, more }: Whereabouts & { reports: string[]; more: Partial<RunOptions> },
): Promise<void> {
  const services = new ServicePool();
  return watch({
    plan,
    async replan() {
      const made = await planOf(await reload(), line);
      await settlePlan(made, line, cwd);
      return made.plan;
    },
    run: (current, upToDate) => wiring.run(current, { ...more, services, upToDate }),
    stopServices: (names) => services.stop(names),
    ownFiles: reports,
    signal: wiring.supervision.signal,
    notice: (message) => wiring.notice('info', message),
    reportError: (error) => reportError(error, line.options.color, cwd),
  });
}
