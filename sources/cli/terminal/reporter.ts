import { readSync } from 'node:fs';
import { isCI, isTerminal } from '../../base/environment.js';
import { redact, systemCode } from '../../base/error.js';
import type { Progress } from '../../base/progress.js';
import { parseFlag } from '../../config/settings/declarations.js';
import type { Release } from '../../download/registry/release.js';
import { isDebugging } from './failure.js';
import { formatSize, printable, type Style } from './layout.js';
import { type Caller, columnsOf, stderrStyle, writeParagraphs, writeStderr } from './output.js';

interface Reporter {
  onProgress(progress: Progress): void;
  confirm(url: string): Promise<boolean>;
}

/** Other tools look for Corepack's words. */
const NOTICE = 'Corepack is about to download';

const REDRAW_MS = 80;
const CLEAR_LINE = '\r\x1b[K';

/** Says on stderr what is going on. Under a shim a download is always named, since nobody asked for it. */
export function createReporter(caller: Caller, underShim: boolean): Reporter {
  // Most decisions say nothing, and need not find out what stderr is.
  let reporter: Reporter | undefined;
  const started = (): Reporter => {
    reporter ??= startReporter(caller, underShim);
    return reporter;
  };
  return {
    onProgress: (progress) =>
      progress.type === 'debug' && !isDebugging(caller.env) ? undefined : started().onProgress(progress),
    confirm: (url) => started().confirm(url),
  };
}

function startReporter(caller: Caller, underShim: boolean): Reporter {
  const { env, stdio } = caller;
  const style = stderrStyle(caller);
  const prompt = parseFlag(env.COREPACK_ENABLE_DOWNLOAD_PROMPT ?? '');
  const isInteractive = isTerminal(stdio[2]) && !isCI(env);
  const showsBar = isInteractive && env.TERM !== 'dumb' && prompt !== false;
  const asks = prompt === true && isInteractive && isTerminal(stdio[0]);
  const said = new Set<string>();
  let started = 0;
  let drawn = 0;
  let isVerifying = false;

  const say = (label: string, text: string): void => {
    if (drawn) writeStderr(caller, CLEAR_LINE);
    writeParagraphs(caller, `${label} ${printable(redact(text))}`);
    drawn = 0;
  };
  const isTimeToDraw = (): boolean => Date.now() - drawn >= REDRAW_MS;
  const draw = (
    verb: string,
    { name, version }: Release,
    received: number,
    total: number | undefined,
  ): void => {
    if (!showsBar) return;
    drawn = Date.now();
    const label = `${verb} ${version.includes('/') ? name : `${name}@${version}`}`;
    const transfer = { label, received, total, seconds: (drawn - started) / 1000 };
    writeStderr(caller, CLEAR_LINE + renderProgress(transfer, columnsOf(caller, stdio[2]) ?? 80, style));
  };
  const onProgress = (progress: Progress): void => {
    if (progress.type === 'debug') say(style.dim('packbridge:'), progress.message);
    if (progress.type === 'cached')
      say(style.dim('packbridge:'), `${progress.name}@${progress.version} was already cached.`);
    if (progress.type === 'warning' && !said.has(progress.message)) {
      said.add(progress.message);
      say(style.yellow('packbridge: warning:'), progress.message);
    }
    if (progress.type === 'download-start') {
      started = Date.now();
      if (prompt === true && !asks) say('!', `${NOTICE} ${progress.url}`);
      if (prompt === true ? !asks : underShim && prompt !== false && !showsBar)
        say('packbridge:', `Downloading ${progress.name}@${progress.version} from ${progress.url}`);
    }
    if (progress.type === 'download-progress') {
      const { received, total } = progress;
      if (received === total || isTimeToDraw()) draw('Downloading', progress, received, total);
    }
    if (progress.type === 'verify-progress' && isTimeToDraw()) {
      if (!isVerifying) started = Date.now();
      isVerifying = true;
      draw('Verifying', progress, progress.checked, progress.total);
    }
    if (progress.type === 'verify-end' && drawn) {
      writeStderr(caller, CLEAR_LINE);
      drawn = 0;
    }
    if (progress.type === 'download-end' && drawn) {
      writeStderr(caller, '\n');
      drawn = 0;
    }
  };
  return {
    onProgress,
    confirm: async (url) => !asks || ask(caller, `! ${NOTICE} ${url}\nContinue? [Y/n] `),
  };
}

/** Reads one line without making a stream of stdin, which is the manager's afterwards. */
async function ask(caller: Caller, question: string): Promise<boolean> {
  writeStderr(caller, question);
  const line = Buffer.alloc(256);
  for (;;) {
    try {
      const length = readSync(caller.stdio[0], line);
      return length > 0 && /^\s*(y(es)?)?\s*$/i.test(line.toString('utf8', 0, length));
    } catch (error) {
      if (systemCode(error) !== 'EAGAIN') throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

export interface Transfer {
  readonly label: string;
  readonly received: number;
  readonly total: number | undefined;
  readonly seconds: number;
}

const LONGEST_BAR = 30;
const SHORTEST_BAR = 8;

/** One line that never wraps. As the terminal narrows, the bar goes first, then the speed. */
function renderProgress(
  { label, received, total, seconds }: Transfer,
  columns: number,
  style: Style,
): string {
  const size = total
    ? `${formatSize(received).padStart(formatSize(total).length)} / ${formatSize(total)}`
    : formatSize(received);
  const speed = `${formatSize(received / Math.max(seconds, 0.001))}/s`.padStart(10);
  const room = columns - 1;
  const width = Math.min(LONGEST_BAR, room - `${label}  ${size} ${speed}`.length - 1);
  if (!total || width < SHORTEST_BAR) {
    const full = `${label} ${size} ${speed}`;
    return (full.length <= room ? full : `${label} ${size}`).slice(0, room);
  }
  const done = Math.round(width * Math.min(received / total, 1));
  return `${label} ${style.cyan('█'.repeat(done))}${style.dim('░'.repeat(width - done))} ${size} ${style.dim(speed)}`;
}
