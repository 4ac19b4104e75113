import { Archive, ChartLine } from 'lucide-preact';
import { actOn, type Alarm, type Signature } from '../api/alarms';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { formatSpan, formatTime, messageOf } from '../ui/format';
import { toast } from '../ui/Notices';
import { href } from '../ui/router';
import { type Column, Table } from '../ui/Table';
import { toEnd } from '../ui/times';
import { AcknowledgeDialog, ShelveDialog } from './AlarmDialogs';
import { Severity } from './Severity';

const TREND_LEAD = 15 * 60_000;

function Signed({ action, by }: { action: string; by: Signature | null | undefined }) {
  return by ? (
    <small title={formatTime(by.time)}>
      {action} by {by.user}
      {by.comment && `: ${by.comment}`}
    </small>
  ) : null;
}

function Description({ alarm }: { alarm: Alarm }) {
  return (
    <div class="alarm-text">
      <span>{alarm.text}</span>
      <small>
        {[alarm.group, alarm.tag || alarm.source, alarm.number > 0 && `No. ${alarm.number}`].filter(Boolean).join(' · ')}
      </small>
      <Signed action="Acknowledged" by={alarm.acknowledged} />
      {alarm.shelvedUntil && <Signed action={`Shelved until ${formatTime(alarm.shelvedUntil)}`} by={alarm.shelving} />}
    </div>
  );
}

function TrendLink({ alarm: { tag, started, finished } }: { alarm: Alarm }) {
  const range = {
    from: toEnd(Date.parse(started) - TREND_LEAD),
    to: finished ? toEnd(Date.parse(finished) + TREND_LEAD) : undefined,
  };
  return tag ? <Button kind="quiet" icon={ChartLine} label="Trend" href={href('trends', { tag, ...range })} /> : null;
}

function Actions({ alarm }: { alarm: Alarm }) {
  const unshelve = () => void actOn([alarm], 'unshelve').catch((error: unknown) => toast(messageOf(error)));
  return (
    <>
      {!alarm.acknowledged && <Button onClick={() => openDialog(<AcknowledgeDialog alarms={[alarm]} />)}>Acknowledge</Button>}
      {alarm.shelvedUntil ? (
        <Button onClick={unshelve}>Unshelve</Button>
      ) : (
        <Button kind="quiet" icon={Archive} label="Shelve" onClick={() => openDialog(<ShelveDialog alarm={alarm} />)} />
      )}
    </>
  );
}

const stateOf = ({ started, finished }: Alarm) =>
  finished ? (
    <span class="muted" title={formatTime(finished)}>
      Over after {formatSpan(Date.parse(finished) - Date.parse(started))}
    </span>
  ) : (
    'Active'
  );

export function AlarmTable({ alarms, isHistory }: { alarms: readonly Alarm[]; isHistory?: boolean }) {
  const columns: Column<Alarm>[] = [
    { title: 'Severity', kind: 'tight', cell: (alarm) => <Severity level={alarm.severity} isOver={Boolean(alarm.finished)} /> },
    { title: 'Alarm', kind: 'wide', cell: (alarm) => <Description alarm={alarm} /> },
    { title: 'Started', kind: 'tight', cell: (alarm) => formatTime(alarm.started) },
    { title: 'State', kind: 'tight', cell: stateOf },
    {
      title: '',
      kind: 'tight',
      cell: (alarm) => (
        <div class="row-actions">
          {!isHistory && alarm.mayAcknowledge && <Actions alarm={alarm} />}
          <TrendLink alarm={alarm} />
        </div>
      ),
    },
  ];
  return (
    <Table
      label="Alarms"
      rows={alarms}
      columns={columns}
      rowKey={(alarm) => alarm.id}
      empty={<p class="none">No alarms</p>}
      rowClass={(alarm) => !isHistory && !alarm.acknowledged && 'unacknowledged'}
    />
  );
}
