import type { Environment } from '../base/environment.js';

export type Style = Record<'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan', (text: string) => string>;

/** Colour follows the terminal, `NO_COLOR` and `FORCE_COLOR`. */
export function styleFor(isTerminal: boolean, env: Environment): Style {
  const isOn =
    !env.NO_COLOR &&
    env.FORCE_COLOR !== '0' &&
    (Boolean(env.FORCE_COLOR) || (isTerminal && env.TERM !== 'dumb'));
  const paint = (open: number, close: number) => (text: string) =>
    isOn && text ? `\x1b[${open}m${text}\x1b[${close}m` : text;
  return {
    bold: paint(1, 22),
    dim: paint(2, 22),
    red: paint(31, 39),
    green: paint(32, 39),
    yellow: paint(33, 39),
    cyan: paint(36, 39),
  };
}

/** Text from a registry or a project must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

export function formatSize(bytes: number): string {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;
}
