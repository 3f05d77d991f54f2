import { hostLabel, hostProblem, parseHost } from '../../model/host.js';
import type { Host } from '../../model/project.js';
import { list, named, object, record } from '../../model/shape/collections.js';
import { describedAs, refine, type Shape, union } from '../../model/shape/shape.js';
import * as is from '../../model/shape/values.js';

const hostObject = object(
  {
    host: is.nonEmptyText,
    port: is.port,
    user: is.nonEmptyText,
    identityFile: is.nonEmptyText,
    forwardAgent: is.boolean,
    options: record(
      {
        pattern: /^[A-Za-z][A-Za-z\d]*$/,
        what: 'an option of OpenSSH',
        hint: 'Give its name as in ssh_config, such as ProxyJump.',
      },
      union(is.text, is.number, describedAs('a boolean', is.boolean)),
    ),
  },
  { type: 'Host', required: ['host'] },
);

const host = refine(
  union(refine(is.nonEmptyText, parseHost), hostObject),
  (given: Partial<Host>, at): Host | undefined => {
    if (given.host === undefined) return undefined;
    const whole = { ...given, host: given.host };
    const problem = hostProblem(whole);
    return problem === undefined ? whole : at.refuse(`${problem}.`);
  },
);

const group = refine(list(host), (members, at) => {
  const labels = new Set<string>();
  for (const label of members.map(hostLabel)) {
    if (labels.has(label)) at.refuse(`${label} is in this group twice.`);
    labels.add(label);
  }
  return members;
});

export const hosts: Shape<Map<string, Host[]>> = named(
  {
    pattern: /^[^@\x00-\x1f]+$/,
    what: 'the name of a group of hosts',
    hint: 'Use one line with no "@", which marks a user@host.',
  },
  group,
);
