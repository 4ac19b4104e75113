import { priorityOf } from '../alarms/Severity';
import type { useOpenAlarms } from '../alarms/useOpenAlarms';
import { engineersHref, rights } from '../api/rights';
import { classes, formatCount, plural } from '../ui/format';
import { href } from '../ui/router';
import { type Health, isFaulty, isOftenLate } from './health';

interface TileProps {
  title: string;
  figure: string;
  remark: string;
  /** The priority of what is wrong, if anything is. */
  concern: string | false;
  href: string | undefined;
}

const Tile = ({ title, figure, remark, concern, href: target }: TileProps) => (
  <a class={classes('card tile', concern)} href={target}>
    <span class="muted">{title}</span>
    <strong>{figure}</strong>
    <small>{remark}</small>
  </a>
);

/** The four things to check first. Each is grey while all is well. */
export function Tiles({
  health: { controllers, jobs, archivers },
  open,
}: {
  health: Health;
  open: ReturnType<typeof useOpenAlarms>;
}) {
  const inState = (state: string) => controllers.filter((device) => device.state === state).length;
  const [up, down] = [inState('up'), inState('down')];
  const isKnown = open.alarms && !open.error;
  const idle = controllers.length - up - down;
  const overruns = jobs.reduce((sum, task) => sum + task.overruns, 0);
  const late = jobs.filter((task) => task.overruns > 0).length;
  const faulty = archivers.filter(isFaulty).length;
  const running = archivers.filter((archiver) => archiver.running).length;
  return (
    <div class="tiles live">
      <Tile
        title="Devices up"
        figure={`${up} of ${controllers.length}`}
        concern={down > 0 && 'high'}
        href={engineersHref('/sub_DAQ')}
        remark={[down > 0 ? `${down} down` : 'None down', idle > 0 && `${idle} stopped`].filter(Boolean).join(', ')}
      />
      <Tile
        title="Alarms"
        figure={isKnown ? formatCount(open.total) : '—'}
        href={href('alarms')}
        remark={isKnown ? `${open.unacknowledged.length || 'None'} to acknowledge` : 'Unknown'}
        concern={open.total > 0 && priorityOf(Math.max(...(open.alarms?.map((alarm) => alarm.severity) ?? [])))}
      />
      {rights.value?.isConfined === false && (
        <>
          <Tile
            title="Task overruns"
            figure={formatCount(overruns)}
            concern={jobs.some(isOftenLate) && 'medium'}
            href={engineersHref('', 'tasks')}
            remark={late > 0 ? `In ${late} of ${plural(jobs.length, 'task')}` : `${plural(jobs.length, 'task')} on time`}
          />
          <Tile
            title="Archivers running"
            figure={`${running} of ${archivers.length}`}
            concern={faulty > 0 && 'high'}
            remark={faulty > 0 ? `${faulty} with a fault` : 'No faults'}
            href={engineersHref('/sub_Archive')}
          />
        </>
      )}
    </div>
  );
}
