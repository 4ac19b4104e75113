import { CheckCheck } from 'lucide-preact';
import { alarmRevision, readAlarms } from '../api/alarms';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { Export } from '../ui/Export';
import { classes, formatCount } from '../ui/format';
import { useLoad, useSettled } from '../ui/hooks';
import { choicesOf, SearchBox, Segments, Select } from '../ui/Inputs';
import { Page } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { currentRange, QueryInput, RangePicker } from '../ui/RangePicker';
import { param, setQuery } from '../ui/router';
import { AcknowledgeDialog } from './AlarmDialogs';
import { AlarmTable } from './AlarmTable';
import { byUrgency, SEVERITY_CHOICES } from './Severity';

const LISTS = choicesOf({ '': 'Current', shelved: 'Shelved', history: 'History' });
const STATES = choicesOf({
  '': 'Any state',
  started: 'Active',
  finished: 'Over',
  unacknowledged: 'Unacknowledged',
  acknowledged: 'Acknowledged',
});

export function AlarmsPage() {
  const list = param('list');
  const isHistory = list === 'history';
  const route = isHistory ? 'alarms/history' : 'alarms';
  const range = currentRange('NOW-1D');
  const search = useSettled(param('search').trim());
  const filter = {
    ...(isHistory && range),
    state: [param('state'), !isHistory && (list || 'unshelved')].filter(Boolean).join(','),
    severity: param('severity'),
    groups: param('groups'),
    numbers: param('numbers'),
    text: search && `*${search}`,
  };
  const { data, error } = useLoad(
    [route, filter, alarmRevision.value],
    (signal) => readAlarms(route, filter, signal),
    isHistory ? 5000 : 1500,
  );
  const alarms = (isHistory ? data?.items : data?.items.toSorted(byUrgency)) ?? [];
  const waiting = alarms.filter((alarm) => !alarm.acknowledged && alarm.mayAcknowledge);

  const tools = (
    <>
      <Segments label="List" choices={LISTS} value={list} onValue={(id) => setQuery({ list: id }, true)} />
      <SearchBox label="Search alarms" value={param('search')} onValue={(text) => setQuery({ search: text })} />
    </>
  );
  return (
    <Page title="Alarms" fills tools={tools}>
      {isHistory && (
        <div class="row">
          <RangePicker {...range} />
        </div>
      )}
      <div class="row">
        <Select
          label="Severity"
          choices={SEVERITY_CHOICES}
          value={filter.severity}
          onValue={(severity) => setQuery({ severity })}
        />
        <Select label="State" choices={STATES} value={param('state')} onValue={(state) => setQuery({ state })} />
        <QueryInput name="groups" label="Group" value={filter.groups} />
        <QueryInput name="numbers" label="Numbers, as 2,5-9" value={filter.numbers} />
        <span class="spacer" />
        <Export name="alarms" route={route} query={filter} />
        {!isHistory && alarms.some((alarm) => alarm.mayAcknowledge) && (
          <Button
            icon={CheckCheck}
            disabled={waiting.length === 0}
            onClick={() => openDialog(<AcknowledgeDialog alarms={waiting} />)}
          >
            Acknowledge all listed
          </Button>
        )}
      </div>
      <ErrorText error={error} />
      <div class={classes('card scrolls', error && 'outdated')}>
        {data && (
          <div class="live">
            <AlarmTable alarms={alarms} isHistory={isHistory} />
          </div>
        )}
      </div>
      {data?.more && <small>These are the newest {formatCount(alarms.length)}. Narrow the filter to see the others.</small>}
    </Page>
  );
}
