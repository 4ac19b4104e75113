import { Volume2, VolumeX } from 'lucide-preact';
import { isOnline } from '../api/link';
import { Button } from '../ui/Button';
import { classes, formatClock, formatCount, plural } from '../ui/format';
import { href } from '../ui/router';
import { sound, useHorn } from './horn';
import { priorityOf, Severity } from './Severity';
import { useOpenAlarms } from './useOpenAlarms';

/** On every page: the alarm that most needs an operator. It never claims calm when it cannot tell. */
export function AlarmBanner() {
  const { alarms, error, total, unacknowledged } = useOpenAlarms();
  const isBlind = error !== undefined || !isOnline.value;
  const first = isBlind ? undefined : alarms?.[0];
  const isSounding = sound.value === 'on';
  useHorn(unacknowledged.some((alarm) => priorityOf(alarm.severity) !== 'low') || !isOnline.value);
  return (
    <>
      <a
        href={href('alarms')}
        aria-label="Alarm banner"
        class={classes('banner', first && !first.acknowledged && priorityOf(first.severity))}
      >
        {isBlind && (
          <span class="badge bad" title={error}>
            Alarms unknown
          </span>
        )}
        {!isBlind && alarms?.length === 0 && <span class="muted">No alarms</span>}
        {first && (
          <>
            <Severity level={first.severity} isOver={Boolean(first.finished)} />
            <span class="muted optional">{formatClock(first.started)}</span>
            <span class="banner-text" aria-live="polite">
              {first.text}
              {first.finished && <span class="muted"> (over)</span>}
            </span>
            <strong>
              {plural(total, 'alarm')}
              {unacknowledged.length > 0 && `, ${formatCount(unacknowledged.length)} new`}
            </strong>
          </>
        )}
      </a>
      <Button
        kind="quiet"
        icon={isSounding ? Volume2 : VolumeX}
        label="Alarm sound"
        pressed={isSounding}
        onClick={() => (sound.value = isSounding ? 'off' : 'on')}
      />
    </>
  );
}
