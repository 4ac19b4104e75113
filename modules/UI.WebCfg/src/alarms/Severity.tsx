import { Circle, Square, Triangle } from 'lucide-preact';
import type { Alarm } from '../api/alarms';

export const SEVERITIES = ['Debug', 'Info', 'Notice', 'Warning', 'Error', 'Critical', 'Alert', 'Emergency'];

export const SEVERITY_CHOICES = SEVERITIES.map((name, level) =>
  level > 0 ? { id: String(level), label: `${name} and above` } : { id: '', label: 'Any severity' },
);

const WARNING = SEVERITIES.indexOf('Warning');
const SHAPES = { high: Square, medium: Triangle, low: Circle };

export function priorityOf(level: number) {
  if (level === WARNING) {
    return 'medium';
  }
  return level > WARNING ? 'high' : 'low';
}

/** Told by shape and word as well as by colour. The shape is hollow once the cause has gone. */
export function Severity({ level, isOver }: { level: number; isOver?: boolean }) {
  const priority = priorityOf(level);
  const Shape = SHAPES[priority];
  return (
    <span class={`badge severity ${priority}`}>
      <Shape size={10} fill={isOver ? 'none' : 'currentColor'} aria-hidden />
      {SEVERITIES[level]}
    </span>
  );
}

/** What needs an operator comes first: the unacknowledged, then the active, then the graver, then the newer. */
export const byUrgency = (a: Alarm, b: Alarm) =>
  Number(Boolean(a.acknowledged)) - Number(Boolean(b.acknowledged)) ||
  Number(Boolean(a.finished)) - Number(Boolean(b.finished)) ||
  b.severity - a.severity ||
  Date.parse(b.started) - Date.parse(a.started);
