import type { CiService } from './service.js';

const ERASE_LINE = '\x1b[0K';

/** A section ends only by its name, which no command can know. */
export const gitlab: CiService = {
  fold(title, { durationMs }) {
    const name = `task_${Math.random().toString(36).slice(2)}`;
    // GitLab shows the difference of the two times.
    const end = Math.floor(Date.now() / 1000);
    const start = end - Math.round(durationMs / 1000);
    return {
      start: `${ERASE_LINE}section_start:${start}:${name}[collapsed=true]\r${ERASE_LINE}${title}`,
      end: `${ERASE_LINE}section_end:${end}:${name}\r${ERASE_LINE}`,
    };
  },
};
