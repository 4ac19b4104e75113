import { UserPlus } from 'lucide-preact';
import { revision } from '../api/control';
import { get } from '../api/http';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { useLoad } from '../ui/hooks';
import { choicesOf, Segments } from '../ui/Inputs';
import { Page } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { param, setQuery } from '../ui/router';
import { Groups } from './Groups';
import type { Roster } from './model';
import { People } from './People';
import { AddUserDialog } from './UserDialogs';

const PERIOD = 10_000;
const LISTS = choicesOf({ '': 'People', groups: 'Groups and grants' });

/** Each change here is saved as it is made. */
export function UsersPage() {
  const { data: roster, error } = useLoad(revision.value, (signal) => get<Roster>('rights/all', {}, signal), PERIOD);
  const List = param('list') === 'groups' ? Groups : People;
  const tools = (
    <>
      <Segments label="List" choices={LISTS} value={param('list')} onValue={(list) => setQuery({ list }, true)} />
      {roster && (
        <Button kind="primary" icon={UserPlus} onClick={() => openDialog(<AddUserDialog roster={roster} />)}>
          Add a person
        </Button>
      )}
    </>
  );
  return (
    <Page title="Users and roles" tools={tools}>
      <ErrorText error={error} />
      {roster && <List roster={roster} />}
    </Page>
  );
}
