import { formatSize, type Style } from './style.js';

export interface Transfer {
  readonly label: string;
  readonly received: number;
  readonly total: number | undefined;
  readonly seconds: number;
}

const LONGEST_BAR = 30;
const SHORTEST_BAR = 8;

/** One line that never wraps. As the terminal narrows, the bar goes first, then the speed. */
export function renderProgress(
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
