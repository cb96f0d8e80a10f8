export interface Finding {
  /** A stable name, such as `shim-hidden`. */
  readonly id: string;
  /** Only a `problem` makes `doctor` fail. */
  readonly level: 'ok' | 'note' | 'problem';
  readonly message: string;
  readonly remedy?: string;
}

export function ok(id: string, message: string): Finding {
  return { id, level: 'ok', message };
}

export function note(id: string, message: string, remedy: string): Finding {
  return { id, level: 'note', message, remedy };
}

export function problem(id: string, message: string, remedy: string): Finding {
  return { id, level: 'problem', message, remedy };
}
