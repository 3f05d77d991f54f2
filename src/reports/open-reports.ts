import { messageOf, UsageError } from '../model/errors.js';
import { renderPage } from './html/page.js';
import { renderJUnit } from './junit.js';
import { checkReportFile, writeReportFile } from './report-file.js';
import { recordRuns, type RunRecord } from './run-record.js';
import { renderScript } from './script.js';
import { renderTrace } from './trace.js';

interface Format {
  ending: string;
  render: (run: RunRecord) => string;
  keepsOutput?: true;
}

/** The first ending that fits is taken. */
const FORMATS: readonly Format[] = [
  { ending: '.trace.json', render: renderTrace },
  { ending: '.json', render: ({ report }) => `${JSON.stringify(report, null, 2)}\n` },
  { ending: '.xml', render: renderJUnit, keepsOutput: true },
  { ending: '.html', render: renderPage, keepsOutput: true },
  { ending: '.sh', render: renderScript },
];

/**
 * The listener writes every file at the end of each run. `keepsOutput` asks for the commands' output
 * as events. This throws a `UsageError` before the run if a file can't be written.
 */
export async function openReports(files: readonly string[], onError: (message: string) => void) {
  const formats = new Map(files.map((file) => [file, formatOf(file)]));
  for (const file of formats.keys()) await checkReportFile(file);
  const keepsOutput = [...formats.values()].some((format) => format.keepsOutput);
  const listener = recordRuns(keepsOutput, (run) => {
    for (const [file, { render }] of formats) {
      try {
        writeReportFile(file, render(run));
      } catch (error) {
        onError(`Could not write the report ${file}: ${messageOf(error)}`);
      }
    }
  });
  return { listener, keepsOutput };
}

function formatOf(file: string): Format {
  const format = FORMATS.find(({ ending }) => file.toLowerCase().endsWith(ending));
  if (format) return format;
  throw new UsageError(
    `The ending of ${file} names no kind of report.`,
    `End the name with one of: ${FORMATS.map(({ ending }) => ending).join(', ')}.`,
  );
}
