import { formatDuration } from '../../model/text/duration.js';
import type { Clock } from '../clock.js';

/** The `timeout` program exits with this code too. */
const TIMED_OUT_EXIT_CODE = 124;

export interface Timeout {
  cancel: () => void;
  /** Stops the countdown until the returned function is called. Pauses may overlap. */
  pause: () => () => void;
}

/** Every time limit goes through here: those of commands, steps, tasks and services. */
export function startTimeout(
  clock: Clock,
  limitMs: number,
  onExpiry: (expiry: { message: string; exitCode: number }) => void,
  describe = (limit: string) => `timed out after ${limit}`,
): Timeout {
  const expire = () =>
    onExpiry({ message: describe(formatDuration(limitMs)), exitCode: TIMED_OUT_EXIT_CODE });
  let deadline = clock.now() + limitMs;
  let cancel = clock.after(limitMs, expire);
  let pauses = 0;
  let pausedAt = 0;
  return {
    cancel: () => cancel(),
    pause() {
      if (pauses++ === 0) pausedAt = clock.now();
      cancel();
      return () => {
        if (--pauses > 0) return;
        deadline += clock.now() - pausedAt;
        cancel = clock.after(deadline - clock.now(), expire);
      };
    },
  };
}
