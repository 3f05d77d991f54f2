/** The task can't be cached in this run. The message follows the words "is not cached: ". */
export class NotCacheable extends Error {
  override readonly name = 'NotCacheable';
}

/** A correct config gives this too, as when a formatter changes a file, so it is no warning. */
export class ExpectedMiss extends NotCacheable {}
