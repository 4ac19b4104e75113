import { SEVERITY_CHOICES } from '../alarms/Severity';
import { get } from '../api/http';
import { Export } from '../ui/Export';
import { classes, formatCount } from '../ui/format';
import { useLoad, useSettled } from '../ui/hooks';
import { choicesOf, SearchBox, Segments, Select } from '../ui/Inputs';
import { Page } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { currentRange, NOW, RangePicker } from '../ui/RangePicker';
import { param, setQuery } from '../ui/router';
import { type Message, MessageTable } from './MessageTable';

const LIMIT = 1000;
const KINDS = choicesOf({ '': 'All', audit: 'Audit' });

export function MessagesPage() {
  const range = currentRange('NOW-1D');
  const search = useSettled(param('search').trim());
  const query = { ...range, level: param('level'), category: param('kind') === 'audit' ? 'audit:*' : undefined, search };
  const { data, error } = useLoad(
    query,
    (signal) => get<Message[]>('messages', { ...query, limit: String(LIMIT) }, signal),
    range.to === NOW ? 3000 : undefined,
  );
  const tools = (
    <>
      <Segments label="Kind" choices={KINDS} value={param('kind')} onValue={(kind) => setQuery({ kind })} />
      <SearchBox label="Search messages" value={param('search')} onValue={(text) => setQuery({ search: text })} />
    </>
  );
  return (
    <Page title="Messages" fills tools={tools}>
      <div class="row">
        <RangePicker {...range} />
        <Select label="Level" choices={SEVERITY_CHOICES} value={query.level} onValue={(level) => setQuery({ level })} />
        <span class="spacer" />
        <Export name="messages" route="messages" query={query} />
      </div>
      <ErrorText error={error} />
      <div class={classes('card scrolls', error && 'outdated')}>
        {data && (
          <div class="live">
            <MessageTable messages={data} />
          </div>
        )}
      </div>
      {data?.length === LIMIT && <small>These are the newest {formatCount(LIMIT)}. Narrow the range to see older ones.</small>}
    </Page>
  );
}
