import { get } from '../api/http';
import { useLoad, useSettled } from '../ui/hooks';
import { SearchBox, Select } from '../ui/Inputs';
import { Page } from '../ui/Layout';
import { param, setQuery } from '../ui/router';
import { LiveTable } from './LiveTable';

export function LivePage() {
  const search = useSettled(param('search').trim());
  const group = param('group');
  const { data: groups = [] } = useLoad('groups', (signal) => get<{ path: string }[]>('tags/groups', {}, signal));
  const choices = [{ id: '', label: 'All groups' }, ...groups.map(({ path }) => ({ id: path, label: path }))];
  const tools = (
    <>
      {groups.length > 0 && <Select label="Group" choices={choices} value={group} onValue={(id) => setQuery({ group: id })} />}
      <SearchBox label="Search tags" value={param('search')} onValue={(text) => setQuery({ search: text })} />
    </>
  );
  return (
    <Page title="Live values" fills tools={tools}>
      <LiveTable key={`${group}\n${search}`} search={search} group={group} />
    </Page>
  );
}
