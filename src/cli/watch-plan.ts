import type { Plan } from '../model/plan.js';
import { ServicePool } from '../run/services/pool.js';
import { watch } from '../watch/watch.js';
import type { Wiring } from '../wiring/wiring.js';
import { reportError } from './report-error.js';

interface WatchedPlan {
  plan: Plan;
  replan: () => Promise<Plan>;
  run: Wiring['run'];
  reports: string[];
  cwd: string;
  color?: boolean;
}

/** Runs a plan on every change until it is interrupted. Services stay up between the runs. */
export function watchPlan(
  wiring: Wiring,
  { plan, replan, run, reports, cwd, color }: WatchedPlan,
): Promise<void> {
  const services = new ServicePool();
  return watch({
    plan,
    replan,
    run: (current, upToDate) => run(current, { services, upToDate }),
    stopServices: (names) => services.stop(names),
    ownFiles: reports,
    signal: wiring.supervision.signal,
    notice: (message) => wiring.notice('info', message),
    reportError: (error) => reportError(error, color, cwd),
  });
}
