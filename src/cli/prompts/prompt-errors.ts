/** The user left a question with Ctrl-C or Ctrl-D, or a signal ended it. */
export class PromptInterrupted extends Error {
  override readonly name = 'PromptInterrupted';

  /** The runner should end by `signal`. */
  constructor(readonly signal: NodeJS.Signals = 'SIGINT') {
    super(`A question was interrupted by ${signal}.`);
  }
}

/** The user answered no to a task's `confirm`. */
export class NotConfirmed extends Error {
  override readonly name = 'NotConfirmed';
  override readonly message = 'Not confirmed, so nothing has run.';
}
