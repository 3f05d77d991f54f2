/** The task can't be cached in this run. The message follows the words "is not cached: ". */
export class NotCacheable extends Error {
  override readonly name = 'NotCacheable';
}
