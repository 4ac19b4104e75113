import { X } from 'lucide-preact';
import { get } from '../api/http';
import { Button } from '../ui/Button';
import { Export } from '../ui/Export';
import { classes, formatCount } from '../ui/format';
import { useLoad, useSettled } from '../ui/hooks';
import { choicesOf, SearchBox, Segments } from '../ui/Inputs';
import { Page } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { currentRange, NOW, QueryInput, RangePicker } from '../ui/RangePicker';
import { param, setQuery } from '../ui/router';
import { type AuditEntry, AuditTable } from './AuditTable';

const LIMIT = 1000;
const PERIOD = 5000;
const AUTHORS = choicesOf({ '': 'People', logic: 'Logic', all: 'All' });

export function AuditPage() {
  const range = currentRange('NOW-365D');
  const search = useSettled(param('search').trim());
  const query = { ...range, tag: param('tag'), user: param('user'), by: param('by'), search };
  const { data, error } = useLoad(
    query,
    (signal) => get<{ more: boolean; items: AuditEntry[] }>('audit', { ...query, limit: String(LIMIT) }, signal),
    range.to === NOW ? PERIOD : undefined,
  );
  const tools = (
    <>
      <Segments label="By" choices={AUTHORS} value={query.by} onValue={(by) => setQuery({ by })} />
      <SearchBox label="Search the audit" value={param('search')} onValue={(text) => setQuery({ search: text })} />
    </>
  );
  return (
    <Page title="Audit" fills tools={tools}>
      <div class="row">
        <RangePicker {...range} />
        <QueryInput name="user" label="User" value={query.user} />
        <span class="spacer" />
        <Export name="audit" route="audit" query={query} />
      </div>
      {query.tag && (
        <div class="row close">
          <span class="value-text">
            Only <code>{query.tag}</code>
          </span>
          <Button kind="quiet" icon={X} label="Show all tags" onClick={() => setQuery({ tag: undefined }, true)} />
        </div>
      )}
      <ErrorText error={error} />
      <div class={classes('card scrolls stacks', error && 'outdated')}>
        {data && (
          <div class="live">
            <AuditTable entries={data.items} />
          </div>
        )}
      </div>
      {data?.more && <small>These are the newest {formatCount(LIMIT)}. Narrow the range to see older ones.</small>}
    </Page>
  );
}
