import { messageOf } from '../../model/errors.js';
import { valueOf } from '../task/prepare.js';
import { StepError, SUCCESS } from '../task/ending.js';
import type { Performer } from './action.js';

export const performTransfer: Performer<'upload' | 'download'> = async (action, { attempt }) => {
  const { taskRun, ref, resolved, signal } = attempt;
  const { run, host, planned } = taskRun;
  if (!host) throw new StepError(`\`${action.kind}\` needs a task with \`on\``);
  const transfer = await valueOf(attempt, action.transfer);
  if (typeof transfer?.from !== 'string' || typeof transfer.to !== 'string') {
    throw new StepError(`its \`${action.kind}\` function did not return { from, to }`);
  }
  try {
    await host.engine[action.kind](transfer, {
      localCwd: planned.project.root,
      remoteCwd: resolved.remote ? resolved.cwd : undefined,
      signal,
      onProgress: (text) => void run.emit({ type: 'progress', step: ref, text: run.hide(text) }),
    });
  } catch (error) {
    throw new StepError(messageOf(error));
  }
  return SUCCESS;
};
