/** Where a setting came from. */
export interface Origin {
  /** A file's path, or "the environment". */
  readonly source: string;
  /** Whether it arrived with the project, and so is untrusted. */
  readonly project: boolean;
  /** Whether that project is the one whose script called us, which need not be this one. */
  readonly inherited?: boolean;
}

export interface Sourced<Value> {
  readonly value: Value;
  readonly origin: Origin;
}

export const FROM_ENVIRONMENT: Origin = { source: 'the environment', project: false };

export const FROM_CALLER: Origin = {
  source: "the calling project's settings",
  project: true,
  inherited: true,
};

export const BUILT_IN: Origin = { source: 'built in', project: false };

export const TRUST_HINT =
  'If you trust this project, set COREPACK_TRUST_PROJECT_CONFIG=1 in your own environment.';
