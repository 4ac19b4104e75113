import { signal } from '@preact/signals';
import type { Query } from '../ui/router';
import { get, sendJson } from './http';

export interface Signature {
  user: string;
  time: string;
  comment: string;
}

export interface Alarm {
  id: number;
  source: string;
  text: string;
  severity: number;
  number: number;
  group: string;
  tag: string;
  value: string;
  started: string;
  finished?: string | null;
  acknowledged?: Signature | null;
  shelving?: Signature | null;
  shelvedUntil?: string | null;
  mayAcknowledge: boolean;
}

/** Counts what this page has done to alarms, so that every list of them is read again at once. */
export const alarmRevision = signal(0);

const MAX_ALARMS = 1000;

export const readAlarms = (route: 'alarms' | 'alarms/history', filter: Query, signal: AbortSignal) =>
  get<{ total: number | null; more: boolean; items: Alarm[] }>(route, { ...filter, limit: String(MAX_ALARMS) }, signal);

export async function actOn(alarms: readonly Alarm[], action: 'acknowledge' | 'shelve' | 'unshelve', details: object = {}) {
  await sendJson(`alarms/${action}`, { ids: alarms.map((alarm) => alarm.id), ...details });
  alarmRevision.value++;
}
