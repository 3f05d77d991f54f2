/** A question was left with Ctrl-C, Ctrl-D or a signal. The terminal is as it was before. */
export class PromptInterrupted extends Error {
  override readonly name = 'PromptInterrupted';

  constructor(
    /** The signal that the runner should die by. */
    readonly signal: NodeJS.Signals = 'SIGINT',
  ) {
    super(`A question was interrupted by ${signal}.`);
  }
}
