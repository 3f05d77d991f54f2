import { messageOf } from '../../model/errors.js';
import { valueOf } from '../task/condition.js';
import { StepError, SUCCESS } from '../task/ending.js';
import type { Performer } from './action.js';

export const performTransfer: Performer<'upload' | 'download'> = async (action, { site }) => {
  const { frame, ref, place, signal } = site;
  const { run, host, planned } = frame;
  if (!host) throw new StepError(`\`${action.kind}\` needs a task with \`on\``);
  const transfer = await valueOf(site, action.transfer);
  if (typeof transfer?.from !== 'string' || typeof transfer.to !== 'string') {
    throw new StepError(`its \`${action.kind}\` function did not return { from, to }`);
  }
  try {
    await host.engine[action.kind](transfer, {
      localCwd: planned.project.root,
      remoteCwd: place.remote ? place.cwd : undefined,
      signal,
      onProgress: (text) => void run.emit({ type: 'progress', step: ref, text: run.hide(text) }),
    });
  } catch (error) {
    throw new StepError(messageOf(error));
  }
  return SUCCESS;
};
