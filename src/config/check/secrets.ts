import type { Secrets } from '../../model/task.js';
import { named, object } from '../../model/shape/collections.js';
import type { Shape } from '../../model/shape/shape.js';
import * as is from '../../model/shape/values.js';

export const secrets = named(
  is.SHELL_NAME,
  object(
    { env: is.name(is.ENV_NAME), file: is.nonEmptyText, command: is.processCommand },
    { type: 'SecretConfig', exactlyOne: ['env', 'file', 'command'] },
  ),
) as Shape<Secrets>;

export const NO_SECRETS: Secrets = new Map();
