/** What a call reports while it works. Later releases may add kinds, so ignore those you do not know. */
export type Progress =
  | { type: 'prepare'; name: string; reference: string }
  | { type: 'cached'; name: string; version: string }
  | { type: 'download-start'; name: string; version: string; url: string }
  | { type: 'download-progress'; name: string; version: string; received: number; total?: number | undefined }
  | { type: 'download-end'; name: string; version: string }
  | { type: 'verify-progress'; name: string; version: string; checked: number; total: number }
  | { type: 'verify-end' }
  | { type: 'warning'; message: string }
  | { type: 'debug'; message: string };
