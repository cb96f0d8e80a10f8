import Module from 'node:module';

export type Loader = (module: LoadingModule, filename: string) => void;

export interface LoadingModule extends NodeJS.Module {
  /** On Node 20.18, `format` only says whether this is an ES module. */
  _compile(source: string, filename: string, format?: string | boolean): unknown;
}

type Hook = (subject: string, context: object, next: (subject: string, context: object) => object) => object;

/** The parts of Node's loader that tools such as Yarn's Plug'n'Play also build on, and its newer API. */
export const nodeLoader = Module as unknown as {
  _cache: NodeJS.Require['cache'];
  _extensions: Record<string, Loader>;
  _load(request: string, parent: null, isMain: boolean): void;
  _nodeModulePaths(folder: string): string[];
  _resolveFilename(
    request: string,
    parent?: NodeJS.Module | null,
    isMain?: boolean,
    options?: { paths?: string[] },
  ): string;
  registerHooks?(hooks: { resolve?: Hook; load?: Hook }): { deregister(): void };
  runMain(file: string): void;
  prototype: LoadingModule;
};

/** The options that this Node was started with, from its command line and from the environment. */
export function nodeOptions(): string[] {
  return [...process.execArgv, ...(process.env.NODE_OPTIONS ?? '').split(/\s+/)];
}

const LOADER_OPTIONS =
  /^"?(-[rC]|--(require|import|loader|conditions|preserve.symlinks|enable.source.maps|inspect|watch|(no.)?experimental))/;

/** Whether the user has changed how Node finds or compiles modules, which a cache would bypass. */
export function isLoadingCustomised(): boolean {
  return (
    Boolean(process.env.NODE_PRESERVE_SYMLINKS) || nodeOptions().some((option) => LOADER_OPTIONS.test(option))
  );
}
