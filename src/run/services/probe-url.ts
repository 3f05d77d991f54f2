import { exchange } from '../../http/exchange.js';
import { describeFailure } from '../../http/failure.js';
import { resolvesToLoopback } from '../../http/loopback.js';

/** Asks a service's URL once. It gives undefined if that is ready, or else what happened. */
export async function probeUrl(
  url: URL,
  stop: AbortSignal,
  timeoutMs: number,
): Promise<string | undefined> {
  const timeout = AbortSignal.timeout(timeoutMs);
  try {
    // Development servers sign their own certificates, and no proxy can reach them.
    const isLocal = await resolvesToLoopback(url.hostname);
    const local = isLocal && ({ route: 'direct', acceptsAnyCertificate: true } as const);
    const signal = AbortSignal.any([stop, timeout]);
    return await exchange(
      { method: 'GET', url, signal, ...local },
      ({ statusCode, statusMessage = '' }) =>
        statusCode < 400 ? undefined : `answered ${statusCode} ${statusMessage}`.trim(),
    );
  } catch (error) {
    return timeout.aborted ? 'did not answer' : `did not answer: ${describeFailure(error)}`;
  }
}
