import { codeOf, messageOf } from '../model/errors.js';

const CERTIFICATE_CODE = /CERT|UNABLE_TO_VERIFY|INVALID_CA\b/;

/** The proxy failed, rather than the server behind it. */
export class ProxyError extends Error {
  constructor(proxy: URL, reason: string) {
    // The origin has no user name or password.
    super(`the proxy at ${proxy.origin} ${reason}`);
  }
}

/** Says in plain words why a request got no answer. */
export function describeFailure(thrown: unknown): string {
  // A name with several addresses fails once for each, and the error around them has no message.
  const error: unknown = thrown instanceof AggregateError ? thrown.errors[0] : thrown;
  const code = codeOf(error) ?? '';
  const message = messageOf(error).trim();
  if (code === 'ECONNREFUSED') return `the connection was refused (${message})`;
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return `the name does not resolve (${message})`;
  if (wasCutOff(error)) return `the connection was closed early (${message})`;
  if (CERTIFICATE_CODE.test(code)) {
    const isUnknownIssuer = /SELF_SIGNED|UNABLE_TO/.test(code);
    const hint = isUnknownIssuer ? '; NODE_EXTRA_CA_CERTS can name one to trust' : '';
    // Newer versions of Node.js append advice about their own flags.
    return `its certificate was not accepted (${message.split(';')[0]}${hint})`;
  }
  if (/wrong.version.number|packet.length.too.long/i.test(message)) {
    return 'it does not speak TLS (try http://)';
  }
  return code.startsWith('HPE_') ? `its answer is not HTTP (${message})` : message;
}

export function wasCutOff(error: unknown): boolean {
  return ['EPIPE', 'ECONNRESET', 'ECONNABORTED'].includes(codeOf(error) ?? '');
}
