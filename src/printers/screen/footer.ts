import { ownStream } from '../../process/output/own-streams.js';
import { onSuspend } from '../../process/stop/suspend.js';
import { isInForeground, SHOW_CURSOR } from '../../process/terminal/terminal-state.js';

const ERASE_ONWARD = '\x1b[J';
const ERASE_REST_OF_LINE = '\x1b[K';
/** This moves down and scrolls like a newline, but keeps the column. */
const DOWN = '\x1bD';
const [SAVE_CURSOR, RESTORE_CURSOR] = ['\x1b7', '\x1b8'];
const HIDE_CURSOR = '\x1b[?25l';
const [NO_WRAP, WRAP] = ['\x1b[?7l', '\x1b[?7h'];

/**
 * Redraws rows in place, beneath the cursor. The cursor stays where the next text belongs,
 * so no frame covers a prompt, a resize can't make one miscount its rows, and between two frames the
 * terminal is in its usual state however the runner ends.
 */
export class Footer {
  /** This is the frame that is on the screen now. */
  #drawn: string | undefined;
  #inForeground = false;
  #leaveSuspend: (() => void) | undefined;

  /** This many rows fit beneath the cursor's own. */
  get height(): number {
    return Math.max(0, (ownStream('stderr').rows ?? 24) - 2);
  }

  get width(): number {
    return (ownStream('stderr').columns ?? 80) - 1;
  }

  draw(allRows: readonly string[]): void {
    const rows = allRows.slice(0, this.height);
    if (rows.length === 0) return this.erase();
    this.#leaveSuspend ??= onSuspend({
      suspend: () => this.erase(),
      resume: () => (this.#inForeground = false),
    });
    // Only Ctrl-Z takes a job out of the foreground, and checking can mean starting a process.
    if (!(this.#inForeground ||= isInForeground())) return;
    const makeRoom = `${DOWN.repeat(rows.length)}\x1b[${rows.length}A`;
    const body = rows.map((row) => `${DOWN}\r${row}${ERASE_REST_OF_LINE}`).join('');
    const frame = `${SAVE_CURSOR}${ERASE_REST_OF_LINE}${NO_WRAP}${body}${ERASE_ONWARD}${RESTORE_CURSOR}${WRAP}`;
    if (frame === this.#drawn) return;
    this.#drawn = frame;
    void ownStream('stderr').write(`${HIDE_CURSOR}${makeRoom}${frame}${SHOW_CURSOR}`);
  }

  erase(): void {
    if (this.#drawn) void ownStream('stderr').write(ERASE_ONWARD);
    this.#drawn = undefined;
  }

  /** Erases the footer, and stops listening for Ctrl-Z. */
  close(): void {
    this.erase();
    this.#leaveSuspend?.();
    this.#leaveSuspend = undefined;
    this.#inForeground = false;
  }
}
