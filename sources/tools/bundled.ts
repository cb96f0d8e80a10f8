// The commands that come with Node. Their shims enforce no pin, so they have names of their own.

export const BUNDLED = 'bundled';

/** Each command's file in npm's package. */
export const BUNDLED_FILES: Readonly<Record<string, string>> = {
  npm: 'bin/npm-cli.js',
  npx: 'bin/npx-cli.js',
  'node-gyp': 'node_modules/node-gyp/bin/node-gyp.js',
};

export function bundledName(command: string): string {
  return `${BUNDLED}-${command}`;
}

/** The command that such a name stands for. */
export function bundledCommand(name: string): string | undefined {
  return Object.keys(BUNDLED_FILES).find((command) => bundledName(command) === name);
}
