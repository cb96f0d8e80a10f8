import { nodeOptions } from './node-loader.js';

const LOADER_OPTIONS =
  /^"?(-[rC]|--(require|import|loader|conditions|preserve.symlinks|enable.source.maps|inspect|watch|(no.)?experimental))/;

/** Whether the user has changed how Node finds or compiles modules, which a cache would bypass. */
export function isLoadingCustomised(): boolean {
  return (
    Boolean(process.env.NODE_PRESERVE_SYMLINKS) || nodeOptions().some((option) => LOADER_OPTIONS.test(option))
  );
}
